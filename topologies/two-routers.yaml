# The smallest lab: two super nodes that learn each other's hosts through OSPF.
#
#   h1 ── r1 ── r2 ── h2
name: two-routers
nodes:
  r1: {}
  r2: {}
  h1: { kind: host }
  h2: { kind: host }
links:
  - [h1, r1]
  - [r1, r2]
  - [r2, h2]
test:
  - ping: all
  - traceroute: { from: h1, to: h2, via: [r1, r2] }
  - name: P4 alone forwards UDP and TCP
    udp: { from: h1, to: h2, duration: 500ms, offloaded: true }
  - tcp: { from: h2, to: h1, duration: 500ms, offloaded: true }
  - verify: all

  - name: the kernel does not stand in for a stopped switch
    stop: { node: r1, process: switch }
  - ping: { from: h1, to: h2, reachable: false }
  - start: { node: r1, process: switch }
  - ping: all
