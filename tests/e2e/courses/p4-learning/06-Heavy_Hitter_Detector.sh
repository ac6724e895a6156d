# The skeleton names files of entries that the student has yet to write.
cd exercises/06-Heavy_Hitter_Detector
fails up p4app.json 2>up.log
grep -q 's1-commands.txt' up.log

cd solution
up p4app.json
pings h1 10.0.2.2
start h2 receive.log python3 receive.py
eventually sniffs h2

# Only the first 1000 packets of a flow pass.
on h1 python3 send.py 10.0.2.2 1100 >/dev/null

# A second flow still passes, and its arrival shows that the receiver has seen all of the first.
on h1 python3 send.py 10.0.2.2 1 >/dev/null
two_flows() { (($(grep -c 'total: 1$' receive.log) == 2)); }
eventually two_flows
grep -q 'total: 1000$' receive.log
fails grep -q 'total: 1001$' receive.log
