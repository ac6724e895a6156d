# A generated ring of five routers that run RIP and RIPng, each with a host.
name: ring
generate: { ring: { routers: 5 } }
defaults: { protocols: [rip] }
test:
  - ping: all
  - traceroute: { from: h1, to: h3, via: [r1, r2, r3] }
  - link: { between: [r1, r2], state: down }
  - name: traffic goes the long way round
    traceroute: { from: h1, to: h3, via: [r1, r5, r4, r3] }
    within: 60s
