# A generated fat-tree of 20 super nodes and 16 hosts. h1 is under edge1, and h16 under edge8.
# It is also the data centre of `supernode experiment p4update`.
name: fat-tree
defaults: { addons: [p4update] }
generate: { fat-tree: { k: 4 } }
test:
  - ping: all
  - spread: { from: h1, to: h16, at: edge1, via: { agg1: 50%, agg2: 50% } }
  - path: { from: h1, to: h2, via: [edge1] }
  - verify: all
  - update: { from: h1, to: h16, path: [edge1, agg2, core4, agg8, edge8] }
  - name: a pinned flow is not spread
    spread: { from: h1, to: h16, at: edge1, via: { agg2: 100% } }
