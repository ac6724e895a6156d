cd examples/multicast
up p4app.json
pings h1 10.0.1.2
count() { tcpdump -qnr "pcap/$1.pcap" "$2" 2>/dev/null | grep -c '^[0-9]'; }
copied() {
    local sent
    sent=$(count s1-eth1_in 'ether proto 0x1234') && [[ $(count "s1-eth$1_out" 'ether proto 0x1234') == "$sent" ]]
}

# Each special frame leaves once by every port, even the one it came from. The ping did not.
start h1 send.log python3 send.py
for port in 1 2 3 4; do
    eventually copied $port
done
fails count s1-eth3_out icmp
