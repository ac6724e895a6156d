cd examples/verify_checksum
up p4app.json
start h2 received.log python3 receive.py
eventually sniffs h2

# The invalid packet goes first, so it would have arrived before the valid one.
on h1 python3 send.py 10.0.1.2 invalid
on h1 python3 send.py 10.0.1.2 valid
eventually grep -q 'dst *= 10.0.1.2' received.log
pings h1 10.0.1.2
(($(tcpdump -nr pcap/s1-eth2_out.pcap 'ip[2:2] = 20' | wc -l) == 1))
