# paths FILTER COUNT: succeeds if such packets have left s1 by that many of its four paths.
paths() {
    local used=0
    for port in 2 3 4 5; do
        [[ -z $(tcpdump -nr pcap/s1-eth${port}_out.pcap "$1" 2>/dev/null) ]] || used=$((used + 1))
    done
    ((used == $2))
}

# The skeleton does not compile.
cd exercises/05-ECMP
fails up p4app.json 2>up.log
grep -q 'does not compile' up.log

cd solution
up p4app.json

# One flow keeps to one path.
on h1 ping -c5 -i0.3 10.0.6.2
eventually paths icmp 1

# Flows with random ports use them all.
on h1 python3 send.py 10.0.6.2 100
eventually paths tcp 4
