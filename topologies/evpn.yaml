# EVPN over VXLAN, on equal-cost paths of unnumbered BGP. A layer-2 VNI bridges a1 and a2, and a layer-3 VNI routes
# between the subnets of b1 and b2.
#
#   a1 ──┐     ┌── spine1 ──┐     ┌── a2
#         leaf1              leaf2
#   b1 ──┘     └── spine2 ──┘     └── b2
name: evpn
defaults: { protocols: bgp }
link_defaults: { unnumbered: true }
nodes:
  leaf1:
    vrfs: { red: { vni: 5000 } }
    vlans: { 10: { vni: 1010 }, 20: { svi: { vrf: red } } }
  leaf2:
    kind: frr
    vrfs: { red: { vni: 5000 } }
    vlans: { 10: { vni: 1010 }, 30: { svi: { vrf: red } } }
  spine1: {}
  spine2: { kind: frr }
  a1: { kind: host }
  a2: { kind: host }
  b1: { kind: host }
  b2: { kind: host }
links:
  - [leaf1, spine1, { mtu: 1600 }]
  - [leaf1, spine2, { mtu: 1600 }]
  - [leaf2, spine1, { mtu: 1600 }]
  - [leaf2, spine2, { mtu: 1600 }]
  - [a1, leaf1, { vlan: 10 }]
  - [a2, leaf2, { vlan: 10 }]
  - [b1, leaf1, { vlan: 20 }]
  - [b2, leaf2, { vlan: 30 }]
test:
  - ping: { from: a1, to: a2, size: 1452, fragment: false }
  - ping: { from: b1, to: b2, size: 1452, fragment: false }
  - udp: { from: a2, to: a1, rate: 100kbit, flows: 8, offloaded: true }
  - udp: { from: b2, to: b1, rate: 100kbit, flows: 8, offloaded: true }
  - ping: { from: b1, to: [a2, spine1], reachable: false }
  - udp: { from: a1, to: a2, rate: 100kbit, flows: 8, offloaded: true }
  - udp: { from: b1, to: b2, rate: 100kbit, flows: 8, offloaded: true }
  - verify: all

  - link: { between: [leaf1, spine1], state: down }
  - ping: { from: a1, to: a2 }
  - path: { from: a1, to: a2, via: [leaf1, spine2, leaf2] }
  - path: { from: a2, to: a1, via: [leaf2, spine2, leaf1] }
