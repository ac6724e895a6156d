# flow FROM TO ADDRESS PORT: starts a TCP flow. The lab's send_traffic scripts would kill every iperf on the machine.
flow() {
    start "$2" "$2.log" iperf3 -s -1 --forceflush
    eventually grep -qs listening "$2.log"
    # Unlike BBR, which some machines default to, Reno fills a queue.
    start "$1" "$1.log" iperf3 -c "$3" -t 120 --cport "$4" -C reno
}

# depths CONDITION: succeeds if telemetry from s2 to s3 has carried such a queue depth.
depths() {
    [[ $(tcpdump -c1 -nr pcap/s2-eth2_out.pcap "ether proto 0x7777 and ether[14:2] $1" 2>/dev/null) ]]
}

cd exercises/10-Congestion_Aware_Load_Balancing/solution
up p4app-line.json
eventually pings h1 10.3.3.2

# Probes carry telemetry between the switches, and find the queues empty.
on h1 python3 send.py 10.3.3.2 3
eventually depths '== 0'
fails depths '> 5'

# Flows that share a link of 10 Mbit/s fill its queue.
flow h1 h3 10.3.3.2 6000
flow h2 h4 10.3.4.2 6000
eventually depths '> 50'

# In the medium topology, the last switch reports congestion to the first, which draws a new path.
up p4app-medium.json
eventually pings h1 10.6.5.2
reseeded() { cli s1 'register_read loadbalance_seed' | grep -E '[=,] *[1-9]' >/dev/null; }
fails reseeded

# These source ports all hash to the same path at first.
flow h1 h5 10.6.5.2 6000
flow h2 h6 10.6.6.2 6000
flow h3 h7 10.6.7.2 6001
flow h4 h8 10.6.8.2 6017
eventually reseeded
