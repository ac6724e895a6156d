# Two paths of cost 4 between r1 and r2, so flows are spread over both.
#
#   h1 ── r1 ───4─── r2 ── h2
#           3\     /1
#              r3 ── h3
name: ecmp-triangle
nodes:
  r1: {}
  r2: {}
  r3: {}
  h1: { kind: host }
  h2: { kind: host }
  h3: { kind: host }
links:
  - [h1, r1]
  - [h2, r2, { subnet: [10.2.0.0/24, "fd02::/64"] }]
  - [h3, r3]
  - [r1, r2, { cost: 4 }]
  - [r1, r3, { cost: 3 }]
  - [r3, r2, { cost: 1 }]
test:
  - ping: all
  - route: { node: r1, prefix: 10.2.0.0/24, via: [r2, r3] }
  - name: equal costs share the flows
    spread: { from: h1, to: h2, at: r1, via: { r2: 50%, r3: 50% } }
  - name: unequal costs do not
    spread: { from: h1, to: h3, at: r1, via: { r3: 100% } }

  - link: { between: [r1, r2], state: down }
  - name: traffic moves to the remaining path
    spread: { from: h1, to: h2, at: r1, via: { r3: 100% } }
  - path: { from: h1, to: h2, via: [r1, r3, r2] }
  - link: { between: [r1, r2], state: up }
  - name: and returns
    spread: { from: h1, to: h2, at: r1, via: { r2: 50%, r3: 50% } }
  - verify: all

  - link: { between: [h2, r2], state: down }
  - name: a withdrawn prefix leaves the switch
    route: { node: r1, prefix: 10.2.0.0/24, absent: true }
  - route: { node: r1, prefix: "fd02::/64", absent: true }
