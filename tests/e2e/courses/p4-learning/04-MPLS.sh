# The lab starts controllers with sudo, which would forget where the test's Python and its modules are.
mkdir bin
printf '#!/bin/sh\nexec "$@"\n' >bin/sudo
chmod +x bin/sudo
PATH=$PWD/bin:$PATH

# carried INTERFACE FILTER: succeeds if the lab's own capture shows such a packet leaving there.
carried() {
    [[ $(tcpdump -nr "pcap/$1_out.pcap" "$2" 2>/dev/null) ]]
}

for api in thrift p4runtime; do
    for part in basics stacked; do
        pushd exercises/04-MPLS/$api/mpls_$part/solution
        up p4app.json
        eventually pings h1 10.7.2.2
        eventually pings h1 10.7.3.2
        eventually pings h2 10.7.3.2
        if [[ $part == basics ]]; then
            # Each destination has its own label and its own path.
            eventually carried s1-eth2 'mpls 2'
            eventually carried s1-eth3 'mpls 3'
            fails carried s1-eth2 'mpls 3'
        else
            # The first switch pushes the whole path, and the next takes one label off.
            eventually carried s1-eth2 'mpls 2 and mpls 3 and mpls 2'
            eventually carried s2-eth2 'mpls 3 and mpls 2'
        fi
        popd
    done
done
