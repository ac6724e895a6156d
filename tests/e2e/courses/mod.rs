//! Course labs as they are written. Each script here runs one lab of a course in a copy of the course's repository,
//! and checks what the lab's README says should happen.

use std::path::{Path, PathBuf};
use std::{env, fs};

use testkit::{Need, Test, test};

use crate::support::{CommandOutput, Home};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/e2e/courses");
/// Each course's folder of scripts, the variable that names its repository, and the module that its controllers import.
const COURSES: [(&str, &str, &str); 2] = [
    ("tutorials", "SUPERNODE_TUTORIALS", "p4.tmp"),
    ("p4-learning", "SUPERNODE_P4_LEARNING", "p4utils"),
];

pub fn tests() -> Vec<Test> {
    let mut tests = Vec::new();
    for (course, variable, module) in COURSES {
        let needs = [
            Need::Root,
            Need::Variable(variable),
            Need::P4C,
            Need::Python("scapy"),
            Need::Python(module),
        ];
        for script in fs::read_dir(Path::new(FOLDER).join(course))
            .unwrap()
            .map(|it| it.unwrap().path())
        {
            let name = format!(
                "courses::{course}::{}",
                script.file_stem().unwrap().display()
            );
            let mut needs = needs.to_vec();
            needs.extend(further_needs(&fs::read_to_string(&script).unwrap()));
            tests.push(test(name, &needs, move || run(variable, script)));
        }
    }
    tests
}

/// What only some labs need, by a word in their script.
fn further_needs(script: &str) -> impl Iterator<Item = Need> {
    let needs = [
        ("iperf ", Need::Program("iperf")),
        ("iperf3", Need::Program("iperf3")),
        ("simple_switch_CLI", Need::Program("simple_switch_CLI")),
        ("Mininet", Need::Python("mininet")),
        ("flowcache", Need::Python("p4runtime_sh")),
        (
            "SUPERNODE_P4_LEARNING",
            Need::Variable("SUPERNODE_P4_LEARNING"),
        ),
    ];
    needs
        .into_iter()
        .filter(|(word, _)| script.contains(word))
        .map(|(_, need)| need)
}

/// A lab writes its logs and its compiled program beside its source, so it gets a copy.
fn run(variable: &str, script: PathBuf) {
    let home = Home::new();
    let copy = home
        .program("cp")
        .arg("-rT")
        .arg(env::var_os(variable).unwrap())
        .arg("course")
        .output();
    CommandOutput::from(copy.unwrap()).text();
    let mut shell = home.program("timeout");
    shell
        .args(["300", "bash"])
        .arg(script)
        .current_dir(home.path().join("course"));
    CommandOutput::from(
        shell
            .env("BASH_ENV", Path::new(FOLDER).join("common.sh"))
            .output()
            .unwrap(),
    )
    .text();
}
