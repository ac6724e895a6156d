cd examples/meter
count() { tcpdump -nr "pcap/$1.pcap" udp 2>/dev/null | wc -l; }
has_passed() { (($(count s1-eth2_out) >= $1)); }

for kind in direct indirect; do
    # The meter allows a packet every two seconds, so every second one is lost.
    up p4app_$kind.json
    start s1 fast.log ./send_and_receive.py 1
    eventually has_passed 3
    (($(count s1-eth1_in) >= 4 && $(count s1-eth1_in) <= 6))
    grep -q 'Received one' fast.log

    # At that rate, none is lost.
    up p4app_$kind.json
    start s1 slow.log ./send_and_receive.py 2
    eventually has_passed 3
    (($(count s1-eth1_in) == 3))
done
