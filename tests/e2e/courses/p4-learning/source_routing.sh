cd examples/source_routing
up p4app.json
start h2 received.log python3 receive.py
eventually sniffs h2
received() { (($(grep -c 'got a packet' received.log) == $1)); }
through() { tcpdump -qnr "pcap/$1-eth1_in.pcap" ether proto 0x1111 2>/dev/null | awk '/^[0-9]/ { n++ } END { print n + 0 }'; }

on h1 python3 send.py 10.0.4.2 <<<$'2 4\nq'
eventually received 1
[[ "$(through s2) $(through s3)" == '1 0' ]]

on h1 python3 send.py 10.0.4.2 <<<$'3 4\nq'
eventually received 2
[[ "$(through s2) $(through s3)" == '1 1' ]]

# The loop passes s2 twice.
on h1 python3 send.py 10.0.4.2 <<<$'2 4 3 1 2 4\nq'
eventually received 3
[[ "$(through s2) $(through s3)" == '3 1' ]]
