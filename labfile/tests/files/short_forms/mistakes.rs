//! Each mistake in a short form is reported at its line.

use crate::mistakes::assert_refused;

const ROUTER: &str = "links: [[h, r], [r, next]]\nnodes:\n  h: { kind: host }\n  next: {}\n";
const LINKS: &str = "nodes:
  r: { vrfs: { red: {} }, vlans: { 10: {} } }
  s: { vlans: { 10: {} } }
  h: { kind: host }
  lan: { kind: lan }
links:
  - [r, s, { trunk: 10 }]
  - [h, r, { vrf: red, subnet: 192.0.2.0/24 }]
";

#[test]
fn in_vrfs_vlans_and_protocols() {
    assert_refused(
        ROUTER,
        &[
            ("  r: { kind: host, vrfs: { red: {} } }", "for routers"),
            (
                "  r: { vrfs: { 'a;reboot': {} } }",
                "cannot be a VRF's name",
            ),
            (
                "  r: { vrfs: { sixteen-letters-x: {} } }",
                "cannot be a VRF's name",
            ),
            ("  r: { vrfs: { default: {} } }", "is reserved"),
            ("  r: { vrfs: { eth1: {} } }", "is reserved"),
            (
                "  r: { vrfs: { red: { import: bleu }, blue: {} } }",
                "does not have `bleu`",
            ),
            ("  r: { vrfs: { red: { import: red } } }", "import itself"),
            (
                "  r: { vrfs: { red: { routes: { default: next } } } }",
                "no gateway",
            ),
            ("  r: { vrfs: { red: { vpn: 1 } } }", "needs BGP"),
            (
                "  r: { as: 1, vrfs: { red: { vpn: 1 } } }",
                "`ldp`, `sr` or `srv6`",
            ),
            (
                "  r: { as: 1, vrfs: { red: { vpn: 1, vni: 1 } } }",
                "not both",
            ),
            (
                "  r: { as: 1, protocols: [ospf, ldp], vrfs: { a: { vpn: 1 }, b: { vpn: 1 } } }",
                "two VRFs in VPN 1",
            ),
            (
                "  r: { as: 1, vrfs: { red: { vni: 16777216 } } }",
                "from 1 to 16777215",
            ),
            (
                "  r: { as: 1, vrfs: { red: { vni: 5 } }, vlans: { 5: { vni: 5 } } }",
                "VNI 5 twice",
            ),
            (
                "  r: { as: 1, vlans: { 5: { vni: 5, svi: {} } } }",
                "needs a `vrf`",
            ),
            ("  r: { vlans: { 4095: {} } }", "from 1 to 4094"),
            (
                "  r: { vlans: { 5: { svi: { vrf: red } } } }",
                "does not have `red`",
            ),
            ("  r: { protocols: ldp }", "needs an interior protocol"),
            ("  r: { protocols: [ospf, sr] }", "`sr` needs `isis`"),
            ("  r: { protocols: [isis, ti-lfa] }", "`ti-lfa` needs `sr`"),
            ("  r: { protocols: [rip, srv6] }", "`srv6` needs"),
        ],
    );
}

