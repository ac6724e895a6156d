cd exercises/ecn

# count TOS: prints how many packets h2 got with a type of service.
count() { grep -c "tos *= $1$" h2.log || true; }
got() { (($(count "$1") >= $2)); }
is_unmarked_again() { grep 'tos *=' h2.log | tail -1 | grep -q 0x1; }

# congest [--p4 PROGRAM]: probes the slow link, and overloads it for 15 s after the first probe.
congest() {
    up topology.json "$@"
    start h2 h2.log ./receive.py
    start h22 h22.log iperf -s -u
    # The full queue drops half of the probes, so there are two senders.
    for sender in 1 2; do start h1 send$sender.log ./send.py 10.0.2.2 probe 60; done
    eventually got 0x1 1
    on h11 iperf -c 10.0.2.22 -u -t 15 >h11.log
    grep -q 'connected with 10.0.1.11' h22.log
}

congest
eventually got 0x1 10
fails got 0x3 1

congest --p4 solution/ecn.p4
eventually got 0x3 1
eventually is_unmarked_again
echo "$(count 0x3) of $(count '0x.') packets were marked."
