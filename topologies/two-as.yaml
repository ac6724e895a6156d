# Two autonomous systems, each the triangle of ecmp-triangle.yaml. OSPF and iBGP run inside each,
# and eBGP between r2 and r4.
#
#          AS 65001                 AS 65002
#   h1 ── r1 ───4─── r2 ─────── r4 ───4─── r5 ── h5
#           3\     /1             3\     /1
#        h3 ── r3                    r6 ── h6
name: two-as
nodes:
  r1: { as: 65001 }
  r2: { as: 65001 }
  r3: { as: 65001 }
  r4: { as: 65002 }
  r5: { as: 65002 }
  r6: { as: 65002 }
  h1: { kind: host }
  h3: { kind: host }
  h5: { kind: host }
  h6: { kind: host }
links:
  - [h1, r1]
  - [h3, r3]
  - [h5, r5]
  - [h6, r6]
  - [r1, r2, { cost: 4 }]
  - [r1, r3, { cost: 3 }]
  - [r3, r2]
  - [r2, r4]
  - [r4, r5, { cost: 4 }]
  - [r4, r6, { cost: 3 }]
  - [r6, r5]
test:
  - ping: all
  - traceroute: { from: h3, to: h6, via: [r3, r2, r4, r6] }
  - name: BGP's routes inherit OSPF's equal-cost paths
    spread: { from: h1, to: h5, at: r1, via: { r2: 50%, r3: 50% } }
  - tcp: { from: h1, to: h5, duration: 500ms, offloaded: true }
  - verify: all
