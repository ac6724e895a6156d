# Two customers with the same subnet, kept apart by VRFs. A server in a third VRF is leaked to one of them.
#
#   red1 ──┐ ┌─ red ──┐ ┌── red2
#           r1         r2
#   blue1 ─┘│└─ blue ─┘ └── blue2
#         server
name: vrfs
defaults: { protocols: [] }
nodes:
  r1:
    vrfs:
      red: { routes: { default: r2 }, import: services }
      blue: { routes: { default: r2 } }
      services: { import: red }
  r2:
    kind: frr
    vrfs:
      red: { routes: { 192.168.1.0/24: r1, "2001:db8:1::/64": r1 } }
      blue: { routes: { 192.168.1.0/24: r1, "2001:db8:1::/64": r1 } }
  red1: { kind: host }
  red2: { kind: host }
  blue1: { kind: host }
  blue2: { kind: host }
  server: { kind: host }
links:
  - [red1, r1, { vrf: red, subnet: [192.168.1.0/24, "2001:db8:1::/64"] }]
  - [blue1, r1, { vrf: blue, subnet: [192.168.1.0/24, "2001:db8:1::/64"] }]
  - [r1, r2, { vrf: red }]
  - [r1, r2, { vrf: blue }]
  - [r2, red2, { vrf: red }]
  - [r2, blue2, { vrf: blue }]
  - [server, r1, { vrf: services }]
test:
  - ping: { from: red1, to: [red2, server] }
  - ping: { from: blue1, to: blue2 }
  # red1 and blue1 have the same addresses, and each gets its own VRF's datagrams.
  - udp: { from: red2, to: red1, rate: 100kbit, offloaded: true }
  - udp: { from: blue2, to: blue1, rate: 100kbit, offloaded: true }
  - ping: { from: red1, to: blue2, reachable: false }
  - ping: { from: blue1, to: [red2, server], reachable: false }
  - path: { from: red2, to: red1, via: [r2, r1] }
  - path: { from: red1, to: server, via: [r1] }
  - verify: all
