# Salvage on eight switches, the large lab of `supernode experiment salvage`.
#
#             s4            s6
#   h1 ── s1      s2 ───<        >─── s7 ── h4
#             s3           s5 ── s8
name: two-diamonds
defaults: { addons: [salvage] }
nodes:
  { s1: {}, s2: {}, s3: {}, s4: {}, s5: {}, s6: {}, s7: {}, s8: {},
    h1: { kind: host }, h2: { kind: host }, h3: { kind: host }, h4: { kind: host } }
links:
  - [s1, s4]
  - [s4, s2]
  - [s2, s6]
  - [s6, s7]
  - [s1, s3, { cost: 2 }]
  - [s3, s2, { cost: 2 }]
  - [s2, s5]
  - [s5, s8]
  - [s8, s7]
  - [h1, s1]
  - [h2, s2]
  - [h3, s3]
  - [h4, s7]
test:
  - ping: all
  - path: { from: h1, to: h4, via: [s1, s4, s2, s6, s7] }
  - link: { between: [s1, s4], loss: 20% }
  - link: { between: [s6, s7], loss: 20% }
  - name: clones avoid both poor links
    udp: { from: h1, to: h4, rate: 400kbit }
