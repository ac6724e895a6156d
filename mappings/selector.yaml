# For programs/selector.p4. In a table with an action selector, the action is that of each member.
interface:
  - { table: own_macs, match: { mac: $port_mac }, action: NoAction }
next_hop:
  - { table: stations, match: { mac: $neighbor_mac }, action: to_port, params: { port: $port, source: $port_mac } }
route:
  - { table: routes_v4, match: { destination: $prefix }, action: to_neighbor, params: { mac: $neighbor_mac } }
  - { table: routes_v6, match: { destination: $prefix }, action: to_neighbor, params: { mac: $neighbor_mac } }
drop:
  - { table: routes_v4, match: { destination: $prefix }, action: drop }
  - { table: routes_v6, match: { destination: $prefix }, action: drop }
