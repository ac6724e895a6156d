# Two routers share their hosts' gateway address by VRRP. r1 is the master until its link fails.
#
#              ┌── r1 ──┐
#   h1 ── lan ─┤        ├─ r3 ── h2
#              └── r2 ──┘
name: vrrp
nodes:
  r1: {}
  r2: { kind: frr }
  r3: {}
  lan: { kind: lan }
  h1: { kind: host }
  h2: { kind: host }
links:
  - [h1, lan]
  - [r1, lan, { vrrp: { id: 1, priority: 200 } }]
  - [r2, lan, { vrrp: { id: 1 } }]
  - [r1, r3]
  - [r2, r3]
  - [r3, h2]
test:
  - vtysh: { node: r1, run: show vrrp json, contains: '"Master"', lacks: [Backup, Initialize] }
  - vtysh: { node: r2, run: show vrrp json, contains: Backup, lacks: '"Master"' }
  - ping: all
  - exec: { node: h1, run: ip neighbor, contains: ["00:00:5e:00:01:01", "00:00:5e:00:02:01"] }
  - udp: { from: h1, to: h2, rate: 100kbit, offloaded: true }
  - path: { from: h1, to: h2, via: [r1, r3] }
  - verify: all

  - link: { between: [r1, lan], state: down }
  - vtysh: { node: r2, run: show vrrp json, contains: '"Master"', lacks: [Backup, Initialize] }
  - ping: all
