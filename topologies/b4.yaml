# Google's B4, as the P4Update paper evaluates it:
#   supernode experiment p4update --topology topologies/b4.yaml
# The links and their delays are from the data of ez-Segway (Nguyen, Chiesa and Canini, 2017).
name: b4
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
  h1: { kind: host }
  h4: { kind: host }
  h12: { kind: host }
links:
  - [r1, r2, { delay: 3.98ms, rate: 100mbit }]
  - [r1, r3, { delay: 52.1ms, rate: 100mbit }]
  - [r2, r5, { delay: 57.33ms, rate: 100mbit }]
  - [r3, r4, { delay: 16ms, rate: 100mbit }]
  - [r3, r6, { delay: 13.93ms, rate: 100mbit }]
  - [r4, r5, { delay: 5.77ms, rate: 100mbit }]
  - [r4, r7, { delay: 14.74ms, rate: 100mbit }]
  - [r4, r8, { delay: 2.39ms, rate: 100mbit }]
  - [r5, r6, { delay: 7.44ms, rate: 100mbit }]
  - [r6, r7, { delay: 10.82ms, rate: 100mbit }]
  - [r6, r8, { delay: 8.89ms, rate: 100mbit }]
  - [r7, r8, { delay: 17.01ms, rate: 100mbit }]
  - [r7, r11, { delay: 41.82ms, rate: 100mbit }]
  - [r8, r10, { delay: 33.95ms, rate: 100mbit }]
  - [r9, r10, { delay: 4.76ms, rate: 100mbit }]
  - [r9, r11, { delay: 5.07ms, rate: 100mbit }]
  - [r10, r11, { delay: 1.87ms, rate: 100mbit }]
  - [r10, r12, { delay: 9.61ms, rate: 100mbit }]
  - [r11, r12, { delay: 7.86ms, rate: 100mbit }]
  - [h1, r1]
  - [h4, r4]
  - [h12, r12]
test:
  - ping: all
  - update: { from: h1, to: h12, path: [r1, r3, r4, r8, r10, r12], size: 60mbit }
  - update: { from: h4, to: h12, path: [r4, r7, r11, r12], size: 60mbit }
  - name: the second flow takes the first one's links once it has left them
    updates:
      - { from: h4, to: h12, path: [r4, r8, r10, r12] }
      - { from: h1, to: h12, release: true }
  - path: { from: h4, to: h12, via: [r4, r8, r10, r12] }
  - ping: all
