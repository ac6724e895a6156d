# For programs/direct.p4. A route with several next hops uses one of them.
route:
  - table: routes_v4
    match: { destination: $prefix }
    action: forward
    params: { port: $port, source: $port_mac, destination: $neighbor_mac }
