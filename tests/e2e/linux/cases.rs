//! The labs in `cases/`, each of which sets up one feature of Linux.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use testkit::{Need, Test, alone, test};

use super::{NEEDS, passes_steps};
use crate::support::{Home, Lab, SUPERNODE};

const VRF: &str = "vrf";
/// No entry can make the first release's program look at a packet's source.
const BEYOND_OLDER_PROGRAM: &str = "martian-source";

pub fn tests() -> Vec<Test> {
    let mut tests = Vec::new();
    for file in fs::read_dir(folder())
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let name = file.file_stem().unwrap().to_str().unwrap().to_owned();
        let needs = [
            NEEDS,
            &Vec::from_iter((name == VRF).then_some(Need::Device(VRF))),
        ]
        .concat();
        for (variant, flags) in variants() {
            let bmv2 = flags.contains(&"bmv2").then_some(Need::BMV2);
            let (file, needs) = (file.clone(), [needs.clone(), Vec::from_iter(bmv2)].concat());
            tests.push(test(
                format!("linux::{name}::{variant}"),
                &needs,
                move || {
                    Home::new()
                        .run(&[&["run", file.to_str().unwrap()], flags].concat())
                        .text();
                },
            ));
        }
        if name != BEYOND_OLDER_PROGRAM {
            let name = format!("linux::{name}::older_program");
            tests.push(test(name, &needs, move || passes_on_older_program(&file)));
        }
    }
    let emulator = [
        Need::Shared,
        Need::Program("qemu-system-x86_64"),
        Need::Program("busybox"),
    ];
    // On busy cores, the emulated kernel takes longer to load its modules than a lab may take to start.
    tests.push(alone(test(
        "linux::in_debian_kernel",
        &[NEEDS, &emulator].concat(),
        in_debian_kernel,
    )));
    tests
}

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/e2e/linux/cases")
}

fn variants() -> [(&'static str, &'static [&'static str]); 4] {
    [
        ("embedded", &[]),
        ("embedded::cpu_port", &["--cpu-port"]),
        ("bmv2", &["--target", "bmv2"]),
        ("bmv2::cpu_port", &["--target", "bmv2", "--cpu-port"]),
    ]
}

fn passes_on_older_program(file: &Path) {
    let lab = Lab::up(&fs::read_to_string(file).unwrap());
    lab.load_older_program("base");
    passes_steps(&lab, file);
}

/// For a machine whose own kernel has no VRFs, VLANs or MPLS.
fn in_debian_kernel() {
    let mut emulator = Command::new(testkit::shared().join("tools/in-debian-kernel"));
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("topologies");
    let files = [
        folder().join("vrf.yaml"),
        examples.join("vlans.yaml"),
        examples.join("mpls.yaml"),
    ];
    let runs = files.map(|file| format!("{SUPERNODE:?} run {file:?} --timeout 5m"));
    let said = emulator.arg(runs.join(" && ")).output().unwrap();
    assert!(said.status.success(), "{said:?}");
}
