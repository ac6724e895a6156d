# r2 has no promise when its link to r3 is cut. It must ask for a route, and not wait for the next round.
# Waiting would lose more than half of the flow.
defaults: { protocols: [], addons: [promise], addon_settings: { promise: { interval: 8s } } }
nodes: { r1: {}, r2: {}, r3: {}, r4: {}, h1: { kind: host }, h2: { kind: host } }
links: [[h1, r2], [r1, r2], [r2, r3], [r3, r4, { delay: 5ms }], [r4, r1], [r3, h2]]
test:
  - ping: all
  - udp: { from: h1, to: h2, family: ipv4, duration: 10s, max_loss: 10%, background: flow }
  - sleep: 1s
  - link: { between: [r2, r3], state: down }
  - finish: flow
