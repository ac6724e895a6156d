# For the solution of exercise 05-ECMP in nsg-ethz/p4-learning.
member:
  - table: ecmp_group_to_nhop
    match: { meta.ecmp_group_id: $group, meta.ecmp_hash: $index }
    action: set_nhop
    params: { dstAddr: $neighbor_mac, port: $port }
route:
  - table: ipv4_lpm
    match: { hdr.ipv4.dstAddr: $prefix }
    action: ecmp_group
    params: { ecmp_group_id: $group, num_nhops: $size }
drop:
  - { table: ipv4_lpm, match: { hdr.ipv4.dstAddr: $prefix }, action: drop }
