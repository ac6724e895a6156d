# The controller keeps its history in the home folder.
export HOME=$PWD

# say LINE: types a line into the controller's menu.
say() {
    echo "$1" >&3
}

# reserve FROM TO SECONDS MBITS PRIORITY: asks for a reservation and waits until it is granted.
reserve() {
    local before
    before=$(wc -l <controller.log)
    say "add_reservation $*"
    granted() { tail -n +$((before + 1)) controller.log | grep "Successful reservation($1->$2)"; }
    eventually granted "$1" "$2"
}

for api in thrift p4runtime; do
    pushd exercises/04-RSVP/$api/solution
    up p4app.json
    mkfifo menu
    exec 3<>menu
    start s1 controller.log sh -c 'exec python3 rsvp_controller.py <menu'
    eventually grep -q rsvp-menu controller.log

    # Hosts reach each other only while their reservations last.
    fails pings h1 10.7.6.2
    reserve h6 h1 1000 1 1
    reserve h1 h6 4 1 1
    pings h1 10.7.6.2
    eventually grep -q 'Expired Reservation(h1->h6)' controller.log
    fails pings h1 10.7.6.2

    # Of 4 MB sent in 4 s, a meter of 2 Mbit/s passes 1 MB and its burst of 0.7 MB.
    reserve h1 h6 1000 2 1
    start h6 iperf.log iperf -s -u -y C
    listens() { [[ $(on h6 ss -Huln) ]]; }
    eventually listens
    on h1 iperf -c 10.7.6.2 -u -b 8000000 -l 1400 -t 4
    bytes=$(on h6 cat /sys/class/net/h6-eth0/statistics/rx_bytes)
    echo "h6 received $bytes bytes"
    ((bytes > 1400000 && bytes < 2200000))

    # A reservation of high priority takes a whole path, moves two others and evicts the lowest.
    reserve h1 h6 1000 5 2
    reserve h1 h5 1000 5 2
    reserve h2 h5 1000 5 1
    reserve h2 h6 1000 10 3
    eventually grep -q 'Expired Reservation(h2->h5)' controller.log
    pings h1 10.7.6.2
    reserve h5 h2 1000 1 1
    fails pings h2 10.7.5.2
    popd
done
