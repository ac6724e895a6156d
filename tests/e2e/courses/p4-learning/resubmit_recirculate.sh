cd examples/resubmit_recirculate
# holds REGISTER VALUES: the register starts with the values, and its other 55 cells are zero.
holds() {
    on s1 simple_switch_CLI --thrift-port 9090 <<<"register_read $1" | tr -d , | grep -E "$1= $2( 0){55}$" >/dev/null
}

# A resubmitted packet is the same at each of its 201 passes.
up resubmitApp.json
on h1 python3 send.py 10.0.1.2 200
eventually holds resubmit_register '255( 255){200}'

# A recirculated packet keeps its changes.
up recirculateApp.json
on h1 python3 send.py 10.0.1.2 200
eventually holds recirculate_register "$(seq -s ' ' 255 -1 55)"
