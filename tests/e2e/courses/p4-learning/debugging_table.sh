cd examples/debugging_table
up p4app.json
pings h1 10.1.2.2

# The log shows the key of the debugging table for the request and for the reply.
eventually grep -q "Applying table 'MyIngress.debug.dbg_table'" log/p4s.s1.log
for field in 'ingress_port *: 0001' 'ingress_port *: 0002' 'packet_length *: 00000062'; do
    eventually grep -q "^\* standard_metadata.$field$" log/p4s.s1.log
done
