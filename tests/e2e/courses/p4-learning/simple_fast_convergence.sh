# The lab starts controllers with sudo, which would forget where the test's Python and its modules are.
mkdir bin
printf '#!/bin/sh\nexec "$@"\n' >bin/sudo
chmod +x bin/sudo
PATH=$PWD/bin:$PATH

cd examples/simple_fast_convergence
for way in one_table two_tables; do
    # The file's script writes 50,000 routes, and the one to h3 is the last.
    up p4app_$way.json
    eventually pings h1 10.250.250.2 || eventually pings h1 10.250.250.2
    pings h1 10.0.2.2

    "$SUPERNODE" link course s1 s2 down
    fails pings h1 10.0.2.2
    fails pings h1 10.250.250.2

    on s1 python3 controller_$way.py reroute 50000 >reroute.log
    pings h1 10.0.2.2
    pings h1 10.250.250.2
done
