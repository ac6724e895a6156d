cd exercises/11-Packet-Loss-Detection/solution
up p4app.json
fails pings h1 10.0.0.2
start s1 controller.log python3 packet-loss-controller.py --option run
eventually pings h1 10.0.0.2

# Steady traffic makes the switches announce each new batch.
start h1 ping.log ping -i0.2 -c600 10.0.0.2
eventually grep -q '^s[123] [01]$' controller.log

# reported HOP: loses five packets after that hop, and succeeds once the controller has named five at that link.
reported() {
    on h1 python3 send.py --n-pkt 100 --n-drops 5 --fail-hops "$1" | sed 's/, [0-9]*)$/)/' >>lost.log
    awk -v link="s$1->s$(($1 + 1)):" '/^Packets dropped/ { here = $NF == link } here' controller.log >named.log
    (($(grep -cFxf lost.log named.log) >= 5))
}

# The solution's clone does not keep the batch's number, so only the losses of every other batch are found.
eventually reported 1
eventually reported 2
