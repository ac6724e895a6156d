# IS-IS inside AS 65001, with a route reflector in place of a full iBGP mesh. Of the two links to
# AS 65002, one has three times the other's weight.
#
#               AS 65001                 AS 65002
#   h1 ── access ── rr ── border ──3── peer ── h2
#                            └─────1────┘
name: bgp-reflector
defaults: { protocols: [isis, bgp], as: 65001 }
nodes:
  access: {}
  rr: { reflector: true }
  border: {}
  peer: { protocols: [bgp], as: 65002 }
  h1: { kind: host }
  h2: { kind: host }
links:
  - [h1, access]
  - [access, rr]
  - [rr, border]
  - [border, peer, { weight: 3 }]
  - [border, peer, { weight: 1 }]
  - [peer, h2, { subnet: 198.51.100.0/24 }]
test:
  - ping: all
  - ping: { from: h2, to: [access, rr] }
  - name: the route has come through the reflector
    vtysh: { node: access, run: show bgp ipv4 unicast 198.51.100.0/24, contains: Cluster list }
  - spread: { from: h1, to: h2, at: border, via: { eth2: 75%, eth3: 25% }, tolerance: 12%, flows: 300 }
  - verify: all
