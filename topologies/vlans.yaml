# VLANs on two switches, with access ports, trunks, an SVI and subinterfaces. s1 routes VLAN 10, and r1 VLAN 20.
#
#   a1 ──10──┐            ┌──10── a2
#            s1 ═10,20═ s2
#   b1 ──20──┘║            └──20── b2
#           20,30
#             r1
name: vlans
nodes:
  s1: { vlans: { 10: { svi: {} }, 20: {} } }
  s2: { kind: frr, protocols: [], vlans: { 10: {}, 20: {} } }
  r1: {}
  a1: { kind: host }
  a2: { kind: host }
  b1: { kind: host }
  b2: { kind: host }
links:
  - [a1, s1, { vlan: 10 }]
  - [b1, s1, { vlan: 20 }]
  - [s1, s2, { trunk: [10, 20] }]
  - [a2, s2, { vlan: 10 }]
  - [b2, s2, { vlan: 20 }]
  # Neither router bridges VLAN 30, so each has a subinterface in it, over which OSPF runs.
  - [s1, r1, { trunk: [20, 30] }]
test:
  - ping: all
  - udp: { from: a1, to: a2, rate: 100kbit, offloaded: true }
  - traceroute: { from: a2, to: b2, via: [s1, r1] }
  - udp: { from: a2, to: b2, rate: 100kbit, offloaded: true }
  - path: { from: a2, to: b2, via: [s2, s1, r1, s1, s2] }
  - verify: all

  - link: { between: [s1, r1], state: down }
  - name: each VLAN is still bridged
    ping: { from: b1, to: b2 }
  - name: nothing passes between them without their router
    ping: { from: a1, to: b1, reachable: false }
