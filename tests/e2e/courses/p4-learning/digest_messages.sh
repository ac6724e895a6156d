cd examples/digest_messages
up p4app.json
start s1 digests.log python3 get_digest.py

# A digest that comes before the controller has subscribed is lost.
reported() { pings h1 10.1.2.2 && grep -Eq "^random number: [0-9]+ src ip: $1 dst ip: $2$" digests.log; }
eventually reported 10.1.1.2 10.1.2.2
eventually reported 10.1.2.2 10.1.1.2
