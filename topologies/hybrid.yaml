# Super nodes (p1, p2) among plain FRR routers (f1, f2), which cannot tell the difference.
#
#   h1 ── f1 ── p1 ── f2 ── p2 ── h2
#                └────10────┘
name: hybrid
nodes:
  f1: { kind: frr }
  p1: {}
  f2: { kind: frr }
  p2: {}
  h1: { kind: host }
  h2: { kind: host }
links:
  - [h1, f1]
  - [f1, p1]
  - [p1, f2]
  - [f2, p2]
  - [p1, p2, { cost: 10 }]
  - [p2, h2]
test:
  - ping: all
  - traceroute: { from: h1, to: h2, via: [f1, p1, f2, p2] }
  - path: { from: h2, to: h1, via: [p2, f2, p1, f1] }
  - udp: { from: h1, to: h2, duration: 500ms, offloaded: true }
  - verify: all

  - stop: { node: f2 }
  - path: { from: h1, to: h2, via: [f1, p1, p2] }
  - ping: all
  - start: { node: f2 }
  - path: { from: h1, to: h2, via: [f1, p1, f2, p2] }
