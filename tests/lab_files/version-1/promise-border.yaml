# A Promise network joins the world by BGP. Its border router redistributes Promise's prefixes, which
# zebra knows as kernel routes, and announces a default route inwards.
#
#   h1 ── r1 ── border ══ provider ── h2
name: promise-border
nodes:
  r1: { protocols: [], addons: [promise] }
  border:
    protocols: [bgp]
    as: 65001
    addons: [promise]
    addon_settings: { promise: { announce: [0.0.0.0/0, "::/0"] } }
    frr: |
      router bgp 65001
       address-family ipv4 unicast
        redistribute kernel
       address-family ipv6 unicast
        redistribute kernel
  provider: { kind: frr, protocols: [bgp], as: 65002 }
  h1: { kind: host }
  h2: { kind: host }
links:
  - [h1, r1, { subnet: [10.1.0.0/24, "fd01::/64"] }]
  - [r1, border]
  - [border, provider]
  - [provider, h2]
test:
  - route: { node: provider, prefix: 10.1.0.0/24, via: [border] }
  - ping: all
  - path: { from: h1, to: h2, via: [r1, border, provider] }
  - verify: all
  - link: { between: [h1, r1], state: down }
  - name: a withdrawal reaches BGP
    route: { node: provider, prefix: 10.1.0.0/24, absent: true }
