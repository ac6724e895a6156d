cd examples/recirculate
up p4app.json
on h1 bash -c 'echo once >/dev/udp/10.0.0.2/9'

# The log shows the counter at each of the packet's six passes, and the packet leaves once.
counted() { [[ $(sed -n 's/^\* .*counter.*: 0*\([0-9]\)$/\1/p' log/p4s.s1.log | xargs) == '0 1 2 3 4 5'* ]]; }
eventually counted
left() { (($(tcpdump -nr pcap/s1-eth2_out.pcap udp 2>/dev/null | wc -l) == 1)); }
eventually left
