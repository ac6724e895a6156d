# Salvage on the four switches of Garcia's thesis: clones go by s3 while the way by s4 is poor.
# It is also the small lab of `supernode experiment salvage`. See the paths' states with
#   supernode show diamond s1 salvage
#
#             s4
#   h1 ── s1      s2 ── h2
#             s3 ── h3
name: diamond
defaults: { addons: [salvage] }
nodes:
  { s1: {}, s2: {}, s3: {}, s4: {}, h1: { kind: host }, h2: { kind: host }, h3: { kind: host } }
links:
  - [s1, s4]
  - [s4, s2]
  - [s1, s3, { cost: 2 }]
  - [s3, s2, { cost: 2 }]
  - [h1, s1]
  - [h2, s2]
  - [h3, s3]
test:
  - ping: { size: 1452, fragment: false }
  - path: { from: h1, to: h2, via: [s1, s4, s2] }
  - verify: all
  - link: { between: [s4, s2], loss: 30% }
  - name: every packet arrives, once
    udp: { from: h1, to: h2, rate: 400kbit, offloaded: true }
  - name: so does one of the full MTU
    ping: { from: h1, to: h2, count: 20, size: 1452, fragment: false }
