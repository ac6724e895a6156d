cd exercises/flowcache
fails up topology.json 2>up.log
grep -q 'flowcache.p4.*error' up.log

up topology.json --p4 solution/flowcache.p4
fails pings h1 10.0.2.2

# The controller finds its library only from the exercise's own folder.
cp solution/mycontroller.py .
start s1 controller.log ./mycontroller.py
eventually grep -qs SEND_TO_PORT_IN_OPERAND0 controller.log
eventually pings h1 10.0.2.2
eventually grep -q 'switch s1 flow (SA=10.0.1.1, DA=10.0.2.2, proto=1) added' controller.log
eventually grep -q 's1 MyEgress.egressPktInCounter 2: [1-9]' controller.log

# The program picks this counter's cell by a header that it has not parsed, so any cell will do.
"$SUPERNODE" show course s1 counters | grep -E '^ingressPktOutCounter +[0-9]+ +[1-9]'

# Only a cached entry lowers the TTL, so this reply went past the controller in both switches.
is_cached() { [[ $(on h1 ping -n -c1 -W1 10.0.2.2) == *ttl=62* ]]; }
eventually is_cached

# The idle flows expire, and the next packet brings them back.
is_empty() { [[ $(cli s1 'table_num_entries flow_cache') =~ (^|[^0-9])0($|[^0-9]) ]]; }
fails is_empty
eventually grep -q 'Deleted flow_cache entry on s1. (SA=10.0.1.1, DA=10.0.2.2' controller.log
eventually is_empty
eventually is_cached
eventually pings h3 10.0.1.1
