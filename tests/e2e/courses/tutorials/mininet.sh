# The embedded switch stands in for BMv2 under the courses' own Mininet programs.
# Mininet's cleanup kills processes by name and deletes files in /tmp, so all of it runs in private namespaces.
if [[ ${1-} != inside ]]; then
    exec unshare --net --mount --pid --fork --kill-child --mount-proc bash "$0" inside
fi
ip link set lo up
mount -t sysfs sysfs /sys

# The executable may be in the old /tmp, so it is opened before that is hidden.
exec 3<"$SUPERNODE"
mount -t tmpfs tmpfs /tmp
cp -rT . /tmp/tutorials
install -D /dev/fd/3 /tmp/bin/supernode
exec 3<&-
ln -s supernode /tmp/bin/simple_switch
ln -s supernode /tmp/bin/simple_switch_grpc
export PATH=/tmp/bin:$PATH HOME=/tmp TMPDIR=/tmp PYTHONUNBUFFERED=1

# mininet COMMAND…: runs a Mininet program, whose prompt reads standard input, and shows and keeps its output.
mininet() {
    timeout 100 "$@" 2>&1 | tee mininet.txt
}

# exercise NAME TOPOLOGY: builds an exercise's solution, and runs it as its Makefile would.
exercise() {
    cd "/tmp/tutorials/exercises/$1"
    cp "solution/$1.p4" .
    make build </dev/null
    mininet python3 ../../utils/run_exercise.py -t "$2" -j "build/$1.json" -b simple_switch_grpc
}

exercise basic pod-topo/topology.json <<<'pingall 1'
grep -q '(12/12 received)' mininet.txt

# Mininet's slow link makes the switch's queue fill. It then drops half of the probes, so there are two senders.
exercise ecn topology.json <<'END'
h2 ./receive.py >h2.txt &
h22 iperf -s -u >h22.txt &
h1 ./send.py 10.0.2.2 probe 60 >send1.txt &
h1 ./send.py 10.0.2.2 probe 60 >send2.txt &
h2 timeout 30 sh -c 'until grep -qs tos h2.txt; do sleep 0.1; done'
h11 iperf -c 10.0.2.22 -u -t 15
END
echo "$(grep -c 'tos *= 0x3' h2.txt) of $(grep -c 'tos *=' h2.txt) packets were marked."
grep -q 'tos *= 0x1' h2.txt
grep -q 'tos *= 0x3' h2.txt

# p4-utils calls the driver p4c, which a build of only the BMv2 back end lacks.
if ! command -v p4c; then
    cat >/tmp/bin/p4c <<'END'
#!/bin/sh
exec p4c-bm2-ss "$1" -o "${1%.p4}.json"
END
    chmod +x /tmp/bin/p4c
fi

# p4-utils writes its entries over Thrift, with simple_switch_CLI.
cp -r "$SUPERNODE_P4_LEARNING/examples/ip_forwarding" /tmp/
cd /tmp/ip_forwarding
mininet python3 network.py <<<'pingall 1'
grep -q '(12/12 received)' mininet.txt
