//! `check` finds what is wrong in a mapping, without root and without a compiler.

use std::fs;

use testkit::{Test, test};

use super::Shape;
use crate::support::Home;

pub fn tests() -> Vec<Test> {
    vec![
        test("mappings::mistakes_have_their_place", &[], mistakes),
        test("mappings::schema_is_current", &[], schema),
    ]
}

fn mistakes() {
    let (home, shape) = (Home::new(), Shape::own("slots"));
    let right = fs::read_to_string(&shape.mapping).unwrap();
    let lab = |settings: &str| {
        let program = &shape.program;
        home.write("lab.yaml", format!("nodes:\n  r1: {{ p4: {program:?}, {settings} }}\n  r2: {{ kind: frr }}\nlinks: [[r1, r2]]"));
        home.run(&["check", "lab.yaml"])
    };
    for (old, new, message) in [
        (
            "table: slots",
            "table: slot",
            "m.yaml:3:12: the program has no table `slot`; did you mean `slots`?",
        ),
        (
            "slot: $index",
            "slot: $indx",
            "m.yaml:4:35: a `member` entry has no `$indx` here; did you mean `$index`?",
        ),
        (
            "slot: $index",
            "slot: 1",
            "m.yaml:3:12: the key of a `member` entry needs `$index`",
        ),
        (
            "slot: $index",
            "slots: $index",
            "m.yaml:4:36: slots has no field `slots`; did you mean `slot`?",
        ),
        (
            "action: forward",
            "action: foward",
            "m.yaml:5:13: slots has no action `foward`; did you mean `forward`?",
        ),
        (
            "port: $port,",
            "port: $port_mac,",
            "m.yaml:6:21: $port_mac does not fit in the 9 bits of `port`",
        ),
        (
            "port: $port,",
            "port: eth1,",
            "m.yaml:6:21: `eth1` is not a number",
        ),
        (
            "port: $port,",
            "port: p$port,",
            "m.yaml:6:21: a variable stands alone",
        ),
        (
            "port: $port,",
            "",
            "m.yaml:3:12: forward needs a value for `port`",
        ),
        (
            "size: $size",
            "size: $index",
            "m.yaml:8:104: a `route` entry has no `$index`",
        ),
        (
            "routes_v6",
            "routes_v4",
            "m.yaml:9:14: an earlier `route` entry is for IPv4 already",
        ),
        (
            "$prefix",
            "10.0.0.0/8",
            "m.yaml:8:14: a route's key needs `$prefix`",
        ),
        ("member:", "members:", "m.yaml:2:1: unknown field `members`"),
        (
            "member:",
            "version: 2\nmember:",
            "m.yaml:2:10: this supernode reads version 1",
        ),
        (
            "member:",
            "slots: 257\nmember:",
            "m.yaml:2:8: `slots` is from 1 to 256",
        ),
        (
            "table: slots",
            "table:\u{a0}slots",
            "m.yaml:3:5: this line has a no-break space",
        ),
        (&right, "", "m.yaml:1:1: a mapping needs a `route` entry"),
    ] {
        home.write("m.yaml", right.replace(old, new));
        lab("mapping: m.yaml").assert_fails(2, message);
    }
    home.write("m.yaml", format!("version: 1\nslots: 256\n{right}"));
    lab("mapping: m.yaml").text();
    lab("mapping: absent.yaml").assert_fails(2, "cannot read absent.yaml");
    lab("mapping: m.yaml, cpu_port: true").assert_fails(2, "cannot go with `mapping`");
    lab("mapping: m.yaml, entries: [{ table: routes_v4, match: { destination: 10.0.0.0/8 }, action: drop }]")
        .assert_fails(2, "on r1: entries: `routes_v4` holds the routes");
}

fn schema() {
    let printed = Home::new().run(&["check", "--mapping-schema"]).text();
    let advice = "run `supernode check --mapping-schema > docs/mapping.schema.json`";
    assert!(
        printed == include_str!("../../../docs/mapping.schema.json"),
        "{advice}"
    );
}
