# Three routers in a ring, which find out which port each of their links leads to:
#   cargo build && sudo target/debug/cabling run lab.yaml
name: cabling
defaults:
  addons: [cabling]
  addon_settings:
    cabling: { interval: 200ms }
nodes:
  r1: {}
  r2: {}
  r3: {}
links:
  - [r1, r2]
  - [r2, r3]
  - [r3, r1]
test:
  - cabled: 3
  - link: { between: [r1, r2], state: down }
  - cabled: 2
  - ping: all
