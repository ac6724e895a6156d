cd examples/repeater
up p4app.json
start h2 received.log python3 receive.py
eventually sniffs h2
on h1 python3 send.py 10.0.0.2 'hi h2'
eventually grep -q "load.*hi h2" received.log
pings h2 10.0.0.1
