# For the solution of opennetworkinglab/ngsdn-tutorial, which routes only IPv6.
interface:
  - { table: my_station_table, match: { hdr.ethernet.dst_addr: $port_mac }, action: NoAction }
next_hop:
  - table: l2_exact_table
    match: { hdr.ethernet.dst_addr: $neighbor_mac }
    action: set_egress_port
    params: { port_num: $port }
route:
  - table: routing_v6_table
    match: { hdr.ipv6.dst_addr: $prefix }
    action: set_next_hop
    params: { dmac: $neighbor_mac }
