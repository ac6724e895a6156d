# r2 has a whole frr.conf of its own, which also gives its addresses. The steps then break the lab
# in two ways that `verify` finds.
#
#   h1 ── r1 ── r2 ── h2
name: own-config
families: [ipv4]
nodes:
  r1: { as: 65001 }
  r2: { as: 65002, frr_conf: own-config/r2.conf }
  h1: { kind: host, startup: ip address add 203.0.113.1/32 dev lo }
  h2: { kind: host }
links:
  - [r1, r2]
  - [r2, h2]
  - [h1, r1]
test:
  - ping: all
  - exec: { node: h1, run: ip -brief address, contains: 203.0.113.1 }
  - verify: all

  - vtysh: { node: r1, run: "configure\nip route 198.18.0.0/24 192.168.0.2" }
  - vtysh: { node: r2, run: "configure\nip route 198.18.0.0/24 192.168.0.1" }
  - verify: { finds: "packets circle among r1, r2" }
  - vtysh: { node: r1, run: "configure\nip route 192.168.2.0/25 blackhole" }
  - verify: { finds: black hole at r1 }
  - ping: { from: h1, to: h2, reachable: false }
