# Figure 1 of the P4Update paper. A flow moves from v0 v4 v2 v7 to v0 v1 … v7, whose middle segment
# runs backwards: were v2 to change before v4, packets would loop.
#
#           ┌───────────────────┐
#   h1 ── v0 ─ v1 ─ v2 ─ v3 ─ v4 ─ v5 ─ v6 ─ v7 ── h2
#                    ├─────────┘              │
#                    └────────────────────────┘
name: figure-1
defaults: { addons: [p4update] }
nodes: { v0: {}, v1: {}, v2: {}, v3: {}, v4: {}, v5: {}, v6: {}, v7: {}, h1: { kind: host }, h2: { kind: host } }
links:
  - [h1, v0]
  - [v0, v1, { delay: 20ms }]
  - [v1, v2, { delay: 20ms }]
  - [v2, v3, { delay: 20ms }]
  - [v3, v4, { delay: 20ms }]
  - [v4, v5, { delay: 20ms }]
  - [v5, v6, { delay: 20ms }]
  - [v6, v7, { delay: 20ms }]
  - [v0, v4, { delay: 20ms, cost: 2 }]
  - [v4, v2, { delay: 20ms }]
  - [v2, v7, { delay: 20ms }]
  - [v7, h2]
test:
  - ping: all
  - update: { from: h1, to: h2, path: [v0, v4, v2, v7], size: 5mbit }
  - path: { from: h1, to: h2, via: [v0, v4, v2, v7] }
  - udp: { from: h1, to: h2, rate: 200kbit, background: flow }
  - update: { from: h1, to: h2, path: [v0, v1, v2, v3, v4, v5, v6, v7] }
  - name: no packet was lost or repeated
    finish: flow
  - traceroute: { from: h1, to: h2, via: [v0, v1, v2, v3, v4, v5, v6, v7] }

  - link: { between: [v5, v6], state: down }
  - name: the flow returns to FRR when its path fails
    path: { from: h1, to: h2, via: [v0, v1, v2, v7] }
  - ping: all
