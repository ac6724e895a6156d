cd examples/manual_setup
mkdir bin
ln -s "$SUPERNODE" bin/simple_switch
p4c-bm2-ss forwarding.p4 -o forwarding.json

# The README builds its network by hand, so this script does too, in namespaces that end with it.
by_hand() {
    mount -t tmpfs none /run
    ip link set lo up
    ip link add s1-eth1 up type veth peer s2-eth1
    ip link set s2-eth1 up
    for n in 1 2; do
        ip netns add h$n
        ip link add s$n-eth0 up type veth peer h$n-eth0 netns h$n address 00:00:0a:00:0$n:0$n
        ip -n h$n -batch - <<EOF
link set h$n-eth0 up
address add 10.0.$n.$n/24 dev h$n-eth0
route add default via 10.0.$n.254
neighbor add 10.0.$n.254 lladdr 00:00:00:0$n:0$n:00 dev h$n-eth0
EOF
        bin/simple_switch -i 1@s$n-eth0 -i 2@s$n-eth1 --thrift-port 909$((n - 1)) --device-id $((n - 1)) \
            --nanolog ipc:///run/log$n.ipc --notifications-addr ipc:///run/notifications$n.ipc forwarding.json &
    done
    listens() { [[ $(ss -Hltn sport "$1") ]]; }
    eventually listens 9090
    eventually listens 9091
    fails ip netns exec h1 ping -n -c1 -W1 10.0.2.2
    simple_switch_CLI --thrift-port 9090 <s1-commands.txt
    simple_switch_CLI --thrift-port 9091 <s2-commands.txt
    ip netns exec h1 ping -n -c1 -W1 10.0.2.2 | grep ttl=62
}
export -f by_hand eventually fails
unshare --net --mount --pid --kill-child bash -euo pipefail -c by_hand
