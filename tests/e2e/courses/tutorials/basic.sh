cd exercises/basic
up pod-topo/topology.json
fails pings h1 10.0.2.2

for topology in pod-topo triangle-topo; do
    up $topology/topology.json --p4 solution/basic.p4
    for host in h1 h2 h3; do
        for address in 10.0.1.1 10.0.2.2 10.0.3.3; do
            pings $host $address
        done
    done
done
