# For programs/slots.p4. With `slots: 16` every group has that size, and a failover rewrites no route.
member:
  - table: slots
    match: { group: $group, slot: $index }
    action: forward
    params: { port: $port, source: $port_mac, destination: $neighbor_mac }
route:
  - { table: routes_v4, match: { destination: $prefix }, action: to_group, params: { id: $group, size: $size } }
  - { table: routes_v6, match: { destination: $prefix }, action: to_group, params: { id: $group, size: $size } }
drop:
  - { table: routes_v4, match: { destination: $prefix }, action: drop }
  - { table: routes_v6, match: { destination: $prefix }, action: drop }
