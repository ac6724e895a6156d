# Priority queues on a slow link, and a policer. While the bulk host overloads the link twice over, pings that are
# marked EF are neither lost nor queued.
#
#   voice ──┐
#            r1 ── 300 kbit/s ── r2 ── server
#   bulk ───┘└── guest, policed to 100 kbit/s
name: qos
nodes:
  r1: {}
  r2: { kind: frr }
  voice: { kind: host }
  bulk: { kind: host }
  guest: { kind: host }
  server: { kind: host }
links:
  - [voice, r1]
  - [bulk, r1]
  - [guest, r1, { police: { rate: 100kbit } }]
  - [r1, r2, { qos: { rate: 300kbit, high: ef, low: cs1 } }]
  - [r2, server]
test:
  - ping: all
  - name: the policer drops what exceeds its rate
    udp: { from: guest, to: server, rate: 300kbit, duration: 2s, min_rate: 50kbit, max_rate: 150kbit }

  - udp: { from: bulk, to: server, rate: 200kbit, size: 100, duration: 10s, background: load, min_loss: 10% }
  # With a deadline, ping counts a reply as lost if it takes longer than the interval.
  - exec: { node: voice, run: ping -4 -Q 0xb8 -c 5 -i 0.3 -w 3 server, contains: " 0% packet loss" }
    within: 4s
  - exec: { node: voice, run: ping -6 -Q 0xb8 -c 5 -i 0.3 -w 3 server, contains: " 0% packet loss" }
    within: 4s
  - finish: load
