cd examples/multiqueueing

# The README installs the lab's v1model.p4, which has the field qid. Here only this test's compiler gets it.
mkdir bin
printf '#!/bin/sh\nexec "%s" -I "%s" "$@"\n' "$(command -v p4c-bm2-ss)" "$PWD" >bin/p4c-bm2-ss
chmod +x bin/p4c-bm2-ss
PATH=$PWD/bin:$PATH

up p4app.json
pings h1 10.0.1.3

# Both hosts send far more than the port's rate, and h2 has the higher priority.
start h3 server1.log iperf -s -u -p 5000
start h3 server2.log iperf -s -u -p 5001
start h1 low.log iperf -c 10.0.1.3 -u -p 5000 -b 50M -t 20
start h2 high.log iperf -c 10.0.1.3 -u -p 5001 -b 50M -t 5
# leads ADDRESS: nine in ten of the next packets at h3 come from the address.
leads() { (($(on h3 tcpdump -ni h3-eth0 -c200 udp and dst 10.0.1.3 2>/dev/null | grep -c "IP $1\.") >= 180)); }
eventually leads 10.0.1.2
eventually leads 10.0.1.1

# The lab's script limits one queue to ten packets a second.
up p4app.json
on s1 python3 set_queue_rates.py s1 3 7 10
slowest() { on "$1" ping -nq -c10 -l10 -W5 10.0.1.3 | awk -F/ '/^rtt/ { print int($6) }'; }
(($(slowest h2) > 700))
(($(slowest h1) < 500))
