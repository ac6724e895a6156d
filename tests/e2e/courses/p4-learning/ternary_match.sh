cd examples/ternary_match
up p4app.json
pings h1 10.0.1.2
pings h2 10.0.1.1

# Of two entries that match, the one with the lower number wins.
cli s1 'table_add ternary_table drop 0x0a000100&&&0xffffff00 => 3'
pings h1 10.0.1.2
cli s1 'table_add ternary_table drop 0x0a000000&&&0xffff0000 => 1'
fails pings h1 10.0.1.2
