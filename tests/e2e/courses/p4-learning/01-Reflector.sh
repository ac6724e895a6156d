cd exercises/01-Reflector

# reflects: presses return twice in the lab's script, which ends with an error when its input does.
reflects() {
    printf '\n\n' | on h1 python3 -u send_receive.py >reflector.log 2>&1 || true
    grep -q '00:01:02:03:04:05 -> 00:00:0a:00:00:01' reflector.log
}

up p4app.json
fails reflects
grep -q 'Sending on interface h1-eth0' reflector.log

up solution/p4app.json
eventually reflects
