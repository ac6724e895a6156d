cd examples/reflector
up p4app.json

# The script sends a packet for each line it reads, and prints what comes back.
start h1 reflected.log bash -c 'yes "" | python3 send_receive.py'
eventually grep -q 'Info: 00:01:02:03:04:05 -> 00:00:0a:00:00:01' reflected.log
