cd examples/ecn
up p4app.json
pings h1 10.1.3.2
seen() { [[ $(tcpdump -nr pcap/s1-eth3_out.pcap -c1 "$1" 2>/dev/null) ]]; }

# A packet that meets an empty queue keeps its mark.
on h1 ping -n -c1 -W1 -Q1 10.1.3.2
eventually seen 'ip[1] = 1'
fails seen 'ip[1] = 3'

# The README's task calls this function, which sends 10 Mbit/s into a link of 0.5 Mbit/s.
on h1 python3 -c 'from p4utils.utils.traffic_utils import send_udp_flow
send_udp_flow(dst="10.1.3.2", sport=5000, dport=5051, tos=1, rate="10M", duration=3)'
eventually seen 'udp and ip[1] = 3'
