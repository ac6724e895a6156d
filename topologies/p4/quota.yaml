# A router with a program of your own, which docs/writing-an-addon.md explains. It needs p4c.
name: quota
nodes:
  r1:
    p4: quota.p4
    entries:
      - table: quota
        match: { source: 10.1.0.0/24 }
        action: limit
        params: { cell: 0, packets: 5 }
  h1: { kind: host }
  h2: { kind: host }
links:
  - [h1, r1, { subnet: 10.1.0.0/24 }]
  - [r1, h2]
test:
  - ping: { from: h1, to: h2, family: ipv6 }
