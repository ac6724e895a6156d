# A generated fabric in which every router is an AS and every link is unnumbered, as in a data
# centre. The spines show zebra's two other ways to feed the bridge. Traffic runs in the background
# while the control plane crashes.
name: leaf-spine
generate: { leaf-spine: { leaves: 3, spines: 2 } }
defaults: { protocols: [bgp] }
link_defaults: { unnumbered: true }
nodes:
  spine1: { fpm: inline }
  spine2: { fpm: legacy }
test:
  - ping: all
  - spread: { from: h1, to: h2, at: leaf1, via: { spine1: 50%, spine2: 50% } }
  - path: { from: h1, to: h3 }

  - udp: { from: h1, to: h2, flows: 16, rate: 400kbit, background: steady }
  - tcp: { from: h3, to: leaf3, family: ipv4, duration: 300ms, background: bulk }
  - kill: { node: leaf1, process: bridge }
  - verify: all
  - finish: bulk
  - name: nothing was lost while the bridge restarted
    finish: steady

  - restart: { node: spine1, process: bgpd }
  - spread: { from: h1, to: h2, at: leaf1, via: { spine1: 50%, spine2: 50% } }
