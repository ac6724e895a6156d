cd exercises/multicast
up sig-topo/topology.json
fails pings h1 10.0.0.2

# ARP requests reach only the ports of the group, which lacks h4.
up sig-topo/topology.json --p4 solution/multicast.p4
pings h1 10.0.0.2
pings h2 10.0.0.3
pings h3 10.0.0.1
for host in h1 h2 h3; do
    fails pings $host 10.0.0.4
done

cp solution/s1-runtime.json sig-topo/
up sig-topo/topology.json --p4 solution/multicast.p4
for host in h1 h2 h3; do
    pings $host 10.0.0.4
done
