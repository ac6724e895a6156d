# For the solution of `basic` in p4lang/tutorials.
route:
  - table: MyIngress.ipv4_lpm
    match: { hdr.ipv4.dstAddr: $prefix }
    action: ipv4_forward
    params: { dstAddr: $neighbor_mac, port: $port }
