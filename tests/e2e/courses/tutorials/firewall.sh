cd exercises/firewall

listens() { [[ $(on "$1" ss -Hltn sport = 5001) ]]; }

# lab [--p4 PROGRAM]: starts the lab, with an iperf server in every host.
lab() {
    up pod-topo/topology.json "$@"
    for host in h1 h2 h3 h4; do
        start $host $host.log iperf -s
        eventually listens $host
    done
}

# connects NODE ADDRESS: succeeds if iperf moves data over TCP within 3 s.
connects() {
    [[ $(on "$1" timeout -s KILL 3 iperf -c "$2" -n 128K 2>&1) == *'128 KBytes'* ]]
}

lab
connects h1 10.0.2.2
connects h1 10.0.3.3
connects h3 10.0.1.1

lab --p4 solution/firewall.p4
connects h1 10.0.2.2
connects h2 10.0.1.1
connects h1 10.0.3.3
connects h2 10.0.4.4
connects h3 10.0.4.4

# The outside hosts reach the inside ones, but cannot open a connection to them.
pings h3 10.0.1.1
fails connects h3 10.0.1.1
pings h4 10.0.2.2
fails connects h4 10.0.2.2
