# For the middleblock of sai_p4, in sonic-net/sonic-pins.
constant:
  - { table: vrf_table, match: { vrf_id: main }, action: no_action }
  - { table: acl_pre_ingress_table, action: set_vrf, params: { vrf_id: main } }
interface:
  - table: router_interface_table
    match: { router_interface_id: interface-$port }
    action: set_port_and_src_mac
    params: { port: $port, src_mac: $port_mac }
  - { table: l3_admit_table, match: { dst_mac: $port_mac }, action: admit_to_l3 }
next_hop:
  - table: neighbor_table
    match: { router_interface_id: interface-$port, neighbor_id: $neighbor_address }
    action: set_dst_mac
    params: { dst_mac: $neighbor_mac }
  - table: nexthop_table
    match: { nexthop_id: next-hop-$next_hop }
    action: set_ip_nexthop
    params: { router_interface_id: interface-$port, neighbor_id: $neighbor_address }
group:
  - table: wcmp_group_table
    match: { wcmp_group_id: group-$group }
    action: set_nexthop_id
    params: { nexthop_id: next-hop-$next_hop }
route:
  - table: ipv4_table
    match: { vrf_id: main, ipv4_dst: $prefix }
    action: set_wcmp_group_id
    params: { wcmp_group_id: group-$group }
  - table: ipv6_table
    match: { vrf_id: main, ipv6_dst: $prefix }
    action: set_wcmp_group_id
    params: { wcmp_group_id: group-$group }
drop:
  - { table: ipv4_table, match: { vrf_id: main, ipv4_dst: $prefix }, action: drop }
  - { table: ipv6_table, match: { vrf_id: main, ipv6_dst: $prefix }, action: drop }
