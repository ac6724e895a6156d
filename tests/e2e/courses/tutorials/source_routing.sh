cd exercises/source_routing

# lab [--p4 PROGRAM]: starts the lab, with a receiver in h2.
lab() {
    up topology.json "$@"
    start h2 h2.log ./receive.py
    eventually sniffs h2
}

# send PORTS: sends a packet from h1 along a list of ports.
send() {
    printf '%s\n' "$1" q | on h1 ./send.py 10.0.2.2 >/dev/null
}

# The README points to the switch's log for the drop.
lab
send '2 3 2 2 1'
eventually grep -qi 'dropping packet' logs/s1.log
fails grep -q 'got a packet' h2.log

lab --p4 solution/source_routing.p4
send '2 3 2 2 1'
eventually grep -q 'ttl *= 59$' h2.log
send '2 1'
eventually grep -q 'ttl *= 62$' h2.log
