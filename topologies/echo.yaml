# The echo add-on times each link between super nodes in their data planes:
#   supernode show echo r1 echo
# r3 runs no add-on, so its link is no fabric link and never sees a request.
name: echo
defaults: { addons: [echo] }
nodes:
  r1: {}
  r2: {}
  r3: { kind: frr }
  h1: { kind: host }
  h2: { kind: host }
links:
  - [h1, r1]
  - [r1, r2, { delay: 10ms }]
  - [r2, r3]
  - [r3, h2]
test:
  - ping: all
  - verify: all
