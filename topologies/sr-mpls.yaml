# A BGP L3VPN over segment routing with MPLS, and TI-LFA's repair paths. When the direct link fails, p1 and p2 swap
# and pop the labels.
#
#   h1 ── pe1 ──────────── pe2 ── h2
#          └── p1 ── p2 ──┘
name: sr-mpls
defaults: { protocols: [isis, sr, ti-lfa] }
nodes:
  pe1: { as: 65000, vrfs: { red: { vpn: 1 } } }
  pe2: { as: 65000, vrfs: { red: { vpn: 1 } }, kind: frr }
  p1: {}
  p2: {}
  h1: { kind: host }
  h2: { kind: host }
links:
  - [pe1, pe2, { mtu: 1600 }]
  - [pe1, p1, { mtu: 1600 }]
  - [p1, p2, { mtu: 1600 }]
  - [p2, pe2, { mtu: 1600 }]
  - [h1, pe1, { vrf: red }]
  - [pe2, h2, { vrf: red }]
test:
  - ping: all
  - vtysh: { node: pe1, run: show isis route backup, contains: 10.255.0.2/32 }
  - ping: { from: h1, to: p1, reachable: false }
  - verify: all

  - link: { between: [pe1, pe2], state: down }
  - ping: all
  - udp: { from: h1, to: h2, rate: 100kbit, offloaded: true }
  - path: { from: h1, to: h2, via: [pe1, p1, p2, pe2] }
