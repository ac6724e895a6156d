# For programs/next-id.p4.
interface:
  - { table: routed_ports, match: { port: $port, mac: $port_mac }, action: NoAction }
group:
  - table: next
    match: { id: $group }
    action: forward
    params: { port: $port, source: $port_mac, destination: $neighbor_mac }
route:
  - { table: routes_v4, match: { destination: $prefix }, action: to_next, params: { id: $group } }
  - { table: routes_v6, match: { destination: $prefix }, action: to_next, params: { id: $group } }
drop:
  - { table: routes_v4, match: { destination: $prefix }, action: drop }
  - { table: routes_v6, match: { destination: $prefix }, action: drop }
