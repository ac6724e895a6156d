# OSPF with two areas besides the backbone, BFD, parallel links, addresses of your own choice, and
# extra FRR lines.
#
#              area 1            area 0          area 2
#   h1 ── branch-office-west ── core1 ══ core2 ── east ── h2
name: ospf-areas
defaults: { protocols: [ospf, bfd] }
nodes:
  branch-office-west: { area: 1 }
  core1: {}
  core2: { loopback: [172.16.255.2/32] }
  east:
    area: 2
    routes: { 192.0.2.0/24: blackhole }
    frr: |
      router ospf
       redistribute static
  h1: { kind: host }
  h2: { kind: host }
links:
  - [h1, branch-office-west, { subnet: [172.16.1.0/24, "2001:db8:1::/64"] }]
  - [branch-office-west, core1]
  - [core1:eth5, core2]
  - [core1:eth6, core2]
  - [core2, east]
  - - east
    - h2
    - ends:
        east: { address: 172.16.2.254/24 }
        h2: { address: 172.16.2.7/24, mac: "02:aa:00:00:00:07" }
test:
  - ping: all
  - ping: { from: h1, to: [172.16.2.7, 172.16.255.2] }
  - vtysh: { node: core1, run: show ip ospf route, contains: "N IA 172.16.2.0/24" }
  - route: { node: east, prefix: 192.0.2.0/24, via: drop }
  - route: { node: branch-office-west, prefix: 192.0.2.0/24, via: core1 }
  - name: parallel links share the flows
    spread: { from: h1, to: h2, at: core1, via: { eth5: 50%, eth6: 50% } }
  - verify: all

  - vtysh: { node: core1, run: show bfd peers brief, contains: " up ", lacks: [down, init] }
  - name: a link goes silent, but keeps its carrier
    link: { between: [core1:eth5, core2], loss: 100% }
  - name: BFD notices before OSPF's 10 s are over
    route: { node: core1, prefix: 172.16.2.0/24, via: eth6 }
    within: 8s
  - ping: all

  - vtysh: { node: east, run: "configure\nno ip route 192.0.2.0/24 blackhole" }
  - route: { node: branch-office-west, prefix: 192.0.2.0/24, absent: true }
