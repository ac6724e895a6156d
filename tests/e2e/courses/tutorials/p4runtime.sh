cd exercises/p4runtime

# control: starts the lab and the controller, and waits for its rules.
control() {
    up topology.json
    fails pings h1 10.0.2.2
    start s1 controller.log ./mycontroller.py
    eventually grep -q 'Installed egress tunnel rule on s1' controller.log
}

# counts SWITCH COUNTER TUNNEL PACKETS BYTES: succeeds if that is the controller's latest reading.
counts() {
    [[ $(grep "^$1 MyIngress.$2TunnelCounter $3:" controller.log | tail -1) == *": $4 packets ($5 bytes)" ]]
}

# Without the transit rules, a packet enters the tunnel and gets no further.
control
fails pings h1 10.0.2.2
eventually counts s1 ingress 100 1 98
eventually counts s2 egress 100 0 0

# The controller finds its library only from the exercise's own folder.
cp solution/mycontroller.py .
control
for _ in 1 2 3; do pings h1 10.0.2.2; done
eventually grep -q 'myTunnel_exact: .*-> MyIngress.myTunnel_forward' controller.log

# The tunnel's header adds four bytes to each packet.
eventually counts s1 ingress 100 3 294
eventually counts s2 egress 100 3 306
eventually counts s2 ingress 200 3 294
eventually counts s1 egress 200 3 306
