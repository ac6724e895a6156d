# For programs/string-ids.p4. A field that is a string may have text around its variable.
constant:
  - { table: vrfs, action: to_vrf, params: { id: main } }
interface:
  - { table: interfaces, match: { id: port-$port }, action: to_port, params: { port: $port, mac: $port_mac } }
next_hop:
  - table: next_hops
    match: { id: next-hop-$next_hop }
    action: to_neighbor
    params: { by: port-$port, address: $neighbor_address }
  - table: neighbors
    match: { interface: port-$port, address: $neighbor_address }
    action: to_mac
    params: { mac: $neighbor_mac }
group:
  - { table: groups, match: { id: group-$group }, action: to_next_hop, params: { id: next-hop-$next_hop } }
route:
  - { table: routes_v4, match: { vrf: main, destination: $prefix }, action: to_group, params: { id: group-$group } }
  - { table: routes_v6, match: { vrf: main, destination: $prefix }, action: to_group, params: { id: group-$group } }
drop:
  - { table: routes_v4, match: { vrf: main, destination: $prefix }, action: drop }
  - { table: routes_v6, match: { vrf: main, destination: $prefix }, action: drop }
