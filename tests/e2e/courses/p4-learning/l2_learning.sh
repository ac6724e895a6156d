# The lab starts controllers with sudo, which would forget where the test's Python and its modules are.
mkdir bin
printf '#!/bin/sh\nexec "$@"\n' >bin/sudo
chmod +x bin/sudo
PATH=$PWD/bin:$PATH

cd examples/l2_learning
# learns HOSTS: h1 reaches every host, and s1 learns where each of them is.
learns() {
    for n in $(seq 2 "$1"); do
        eventually knows "$n"
    done
}
knows() { pings h1 "10.0.0.$1" && cli s1 'table_dump dmac' | grep "00000a00000$1" >/dev/null; }

for way in cpu digest; do
    up p4app_$way.json
    fails pings h1 10.0.0.2
    start s1 $way.log python3 l2_learning_controller.py s1 $way
    learns 4

    # This file starts a controller for each of its four switches.
    up p4app_${way}_multi.json
    learns 6
done
