# paths FILTER COUNT: succeeds if such packets have left s1 by that many of its four paths.
paths() {
    local used=0
    for port in 2 3 4 5; do
        [[ -z $(tcpdump -nr pcap/s1-eth${port}_out.pcap "$1" 2>/dev/null) ]] || used=$((used + 1))
    done
    ((used == $2))
}

for api in thrift p4runtime; do
    pushd exercises/08-Simple_Routing/$api/solution
    up p4app.json
    fails pings h1 10.6.2.2
    on s1 python3 routing-controller.py >controller.log

    # One flow keeps to one path, and flows with random ports use all four.
    on h1 ping -c5 -i0.1 10.6.2.2
    eventually paths icmp 1
    on h1 python3 ../send.py 10.6.2.2 100
    eventually paths tcp 4

    # The same controller routes a topology from the lab's generator.
    python3 topology_generator.py --output_name ring.json --topo circular -n 5
    up ring.json
    on s1 python3 routing-controller.py >controller.log
    for host in 2 3 4 5; do
        pings h1 10.$host.$host.2
    done
    popd
done
