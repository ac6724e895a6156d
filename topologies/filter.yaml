# Stateless filters. A guest may only ping the server, and may not reach the staff's host at all.
#
#   staff ──┐
#            r1 ── r2 ── server
#   guest ──┘
name: filter
nodes:
  r1:
    filter:
      - { to: server, action: count }
      - { in: guest, to: server, protocol: icmp, action: accept }
      - { in: guest, action: drop }
  r2:
    kind: frr
    filter:
      - { from: [staff, guest], out: server, protocol: udp, dport: [1-1023, 1024-65535], action: drop }
  staff: { kind: host }
  guest: { kind: host }
  server: { kind: host }
links:
  - [staff, r1]
  - [guest, r1]
  - [r1, r2]
  - [r2, server]
test:
  - ping: { from: [staff, guest], to: server }
  - tcp: { from: staff, to: server, duration: 300ms, offloaded: true }
  - ping: { from: guest, to: [staff, r2], reachable: false }
  - udp: { from: server, to: staff, rate: 100kbit, offloaded: true }
  - udp: { from: staff, to: server, rate: 100kbit, min_loss: 100% }
  - verify: all
