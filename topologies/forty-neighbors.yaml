# One super node with 40 OSPF neighbours. With no hosts, `ping: all` runs between the routers.
name: forty-neighbors
generate: { leaf-spine: { leaves: 40, spines: 1, hosts: 0 } }
defaults: { kind: frr }
nodes:
  spine1: { kind: super }
test:
  - exec:
      node: spine1
      run: vtysh -c 'show ip ospf neighbor' -c 'show ipv6 ospf6 neighbor' | grep -c Full
      contains: "80"
  - ping: all
  - udp: { from: leaf1, to: leaf40, duration: 300ms, offloaded: true }
  - verify: all
