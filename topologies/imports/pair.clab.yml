name: pair
topology:
  defaults:
    kind: linux
  nodes:
    left:
      image: frr
      binds: [left.conf:/etc/frr/frr.conf]
    right:
      image: frr
      binds: [right.conf:/etc/frr/frr.conf:ro]
    client:
      image: alpine
      exec:
        - ip addr add 172.16.1.2/24 dev eth1
        - ip route add 172.16.0.0/16 via 172.16.1.1
    server:
      image: alpine
      exec:
        - ip addr add 172.16.2.2/24 dev eth1
        - ip route replace default via 172.16.2.1 dev eth1
  links:
    - endpoints: ["left:uplink", "right:uplink"]
    - endpoints: ["client:eth1", "left:eth1"]
    - endpoints: ["server:eth1", "right:eth1"]
