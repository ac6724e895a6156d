# Unsolved, the controller writes no routes.
cd exercises/09-Traceroutable
up p4app.json
on s1 python3 routing-controller.py >controller.log
fails pings h1 10.6.2.2

cd solution
up p4app.json
on s1 python3 routing-controller.py >controller.log
pings h1 10.6.2.2

# The lab's own traceroute sees three switches on each path, and all four in the middle.
on h1 python3 -c '
from traceroute import traceroute
for port in range(6000, 6020):
    print(*traceroute(dst="10.6.2.2", sport=port, dport=80))' | tee routes.log
(($(grep -cE '^10\.1\.1\.1 20\.1\.[2-5]\.2 20\.[2-5]\.6\.2$' routes.log) == 20))
(($(sort -u routes.log | wc -l) == 4))

# The system's traceroute accepts the answers too.
on h1 traceroute -n -q1 -m6 -T --sport=6000 --port=80 10.6.2.2 | tee system.log
[[ $(awk 'NR > 1 { print $2 }' system.log | xargs) == "$(head -1 routes.log) 10.6.2.2" ]]
