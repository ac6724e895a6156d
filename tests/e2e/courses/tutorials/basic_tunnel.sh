cd exercises/basic_tunnel

# The skeleton lacks the table that the entries name.
fails up topology.json 2>up.log
grep -q 'no table .MyIngress.myTunnel_exact' up.log

up topology.json --p4 solution/basic_tunnel.p4
for host in h2 h3; do
    start $host $host.log ./receive.py
    eventually sniffs $host
done

# arrives HOST ADDRESS MESSAGE [OPTION…]: sends a message from h1, and waits for it in a host.
arrives() {
    on h1 ./send.py "${@:2}" >/dev/null
    eventually grep -q "load.*'$3'" "$1.log"
}

arrives h3 10.0.3.3 for-h3
arrives h2 10.0.2.2 for-h2
fails grep -q 'for-h3\|MyTunnel' h2.log
arrives h2 10.0.2.2 tunnelled --dst_id 2
grep -q 'dst_id *= 2$' h2.log

# The tunnel's id decides the way, whatever the IP address is.
arrives h2 10.0.3.3 diverted --dst_id 2
arrives h3 10.0.3.3 last --dst_id 3
fails grep -q diverted h3.log
