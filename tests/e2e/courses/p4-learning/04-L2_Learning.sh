# The lab starts controllers with sudo, which would forget where the test's Python and its modules are.
mkdir bin
printf '#!/bin/sh\nexec "$@"\n' >bin/sudo
chmod +x bin/sudo
PATH=$PWD/bin:$PATH

# learned SWITCH HOSTS: pings from every host but the first, and succeeds if the switch knows them all.
learned() {
    for host in $(seq 2 "$2"); do
        pings "h$host" 10.0.0.1 || return 1
    done
    (($(cli "$1" 'table_dump dmac' | grep -c '00000a00000') == $2))
}

# ready WAY: succeeds once all four controllers listen. A switch that misses a host can start a loop.
ready() {
    for switch in s1 s2 s3 s4; do
        (($(cli $switch 'table_dump broadcast' | grep -c set_mcast_grp) == 3)) || return 1
    done
    [[ $1 == digest ]] || (($(on s1 ss -0p | grep -c 'cpu-eth1.*python') == 4))
}

for api in thrift p4runtime; do
    pushd exercises/04-L2_Learning/$api/solution
    for way in cpu digest; do
        up p4app_$way.json
        fails pings h1 10.0.0.2
        start s1 $way.log python3 l2_learning_controller.py s1 $way
        eventually learned s1 4
        grep -q '00000A000003 ingress_port: 3' $way.log

        # This file starts a controller for each of its four switches.
        up p4app_${way}_multi.json
        eventually ready $way
        eventually learned s1 6
    done
    popd
done
