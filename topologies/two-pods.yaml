# Load balancing on the fat-tree of Venachi and Castillo's thesis, which has eight paths between its pods.
# It is also the lab of `supernode experiment balance`. See the weights with
#   supernode show two-pods edge1 balance
name: two-pods
defaults: { addons: [balance] }
link_defaults: { rate: 10mbit }
nodes:
  # The steps make the link between agg1 and core1 lose everything. OSPF is to overlook that.
  { core1: &patient { frr: "interface eth1\n ip ospf dead-interval 120\n ipv6 ospf6 dead-interval 120" },
    core2: {},
    agg1: *patient, agg2: {}, agg3: {}, agg4: {},
    edge1: {}, edge2: {}, edge3: {}, edge4: {},
    h1: { kind: host }, h2: { kind: host }, h3: { kind: host }, h4: { kind: host },
    h5: { kind: host }, h6: { kind: host }, h7: { kind: host }, h8: { kind: host } }
links:
  [ [agg1, core1], [agg1, core2], [agg2, core1], [agg2, core2],
    [agg3, core1], [agg3, core2], [agg4, core1], [agg4, core2],
    [edge1, agg1], [edge1, agg2], [edge2, agg1], [edge2, agg2],
    [edge3, agg3], [edge3, agg4], [edge4, agg3], [edge4, agg4],
    [h1, edge1], [h2, edge1], [h3, edge2], [h4, edge2],
    [h5, edge3], [h6, edge3], [h7, edge4], [h8, edge4] ]
test:
  - ping: { from: h1, to: [h3, h5, h8], size: 1452, fragment: false }
  - verify: all
  - link: { between: [agg1, core1], loss: 100% }
  - name: no flow takes a link that loses everything
    udp: { from: h1, to: h8, flows: 64, rate: 500kbit, offloaded: true }
  - name: though FRR still routes over it
    route: { node: agg1, prefix: 10.0.24.0/24, via: [core1, core2] }
