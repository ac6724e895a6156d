cd examples/copy_to_cpu
up p4app.json
start s1 cpu.log python3 receive.py
listens() { on s1 ss -0p | grep 's1-cpu-eth1.*python' >/dev/null; }
eventually listens

# Only the packets with a TOS of 1 are copied, and the switch numbers them.
pings h1 10.1.2.2
for number in 1 2; do
    on h1 python3 send.py 10.1.2.2
    eventually grep -Eq "counter += $number$" cpu.log
done
(($(grep -c 'got a packet' cpu.log) == 2))
(($(tcpdump -nr pcap/s1-eth2_out.pcap 'ip[1] = 1' | wc -l) == 2))
