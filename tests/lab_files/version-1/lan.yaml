# Three super nodes on one LAN, and a P4 learning switch between plain FRR routers.
#
#   h1 ── r1 ──┐
#             lan ── r3 ── f1 ── s1 ── f2 ── h3
#   h2 ── r2 ──┘
name: lan
nodes:
  r1: {}
  r2: {}
  r3: {}
  lan: { kind: lan }
  f1: { kind: frr }
  f2: { kind: frr }
  s1: { kind: switch }
  h1: { kind: host }
  h2: { kind: host }
  h3: { kind: host }
links:
  - [r1, lan]
  - [r2, lan]
  - [r3, lan]
  - [r3, f1]
  - [f1, s1]
  - [s1, f2]
  - [h1, r1]
  - [h2, r2]
  - [h3, f2, { subnet: 198.51.100.0/24 }]
test:
  - name: every request is answered, and only once
    ping: { count: 5 }
  - udp: { from: h1, to: h2, flows: 10, duration: 500ms, offloaded: true }
  - route: { node: r1, prefix: 198.51.100.0/24, via: r3 }
  - path: { from: h1, to: h3, via: [r1, r3, f1, f2] }
  - tcp: { from: h3, to: h1, duration: 300ms }
  - verify: all
