cd examples/ip_forwarding
up p4app.json
for host in h1 h2 h3 h4; do
    for address in 10.0.1.1 10.0.2.2 10.0.3.3 10.0.3.4; do
        pings $host $address
    done
done

# Each of the three switches on the way lowers the TTL.
on h2 ping -n -c1 -W1 10.0.3.3 | grep ttl=61
