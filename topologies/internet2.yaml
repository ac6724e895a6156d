# Internet2, as the P4Update paper evaluates it:
#   supernode experiment p4update --topology topologies/internet2.yaml
# The links and their delays are from the data of ez-Segway (Nguyen, Chiesa and Canini, 2017).
name: internet2
defaults: { addons: [p4update] }
nodes:
  r1: {}
  r2: {}
  r3: {}
  r4: {}
  r5: {}
  r6: {}
  r7: {}
  r8: {}
  r9: {}
  r10: {}
  r11: {}
  r12: {}
  r13: {}
  r14: {}
  r15: {}
  r16: {}
  h1: { kind: host }
  h7: { kind: host }
  h14: { kind: host }
links:
  - [r1, r2, { delay: 5.69ms, rate: 100mbit }]
  - [r1, r4, { delay: 5.55ms, rate: 100mbit }]
  - [r1, r11, { delay: 17.32ms, rate: 100mbit }]
  - [r2, r3, { delay: 12.63ms, rate: 100mbit }]
  - [r2, r4, { delay: 4.68ms, rate: 100mbit }]
  - [r3, r4, { delay: 10.08ms, rate: 100mbit }]
  - [r3, r6, { delay: 12.66ms, rate: 100mbit }]
  - [r4, r5, { delay: 5.83ms, rate: 100mbit }]
  - [r5, r6, { delay: 8.76ms, rate: 100mbit }]
  - [r5, r7, { delay: 4.65ms, rate: 100mbit }]
  - [r6, r8, { delay: 12.67ms, rate: 100mbit }]
  - [r7, r8, { delay: 2.39ms, rate: 100mbit }]
  - [r7, r10, { delay: 7.32ms, rate: 100mbit }]
  - [r8, r9, { delay: 2.76ms, rate: 100mbit }]
  - [r8, r16, { delay: 6.54ms, rate: 100mbit }]
  - [r9, r10, { delay: 3.42ms, rate: 100mbit }]
  - [r9, r15, { delay: 8.03ms, rate: 100mbit }]
  - [r10, r11, { delay: 4.45ms, rate: 100mbit }]
  - [r10, r12, { delay: 3.66ms, rate: 100mbit }]
  - [r12, r13, { delay: 1.46ms, rate: 100mbit }]
  - [r12, r14, { delay: 2.55ms, rate: 100mbit }]
  - [r13, r14, { delay: 2.69ms, rate: 100mbit }]
  - [r14, r15, { delay: 3.78ms, rate: 100mbit }]
  - [r15, r16, { delay: 5.24ms, rate: 100mbit }]
  - [h1, r1]
  - [h7, r7]
  - [h14, r14]
test:
  - ping: all
  - update: { from: h1, to: h14, path: [r1, r4, r5, r7, r8, r9, r15, r14], size: 10mbit }
  - update: { from: h1, to: h14, path: [r1, r2, r3, r6, r8, r7, r10, r12, r13, r14] }
  - traceroute: { from: h1, to: h14, via: [r1, r2, r3, r6, r8, r7, r10, r12, r13, r14] }
