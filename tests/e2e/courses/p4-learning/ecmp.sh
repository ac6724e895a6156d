cd examples/ecmp
up p4app.json
pings h1 10.0.6.2
sent() { tcpdump -nr "pcap/$1_out.pcap" tcp and dst 10.0.6.2 2>/dev/null | wc -l; }

# Flows with random ports all arrive, and use all four paths.
on h1 python3 send.py 10.0.6.2 100
arrived() { (($(sent s6-eth1) == 100)); }
eventually arrived
for port in 2 3 4 5; do
    (($(sent s1-eth$port) > 0))
done
