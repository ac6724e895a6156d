cd exercises/link_monitor

# monitor [--p4 PROGRAM]: starts the probes, and then 2 Mbit/s from h1 to h4.
monitor() {
    up pod-topo/topology.json "$@"
    start h1 probes.log ./receive.py
    start h1 send.log ./send.py
    start h4 h4.log iperf -s -u
    eventually grep -q Switch probes.log
    on h1 iperf -c 10.0.4.4 -u -b 2000000 -t 4 >h1.log
    grep -q 'connected with 10.0.1.1' h4.log
}

monitor
fails grep -v '^$\|^sniffing\|Port 0: 0 Mbps$' probes.log

monitor --p4 solution/link_monitor.p4
# A probe lists its nine hops, the last one first.
[[ $(awk '/^Switch/ && n++ < 9 { printf "%s/%s", $2, $5 }' probes.log) == 1/1:4/2:2/3:3/2:1/3:3/1:2/4:4/1:1/4: ]]

# The ports that report iperf's rate are those on its way.
[[ $(awk '$6 > 1.8 && $6 < 2.3 { print $2 "/" $5 }' probes.log | sort -u | tr -d '\n') == 1/4:4/1: ]]
