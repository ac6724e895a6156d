# paths FILTER: prints by how many of its four paths such packets have left s1.
paths() {
    local used=0
    for port in 2 3 4 5; do
        [[ -z $(tcpdump -nr pcap/s1-eth${port}_out.pcap "$1" 2>/dev/null) ]] || used=$((used + 1))
    done
    echo $used
}

# The skeleton does not compile.
cd exercises/05-Flowlet_Switching
fails up p4app.json 2>up.log
grep -q 'does not compile' up.log

cd solution
up p4app.json

# Packets that follow each other within 200 ms are one flowlet, which keeps to one path.
on h1 ping -q -c30 -i0.01 10.0.6.2
(($(paths icmp) == 1))

# With longer gaps, the packets of one flow change paths.
on h1 python3 ../send.py 10.0.6.2 12 0.3
(($(paths tcp) > 1))
