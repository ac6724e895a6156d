cd examples/read_write_registers_cli
up p4app.json
stock_cli() { printf '%s\n' "$@" | on s1 simple_switch_CLI --thrift-port 9090; }
holds() { stock_cli "register_read MyIngress.tos_register $1" | grep "tos_register\[$1\]= $2$"; }

holds 50 0
on h1 python3 send.py 10.0.1.2 50
eventually holds 50 50

stock_cli 'register_write tos_register 0 10' 'register_write tos_register 1 20'
holds 1 20
stock_cli 'register_read tos_register' | grep -E 'tos_register= 10, 20, (0, ){48}50, 0'
