# Delay, jitter, loss and rate: for a link, for one direction, and changed while the lab runs.
#
#   h1 ── r1 ── r2 ── h2
name: slow-links
seed: 7
families: [ipv4]
nodes:
  r1: {}
  r2: {}
  h1: { kind: host }
  h2: { kind: host }
links:
  - [h1, r1]
  - [r1, r2, { delay: 20ms, jitter: 2ms, rate: 10 Mbps, ends: { r2: { rate: 2mbit } } }]
  - [r2, h2]
test:
  - ping: { from: h1, to: h2, count: 10, min_rtt: 36ms, max_rtt: 100ms }
  - tcp: { from: h1, to: h2, min_rate: 4mbit, max_rate: 10.5mbit }
  - name: the way back is slower
    udp: { from: h2, to: h1, rate: 4mbit, size: 1200, min_rate: 1.2mbit, max_rate: 2.2mbit }

  - link: { between: [r1, r2], loss: 20%, one_way: true }
  - udp: { from: h1, to: h2, rate: 2mbit, min_loss: 12%, max_loss: 28% }
  - name: nothing is lost on the way back
    udp: { from: h2, to: h1, rate: 500kbit, duration: 500ms }

  - link: { between: [r1, r2], loss: 0%, delay: 0ms, jitter: 0ms }
  - ping: { from: h1, to: h2, count: 10, max_rtt: 30ms }
