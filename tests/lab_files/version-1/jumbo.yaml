# A generated line with 9000-byte links and static routes, and a last link that is narrower.
#
#   h1 ── r1 ── r2 ── r3 ──1400── r4 ── h4
#               h2    h3
name: jumbo
generate: { line: { routers: 3 } }
defaults: { protocols: [static] }
link_defaults: { mtu: 9000 }
nodes:
  r4: {}
  h4: { kind: host }
links:
  - [r3, r4, { mtu: 1400 }]
  - [r4, h4]
test:
  - ping: all
  - name: 9000-byte packets pass whole
    udp: { from: h1, to: h3, size: 8952, rate: 5mbit, duration: 300ms, offloaded: true }
  - ping: { from: h1, to: h3, size: 8952, fragment: false }
  - name: larger ones pass in fragments
    ping: { from: h1, to: h3, size: 65000 }
  - name: a router fragments IPv4 for the narrow link
    ping: { from: h2, to: h4, family: ipv4, size: 4000, fragment: true }
  - name: unless it may not
    ping: { from: h3, to: h4, size: 4000, fragment: false, reachable: false }
  - name: TCP discovers the path's MTU
    tcp: { from: h1, to: h4, duration: 300ms }
  - verify: all
