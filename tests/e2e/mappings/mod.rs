//! FRR's routes in programs that do not include the base.

mod changes;
mod diamond;
mod mistakes;

use std::env;
use std::path::{Path, PathBuf};

use labfile::Target;
use testkit::{Need, Test, test};

use crate::support::LAB;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/mappings");

/// A program, its mapping, and what the two can do.
#[derive(Clone)]
pub struct Shape {
    program: PathBuf,
    mapping: PathBuf,
    families: &'static [&'static str],
    /// How many of two next hops a route's entries have.
    members: usize,
    /// Whether the program spreads UDP flows over those. p4-learning's hashes only TCP's ports, and sai_p4 leaves its
    /// hash to the hardware.
    hashes: bool,
}

const BOTH: &[&str] = &["ipv4", "ipv6"];

impl Shape {
    pub fn own(name: &str) -> Self {
        let is_direct = name == "direct";
        Self {
            program: Path::new(FOLDER).join(format!("programs/{name}.json")),
            mapping: Path::new(FOLDER).join(format!("{name}.yaml")),
            families: if is_direct { &BOTH[..1] } else { BOTH },
            members: if is_direct { 1 } else { 2 },
            hashes: !is_direct,
        }
    }

    /// For a lab file, among a node's settings.
    pub fn settings(&self) -> String {
        format!("p4: {:?}, mapping: {:?}", self.program, self.mapping)
    }
}

pub fn tests() -> Vec<Test> {
    let mut tests = mistakes::tests();
    let on_bmv2 = [LAB, &[Need::BMV2]].concat();
    for name in ["direct", "slots", "selector", "next-id", "string-ids"] {
        let body = |target| move || diamond::carries_and_heals(&Shape::own(name), target);
        tests.push(test(
            format!("mappings::{name}::embedded"),
            LAB,
            body(Target::Embedded),
        ));
        // BMv2 has no ids that are strings.
        if name != "string-ids" {
            tests.push(test(
                format!("mappings::{name}::bmv2"),
                &on_bmv2,
                body(Target::Bmv2),
            ));
        }
    }
    tests.extend(changes::tests());

    let others = [
        (
            "tutorials-basic",
            "SUPERNODE_TUTORIALS",
            "exercises/basic/solution/basic.p4",
            &BOTH[..1],
        ),
        (
            "p4-learning-ecmp",
            "SUPERNODE_P4_LEARNING",
            "exercises/05-ECMP/solution/p4src/ecmp.p4",
            &BOTH[..1],
        ),
        ("ngsdn", "SUPERNODE_NGSDN_P4", "", &BOTH[1..]),
        ("fabric", "SUPERNODE_FABRIC_P4", "", &BOTH[..1]),
        ("sai_p4", "SUPERNODE_SAI_P4", "", BOTH),
    ];
    for (name, variable, file, families) in others {
        let body = |target| {
            move || {
                let root = PathBuf::from(env::var_os(variable).unwrap());
                let shape = Shape {
                    program: if file.is_empty() {
                        root
                    } else {
                        root.join(file)
                    },
                    mapping: Path::new(FOLDER).join(format!("others/{name}.yaml")),
                    families,
                    members: if name == "tutorials-basic" { 1 } else { 2 },
                    hashes: !["tutorials-basic", "p4-learning-ecmp", "sai_p4"].contains(&name),
                };
                diamond::carries_and_heals(&shape, target);
            }
        };
        let needs = [LAB, &[Need::Variable(variable), Need::P4C]].concat();
        tests.push(test(
            format!("mappings::{name}::embedded"),
            &needs,
            body(Target::Embedded),
        ));
        if name != "sai_p4" {
            tests.push(test(
                format!("mappings::{name}::bmv2"),
                &[&needs[..], &[Need::BMV2]].concat(),
                body(Target::Bmv2),
            ));
        }
    }
    tests
}
