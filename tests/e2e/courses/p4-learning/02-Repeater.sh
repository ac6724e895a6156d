cd exercises/02-Repeater
up thrift/p4app.json
fails pings h1 10.0.0.2

for lab in thrift/solution/p4app.json thrift/solution/p4app_table.json p4runtime/solution/p4app.json; do
    up $lab
    rm -f receive.log iperf.log
    eventually pings h1 10.0.0.2
    start h2 receive.log python3 "${lab%%/*}/receive.py"
    eventually sniffs h2
    arrives() { on h1 python3 "${lab%%/*}/send.py" 10.0.0.2 hello && grep -q "src: 10.0.0.1" receive.log; }
    eventually arrives

    start h2 iperf.log iperf3 -s -1 --forceflush
    eventually grep -qs listening iperf.log
    on h1 iperf3 -c 10.0.0.2 -n 1M
done
