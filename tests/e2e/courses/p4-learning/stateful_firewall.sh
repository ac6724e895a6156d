cd examples/stateful_firewall
up p4app.json
listens() { [[ $(on "$1" ss -Hltn sport 5001) ]]; }
for host in h1 h2; do
    start $host $host.log iperf -s
    eventually listens $host
done

# Only h1 may open a connection, although h2 can reach it.
on h1 iperf -c 10.0.2.2 -n 100K | grep bits/sec
eventually grep -q bits/sec h2.log
pings h2 10.0.1.1
status=0
on h2 timeout 2 bash -c ': </dev/tcp/10.0.1.1/5001' || status=$?
((status == 124))
