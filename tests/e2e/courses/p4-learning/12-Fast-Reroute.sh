# The controller keeps its history in the home folder.
export HOME=$PWD

# control: starts the lab in this folder and its controller, whose menu reads what is written to descriptor 3.
control() {
    up p4app.json
    mkfifo menu
    exec 3<>menu
    start s1 controller.log sh -c 'exec python3 controller.py <menu'
    eventually grep -q link-menu controller.log
}

# tell LINE: types a line into the menu, and waits for the next prompt.
tell() {
    local before
    before=$(grep -o link-menu controller.log | wc -l)
    echo "$1" >&3
    prompts() { (($(grep -o link-menu controller.log | wc -l) > before)); }
    eventually prompts
}

# leaves_by PORT: succeeds if pings from h2 to h4 are answered, and leave s2 by that port.
leaves_by() {
    local counter=/sys/class/net/s2-eth$1/statistics/tx_packets before
    before=$(on s2 cat "$counter")
    on h2 ping -q -c10 -i0.01 -W1 10.4.4.2 >/dev/null && (($(on s2 cat "$counter") >= before + 10))
}

# Unsolved, traffic is lost until the controller hears of the failure.
cd exercises/12-Fast-Reroute
control
leaves_by 2
tell 'fail s1 s2'
fails pings h2 10.4.4.2
tell notify
leaves_by 3

# Solved, s2 turns to its alternate s4 at once, and later to the new shortest path through s3.
cd solution
control
leaves_by 2
tell 'fail s1 s2'
leaves_by 4
tell notify
leaves_by 3
tell reset
tell notify
eventually leaves_by 2
