cd examples/simple_int
up p4app.json
start h2 received.log python3 receive.py
eventually sniffs h2
on h1 python3 send.py 10.0.2.2 test 1
eventually grep -q 'load.*test' received.log

# Each switch has added its id, its queue's depth and its port, and the last one comes first.
[[ $(awk '/ (ttl|count|swid|qdepth|portid) / { print $NF }' received.log | xargs) == '62 2 2 0 1 1 0 2' ]]
