//! Compiles for Tofino, all the way to the chip's binary. Each takes minutes, so they run only where
//! `SUPERNODE_TOFINO` is set. `p4/tests/` checks what `cargo rebuild-p4` recorded of the same.

use pipelines::{Format, Pipeline};
use testkit::{Need, Test, test};

use crate::support::Home;

const COMPILER: Need = Need::Program("p4c-barefoot");

pub fn tests() -> Vec<Test> {
    let needs = [
        COMPILER,
        Need::Program("bfas"),
        Need::Variable("SUPERNODE_TOFINO"),
    ];
    vec![
        test(
            "tofino::a_users_program_becomes_a_binary",
            &needs,
            a_users_program_becomes_a_binary,
        ),
        test(
            "tofino::too_small_a_chip_is_refused_at_once",
            &[COMPILER],
            too_small_a_chip_is_refused_at_once,
        ),
    ]
}

fn a_users_program_becomes_a_binary() {
    let home = Home::new();
    let (program, folder) = (
        concat!(env!("CARGO_MANIFEST_DIR"), "/topologies/p4/quota.p4"),
        home.path().join("out"),
    );
    let said = home
        .run(&[
            "compile",
            program,
            "--target",
            "tofino2",
            "--json",
            "-o",
            folder.to_str().unwrap(),
        ])
        .json();
    assert!(said["fit"]["stages"].as_u64().unwrap() <= 20, "{said}");

    let binary = std::fs::read(folder.join("pipe/tofino2.bin")).unwrap();
    for format in [Format::BfSwitchd, Format::Stratum] {
        let pipeline = Pipeline::from_folder(&folder, format).unwrap();
        assert!(pipeline.device_config.len() > binary.len());
        agent::mapping::base::wire::check(&pipeline.schema(), 192).unwrap();
        pipeline.schema().table("quota").unwrap();
    }
}

fn too_small_a_chip_is_refused_at_once() {
    let home = Home::new();
    let folder = home.path().join("out");
    home.run(&[
        "compile",
        "promise",
        "--target",
        "tofino",
        "-o",
        folder.to_str().unwrap(),
    ])
    .assert_fails(2, "--target tofino2");
}
