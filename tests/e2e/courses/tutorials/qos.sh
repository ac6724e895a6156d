cd exercises/qos

# arrives PROTOCOL TOS: succeeds if h2 got a packet of a protocol with a type of service. Quotes in ICMP errors do not count.
arrives() {
    awk '/\[ IP \]/ { outer = 1 } outer && $1 == "tos" { tos = $3 } outer && $1 == "proto" { print $3, tos; outer = 0 }' h2.log |
        grep -x "$1 $2" >/dev/null
}

# classes UDP_TOS TCP_TOS [--p4 PROGRAM]: starts the lab, and checks what each protocol arrives with.
classes() {
    up topology.json "${@:3}"
    start h2 h2.log ./receive.py
    for protocol in UDP TCP; do
        start h1 $protocol.log ./send.py --p=$protocol --des=10.0.2.2 --m=probe --dur=30
    done
    eventually arrives udp "$1"
    eventually arrives tcp "$2"
}

classes 0x1 0x1
classes 0xb9 0xb1 --p4 solution/qos.p4