#[test]
fn in_rules() {
    assert_refused(
        ROUTER,
        &[
            ("  r: { policy: [{ from: h }] }", "needs `via`"),
            (
                "  r: { policy: [{ out: next, via: next }] }",
                "has no `action` or `out`",
            ),
            ("  r: { policy: [{ via: nxet }] }", "not a neighbour"),
            (
                "  r: { policy: [{ via: 192.0.2.1 }] }",
                "not a gateway on a subnet",
            ),
            (
                "  r: { policy: [{ from: ::/0, via: 10.0.2.2 }] }",
                "no gateway in the family",
            ),
            (
                "  r: { policy: [{ protocol: tcp, dport: 1024-65535, via: next }] }",
                "up to 65534",
            ),
            ("  r: { filter: [{ from: h }] }", "needs an `action`"),
            (
                "  r: { filter: [{ action: deny }] }",
                "unknown value `deny`",
            ),
            (
                "  r: { filter: [{ from: '$(id)', action: drop }] }",
                "neither a prefix nor a node",
            ),
            (
                "  r: { filter: [{ from: 10.0.0.1/8, action: drop }] }",
                "host bits",
            ),
            ("  r: { filter: [{ from: [], action: drop }] }", "is empty"),
            (
                "  r: { filter: [{ from: 10.0.0.0/8, to: ::/0, action: drop }] }",
                "no family in common",
            ),
            (
                "  r: { filter: [{ in: eth9, action: drop }] }",
                "routed interface of r",
            ),
            (
                "  r: { filter: [{ dport: 22, action: drop }] }",
                "need a `protocol`",
            ),
            (
                "  r: { filter: [{ protocol: tcp, dport: 9-1, action: drop }] }",
                "not a port or a range",
            ),
            (
                "  r: { filter: [{ protocol: quic, action: drop }] }",
                "not a protocol",
            ),
        ],
    );
}

#[test]
fn in_links() {
    assert_refused(
        LINKS,
        &[
            (
                "  - [r, s, { vrf: rde }]",
                "no router of this link has `rde`",
            ),
            (
                "  - [r, s, { ends: { s: { vrf: red } } }]",
                "s does not have `red`",
            ),
            (
                "  - [r, lan, { vrf: red, subnet: 192.0.2.0/24 }]",
                "on two links of r",
            ),
            ("  - [r, h, { ends: { h: { vlan: 10 } } }]", "for routers"),
            ("  - [h, lan, { rpf: strict }]", "links with a router"),
            ("  - [r, h, { vlan: 20 }]", "write `trunk: 20`"),
            ("  - [r, h, { trunk: 20 }]", "sends no tags"),
            ("  - [r, h, { vlan: 10, vrf: red }]", "has no `vrf`"),
            ("  - [r, s, { vlan: 10 }]", "closes a loop in VLAN 10"),
            ("  - [r, s, { trunk: [20, 20] }]", "VLAN 20 twice"),
            (
                "  - [r, s, { trunk: 20, subnet: 10.9.0.0/24 }]",
                "a subnet for each VLAN",
            ),
            (
                "  - [r, s, { trunk: 20, ends: { r: { subinterfaces: { 30: {} } } } }]",
                "not in this end's `trunk`",
            ),
            (
                "  - [r, lan, { trunk: 10, ends: { r: { subinterfaces: { 10: {} } } } }]",
                "go to the `svi`",
            ),
            (
                "  - [r, s, { vrrp: { id: 1 }, rpf: strict }]",
                "only be `loose`",
            ),
            ("  - [r, s, { vrrp: { id: 0 } }]", "from 1 to 255"),
            (
                "  - [r, s, { vrrp: { id: 1, priority: 255 } }]",
                "from 1 to 254",
            ),
            (
                "  - [r, s, { vrrp: { id: 1, address: 10.0.0.1/24 } }]",
                "without a length",
            ),
            (
                "  - [r, s, { vrrp: { id: 1, address: 198.51.100.1 } }]",
                "in no subnet",
            ),
            (
                "  - [r, s, { vrrp: { id: 1 }, subnet: 10.9.0.0/30 }]",
                "10.9.0.2 is taken",
            ),
            (
                "  - [r, s, { qos: { high: ef, low: 46 } }]",
                "both `high` and `low`",
            ),
            ("  - [r, s, { qos: { high: af44 } }]", "not a DSCP"),
            (
                "  - [r, s, { police: { rate: 1kbit } }]",
                "from 8kbit to 100gbit",
            ),
            ("  - [r, s, { police: {} }]", "`rate` is missing"),
        ],
    );
    assert_refused(
        LINKS,
        &[("link_defaults: { vrf: red }", "belongs to one link")],
    );
}
