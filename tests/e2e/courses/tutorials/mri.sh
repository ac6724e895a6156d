cd exercises/mri

# probe [--p4 PROGRAM]: starts the lab, and a packet from h1 to h2 each second.
probe() {
    up topology.json "$@"
    start h2 h2.log ./receive.py
    start h1 h1.log ./send.py 10.0.2.2 probe 60
    eventually grep -q "load.*'probe'" h2.log
}

# shows PATTERN: succeeds if a packet's count, and the id and queue depth of each hop, match.
shows() {
    awk '/ (count|swid|qdepth) +=/ { printf "%s ", $NF } $1 == "load" { print "" }' h2.log | grep -xE "$1 " >/dev/null
}

probe
shows 0
fails grep -q swid h2.log

probe --p4 solution/mri.p4
shows '2 2 0 1 0'

# The queue builds up in s1, before the slow link.
start h22 h22.log iperf -s -u
start h11 h11.log iperf -c 10.0.2.22 -u -t 30
eventually shows '2 2 0 1 [1-9][0-9]+'
