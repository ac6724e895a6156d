cd examples/recirculate_and_add_header
up p4app.json
is_filled() { cli s1 'register_read recirculate_register 127' | grep '= 127$'; }
eventually is_filled

# Each pass adds one byte, which holds the next cell of the register.
left() { [[ $(tcpdump -nr pcap/s1-eth2_out.pcap "ether proto 0x1234 and $1" 2>/dev/null) ]]; }
on h1 python3 send_carrier.py 4
eventually left 'len = 19 and ether[15:4] = 0x00010203'
on h1 python3 send_carrier.py 8
eventually left 'len = 23 and ether[19:4] = 0x04050607'
