cd examples/counter
for kind in direct indirect; do
    up p4app_$kind.json
    # The switch counts and drops. Host N sends N frames of 98 bytes.
    for n in 1 2 3; do
        fails on h$n ping -nq -c$n -i0.01 -W0.2 10.0.0.4
    done
    on s1 python3 read_counters.py $kind >counters.log
    [[ $(grep -Eo '[0-9]+ bytes, [0-9]+' counters.log | xargs) == '98 bytes, 1 196 bytes, 2 294 bytes, 3 0 bytes, 0' ]]
done
on s1 simple_switch_CLI --thrift-port 9090 <<<'counter_read MyIngress.port_counter 2' | grep '196 bytes, 2 packets'
