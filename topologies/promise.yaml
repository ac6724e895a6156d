# No routing protocol of FRR's runs: P4 elects the routes. See them with
#   supernode show promise r1 promise
#
#             r2
#   h1 ── r1      r4 ── h2
#             r3
name: promise
defaults:
  protocols: []
  addons: [promise]
  addon_settings: { promise: { variant: promise-data, interval: 500ms } }
nodes:
  r1: {}
  r2: {}
  r3: {}
  r4: {}
  h1: { kind: host }
  h2: { kind: host }
links:
  - [h1, r1]
  - [r1, r2]
  - [r1, r3]
  - [r2, r4]
  - [r3, r4]
  - [r4, h2, { subnet: [10.2.0.0/24, "fd02::/64"] }]
test:
  - ping: all
  - ping: { from: r1, to: [r4, h2] }
  - udp: { from: h1, to: h2, duration: 300ms, offloaded: true }
  - name: zebra has the routes too
    vtysh: { node: r1, run: show ip route kernel, contains: 10.2.0.0/24 }
  - verify: all

  - link: { between: [r1, r3], state: down }
  - traceroute: { from: h1, to: h2, via: [r1, r2, r4] }
  - link: { between: [r1, r3], state: up }
  - link: { between: [r2, r4], state: down }
  - name: a failure further on moves the route
    path: { from: h1, to: h2, via: [r1, r3, r4] }
  - link: { between: [r2, r4], state: up }
  - link: { between: [r1, r3], loss: 100% }
  - name: a silent neighbour is aged out
    path: { from: h1, to: h2, via: [r1, r2, r4] }
  - ping: all

  - link: { between: [r4, h2], state: down }
  - name: a withdrawn prefix leaves the kernel
    exec: { node: r1, run: ip route, lacks: 10.2.0.0/24 }
  - verify: all
