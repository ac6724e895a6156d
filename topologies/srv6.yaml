# Two BGP L3VPNs over SRv6. p forwards plain IPv6, and knows no customer's routes.
#
#   red1 ───┐                ┌── red2
#            pe1 ── p ── pe2
#   blue1 ──┘                └── blue2
name: srv6
nodes:
  pe1:
    as: 65000
    protocols: [isis, srv6]
    vrfs: { red: { vpn: 1 }, blue: { vpn: 2 } }
  p: { protocols: isis }
  pe2:
    kind: frr
    as: 65000
    protocols: [isis, srv6]
    vrfs: { red: { vpn: 1 }, blue: { vpn: 2 } }
  red1: { kind: host }
  red2: { kind: host }
  blue1: { kind: host }
  blue2: { kind: host }
links:
  - [pe1, p, { mtu: 1600 }]
  - [p, pe2, { mtu: 1600 }]
  - [red1, pe1, { vrf: red, subnet: [192.168.1.0/24, "2001:db8:1::/64"] }]
  - [blue1, pe1, { vrf: blue, subnet: [192.168.1.0/24, "2001:db8:1::/64"] }]
  - [pe2, red2, { vrf: red }]
  - [pe2, blue2, { vrf: blue }]
test:
  - ping: { from: red1, to: red2 }
  - ping: { from: blue1, to: blue2 }
  # red1 and blue1 have the same addresses, and each gets its own VPN's datagrams.
  - udp: { from: red2, to: red1, rate: 100kbit, offloaded: true }
  - udp: { from: blue2, to: blue1, rate: 100kbit, offloaded: true }
  - ping: { from: red1, to: red2, size: 1452, fragment: false }
  - ping: { from: red1, to: [blue2, pe2], reachable: false }
  - udp: { from: red1, to: red2, rate: 100kbit, offloaded: true }
  - path: { from: red1, to: red2, via: [pe1, p, pe2] }
  - path: { from: blue2, to: blue1, via: [pe2, p, pe1] }
  - verify: all
