cd examples/heavy_hitter
up p4app.json
start h2 received.log python3 receive.py
eventually sniffs h2

# The switch passes the first 1000 packets of a flow, and still passes another flow.
start h1 sent.log python3 send.py 10.0.2.2 1100
has_sent() { grep -q 'Sent 1100 packets in total' sent.log; }
eventually has_sent || eventually has_sent || eventually has_sent
on h1 python3 send.py 10.0.2.2 1
has_both() { (($(grep -c 'total: 1$' received.log) == 2)); }
eventually has_both
(($(grep -c 'total:' received.log) == 1001))
