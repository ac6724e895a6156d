cd exercises/load_balance

count() { cat "$@" | grep -c "load.*'balanced'" || true; }
got() { (($(count h2.log h3.log) == $1)); }

# lab [--p4 PROGRAM]: starts the lab, with receivers in h2 and h3.
lab() {
    up topology.json "$@"
    for host in h2 h3; do
        start $host $host.log ./receive.py
        eventually sniffs $host
    done
    sent=0
}

# send: sends one more flow, and waits until exactly one server has it.
send() {
    on h1 ./send.py 10.0.0.1 balanced >/dev/null
    eventually got $((++sent))
}

lab
for _ in {1..8}; do send; done
(($(count h3.log) == 0))

# The source ports are random, so 30 flows all go one way twice in a billion runs.
lab --p4 solution/load_balance.p4
until (($(count h2.log) && $(count h3.log))); do
    ((sent < 30))
    send
done
grep -q 'dst *= 10.0.2.2$' h2.log
grep -q 'dst *= 10.0.3.3$' h3.log
