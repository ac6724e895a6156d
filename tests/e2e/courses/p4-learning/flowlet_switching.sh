cd examples/flowlet_switching
sent() { tcpdump -nr "pcap/$1_out.pcap" tcp and dst 10.0.6.2 2>/dev/null | wc -l; }
arrived() { (($(sent s6-eth1) == $1)); }
paths() { for port in 2 3 4 5; do sent s1-eth$port; done | grep -cvx 0; }

# One flow changes its path when its packets are more than 100 ms apart.
up p4app.json
pings h1 10.0.6.2
on h1 python3 send.py 10.0.6.2 15 0.15
eventually arrived 15
(($(paths) > 1))

# A burst keeps to one path. The lab's sender is too slow for that on a busy machine.
up p4app.json
on h1 python3 -c 'from scapy.all import *
sendp(Ether(dst="ff:ff:ff:ff:ff:ff") / IP(dst="10.0.6.2") / TCP(), iface="h1-eth0", count=15)'
eventually arrived 15
(($(paths) == 1))
