# Policy rules send some packets the long way, and a reverse-path check drops forged ones.
#
#   h1 ──┐
#         r1 ──────── r3 ── h3
#   h2 ──┘ └── r2 ──┘
name: policy
nodes:
  r1:
    policy:
      - { from: h1, to: h3, protocol: udp, dport: 1-65534, via: blackhole }
      - { in: h2, to: h3, via: r2 }
  r2: { kind: frr }
  r3: {}
  h1: { kind: host }
  h2: { kind: host }
  h3: { kind: host }
links:
  - [h1, r1]
  - [h2, r1]
  - [r1, r2]
  - [r2, r3, { ends: { r3: { rpf: loose } } }]
  - [r1, r3, { ends: { r3: { rpf: strict } } }]
  - [r3, h3]
test:
  - ping: all
  - traceroute: { from: h2, to: h3, via: [r1, r2, r3] }
  - udp: { from: h2, to: h3, rate: 100kbit, offloaded: true }
  - udp: { from: h1, to: h3, rate: 100kbit, min_loss: 100% }
  - path: { from: h2, to: h3, via: [r1, r2, r3] }
  - verify: all

  # Each host sends an IPv4 packet to h3 from an address to which r3's route leads another way.
  - name: the loose check passes it
    packet:
      from: h2
      send: 02:00:00:01:00:02 02:00:00:05:00:01 0800 4500 0014 0000 0000 40fd 5ee3 10.0.1.9 10.0.6.2
      expect: { h3: "************ ************ 0800 4500 0014 0000 0000 **fd **** 10.0.1.9" }
  - name: the strict check drops it
    packet:
      from: h1
      send: 02:00:00:01:00:01 02:00:00:04:00:01 0800 4500 0014 0000 0000 40fd 5be3 10.0.4.9 10.0.6.2
      absent: { h3: "************ ************ 0800 4500 0014 0000 0000 **fd **** 10.0.4.9" }
