cd exercises/03-L2_Flooding
up thrift/p4app-all-ports.json
fails pings h1 10.0.0.2

for api in thrift p4runtime; do
    for ports in all other; do
        up $api/solution/p4app-$ports-ports.json
        eventually pings h4 10.0.0.3
        rm -f h?.log
        for host in h1 h2 h3 h4; do
            start $host $host.log tcpdump -lenq -Q in -i $host-eth0
            eventually grep -qs listening $host.log
        done

        # The hosts have no ARP entries, so a first ping begins with a broadcast.
        pings h1 10.0.0.2
        for host in h2 h3 h4; do
            eventually grep -q 'who-has 10.0.0.2 tell 10.0.0.1' $host.log
        done

        # Only the first solution sends the broadcast back to its sender.
        eventually grep -q 'echo reply' h1.log
        if [[ $ports == all ]]; then
            eventually grep -q 'tell 10.0.0.1' h1.log
        else
            fails grep -q 'tell 10.0.0.1' h1.log
        fi

        for from in 1 2 3; do
            for to in $(seq $((from + 1)) 4); do
                pings h$from "10.0.0.$to"
            done
        done
    done
done
