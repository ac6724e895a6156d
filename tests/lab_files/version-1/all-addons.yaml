# Promise, P4Update, balance and salvage on the same routers. r5 is plain FRR, and sees none of their headers.
#
#             r2
#   h1 ── r1      r4 ── r5 ── h2
#         │   r3  │
#         h3      h4
name: all-addons
defaults:
  addons: [promise, p4update, balance, salvage]
  addon_settings: { balance: { gap: 2s } }  # so long that `spread` sees each flow keep its path
nodes:
  r1: {}
  r2: {}
  r3: {}
  r4: {}
  r5: { kind: frr }
  h1: { kind: host }
  h2: { kind: host }
  h3: { kind: host }
  h4: { kind: host }
links: [[r1, r2], [r1, r3], [r2, r4], [r3, r4], [r4, r5], [h1, r1], [h2, r5], [h3, r1], [h4, r4]]
test:
  - ping: { size: 1452, fragment: false }
  - verify: all
  - name: balance spreads flows
    spread: { from: h1, to: h2, at: r1, via: { r2: 50%, r3: 50% } }
  - update: { from: h3, to: h4, path: [r1, r3, r4] }
  - name: P4Update's pin comes before balance
    spread: { from: h3, to: h4, at: r1, via: { r3: 100% } }
  - link: { between: [r2, r4], loss: 30% }
  - name: salvage clones what balance sends by the poor path
    udp: { from: h1, to: h2, flows: 32, rate: 400kbit }
  - tcp: { from: h1, to: h2, duration: 300ms }
