# For ONOS's fabric.p4, as p4c has it in testdata/p4_16_samples/fabric_20190420.
interface:
  - table: ingress_port_vlan
    match: { ig_port: $port, vlan_is_valid: 0 }
    action: permit_with_internal_vlan
    params: { vlan_id: 4094 }
  - table: fwd_classifier
    match: { ig_port: $port, eth_dst: $port_mac, eth_type: 0x0800 }
    action: set_forwarding_type
    params: { fwd_type: 2 }
  - { table: egress_vlan, match: { vlan_id: 4094, eg_port: $port }, action: pop_vlan }
group:
  - table: hashed
    match: { next_id: $group }
    action: routing_hashed
    params: { port_num: $port, smac: $port_mac, dmac: $neighbor_mac }
route:
  - table: routing_v4
    match: { ipv4_dst: $prefix }
    action: set_next_id_routing_v4
    params: { next_id: $group }
