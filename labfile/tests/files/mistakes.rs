//! Each mistake is reported at its line, with its cause.

use std::path::Path;

const START: &str = "nodes:\n  r1: {}\n  r2: {}\n  lan: { kind: lan }\n  h1: { kind: host }\n";
const LINKS: &str = "links:\n  - [r1, r2]\n  - [h1, r1]\n";

/// Each case is one more line after `start`, and a part of the message.
#[track_caller]
pub fn assert_refused(start: &str, cases: &[(&str, &str)]) {
    let wrong = cases.iter().filter_map(|(line, message)| {
        match supernode_labfile::parse(
            &format!("{start}{line}\n"),
            Path::new("lab.yaml"),
            &Default::default(),
        ) {
            Err(error)
                if error.place.line == start.lines().count() + 1
                    && error.message.contains(message) =>
            {
                None
            }
            Err(error) => Some(format!("{line}\n{error}")),
            Ok(_) => Some(format!("{line}\nis accepted")),
        }
    });
    let wrong: Vec<_> = wrong.collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n\n"));
}

#[test]
fn in_the_lab() {
    assert_refused(
        START,
        &[
            ("linsk: []", "unknown key `linsk`; did you mean `links`?"),
            ("target: bmv", "did you mean `bmv2`?"),
            ("name: ../etc", "cannot be a name"),
            ("seed: -1", "whole number"),
            ("links: { r1: r2 }", "expected a list"),
            (
                "defaults: { addons: [teleport] }",
                "unknown add-on `teleport`",
            ),
            ("generate: { fat-tree: { k: 3 } }", "even"),
            ("generate: { fat-tree: { k: 60000 } }", "at most 4096 nodes"),
            ("import: missing.gml", "cannot read missing.gml"),
        ],
    );
    assert_refused(
        "novelty: 1\n",
        &[(
            "version: 2",
            "version 2, and this supernode reads version 1",
        )],
    );
}

#[test]
fn a_no_break_space_is_named_where_it_is_the_cause() {
    let error = |text: &str| {
        let error = supernode_labfile::parse(text, Path::new("lab.yaml"), &Default::default())
            .err()
            .unwrap();
        error.to_string()
    };
    let pasted = error(&format!("name:\u{a0}lab\n{START}"));
    assert!(pasted.starts_with("lab.yaml:1:6: this is a no-break space"));
    assert_refused(START, &[("\u{a0}\u{a0}r3: {}", "no-break space")]);
    let commented = format!("# 10\u{a0}ms\n{START}");
    assert_refused(&commented, &[("linsk: []", "did you mean `links`?")]);
}

#[test]
fn in_nodes() {
    assert_refused(
        START,
        &[
            ("  r1: {}", "`r1` is given twice"),
            ("  r 3: {}", "cannot be a name"),
            ("  r3: { kind: hots }", "did you mean `host`?"),
            ("  r3: { protocols: [ospf, bpg] }", "did you mean `bgp`?"),
            ("  r3: { protocols: opsf }", "did you mean `ospf`?"),
            ("  r3: { as: 0 }", "from 1 to"),
            ("  r3: { daemons: [pim] }", "did you mean `pimd`?"),
            (
                "  r3: { kind: frr, fpm: legacy }",
                "which is for super nodes",
            ),
            (
                "  r3: { frr_conf: missing.conf }",
                "cannot read missing.conf",
            ),
            (
                "  r3: { routes: { 10.0.0.1/8: blackhole } }",
                "did you mean `10.0.0.0/8`?",
            ),
            ("  r3: { routes: { default: r1 } }", "not a neighbour"),
            ("  h2: { kind: host, as: 1 }", "which is for routers"),
            (
                "  h2: { kind: host, routes: { default: 10.9.9.9 } }",
                "not a gateway on a subnet of h2",
            ),
        ],
    );
}

#[test]
fn in_links() {
    assert_refused(
        &format!("{START}{LINKS}"),
        &[
            ("  - [r1, R2]", "did you mean `r2`?"),
            ("  - [r1]", "two ends"),
            ("  - [r1, r1]", "to itself"),
            ("  - [r1:eth254, r2]", "eth1 to eth253"),
            ("  - [r1, r2, { dealy: 1ms }]", "did you mean `delay`?"),
            ("  - [r1, r2, { delay: 10 }]", "such as 10ms"),
            ("  - [r1, r2, { loss: 0.3 }]", "percentage"),
            ("  - [r1, r2, { cost: 70000 }]", "to 65535"),
            ("  - [r1, r2, { mtu: 500 }]", "from 1280"),
            ("  - [r1, r2, { unnumbered: true }]", "between two ASes"),
            (
                "  - [r1, r2, { subnet: 10.0.0.0/32 }]",
                "no address left for r2",
            ),
            (
                "  - [r1, r2, { ends: { h1: {} } }]",
                "not an end of this link",
            ),
            (
                "  - [r1, r2, { ends: { r1: { address: 10.1.0.1 } } }]",
                "with a length",
            ),
            (
                "  - [r1, r2, { ends: { r1: { address: 10.1.0.1/24 }, r2: { address: 10.1.0.1/24 } } }]",
                "already belongs to r1",
            ),
        ],
    );
    assert_refused(
        &format!("{START}  s1: {{ kind: switch }}\nlinks:\n  - [r1:eth1, lan]\n  - [lan, s1]\n"),
        &[
            ("  - [s1, lan]", "closes a loop"),
            ("  - [r1:eth1, r2]", "already has a link"),
            ("  - [r2, s1, { mtu: 9000 }]", "another of its LAN has 1500"),
        ],
    );
}

#[test]
fn in_steps() {
    assert_refused(
        &format!("{START}{LINKS}test:\n  - ping: all\n"),
        &[
            ("  - pnig: all", "did you mean `ping`?"),
            ("  - ping: everything", "`all`"),
            ("  - { ping: all, verify: all }", "exactly one"),
            (
                "  - ping: { from: h1, to: [r1, r22] }",
                "did you mean `r2`?",
            ),
            ("  - udp: { from: h1 }", "`to` is missing"),
            (
                "  - udp: { from: h1, to: 192.0.2.1 }",
                "no node has the address",
            ),
            (
                "  - udp: { from: h1, to: r2, background: flow }",
                "add `finish: flow`",
            ),
            ("  - finish: flow", "no background traffic"),
            (
                "  - link: { between: [h1, r2], state: down }",
                "no link joins",
            ),
            (
                "  - kill: { node: r1, process: ospf }",
                "did you mean `ospfd`?",
            ),
            (
                "  - spread: { from: h1, to: r2, at: r1, via: { r2: 50% } }",
                "add up to 100%",
            ),
            ("  - vtysh: { node: h1, run: show version }", "not a router"),
        ],
    );
}
