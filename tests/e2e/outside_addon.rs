//! Builds `examples/cabling`, an add-on in a crate outside the workspace, and uses each part of it.

use std::os::unix::fs::{MetadataExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

use serde_json::json;
use tempfile::NamedTempFile;
use testkit::{Test, test};

use crate::support::{CommandOutput, Home, LAB};

const CRATE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/cabling");
const LAB_FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/cabling/lab.yaml");

static EXECUTABLE: LazyLock<PathBuf> = LazyLock::new(build);

pub fn tests() -> Vec<Test> {
    vec![
        test("outside_addon::runs_in_a_lab", LAB, runs_in_a_lab),
        test("outside_addon::runs_without_root", &[], runs_without_root),
    ]
}

/// Builds with the workspace's versions and profile, so that cargo reuses what it has built of other crates.
fn build() -> PathBuf {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    // The tests may run as root, which must leave no files in the user's folders.
    let owner = fs::metadata(target).unwrap();
    let as_owner = |program: &str| {
        let mut command = Command::new(program);
        command.uid(owner.uid()).gid(owner.gid()).current_dir(CRATE);
        command
    };
    let lock = as_owner("cp")
        .arg(root.join("Cargo.lock"))
        .arg(".")
        .output();
    CommandOutput::from(lock.unwrap()).text();
    let manifest = fs::read_to_string(root.join("Cargo.toml")).unwrap();
    let profile = NamedTempFile::with_suffix(".toml").unwrap();
    fs::write(
        &profile,
        &manifest[manifest.find("[profile.dev]").unwrap()..],
    )
    .unwrap();
    chown(&profile, Some(owner.uid()), None).unwrap();
    // Cargo builds our own crates anew for another workspace, which is quickest without optimisation.
    let ours = manifest
        .split('"')
        .filter(|it| it.starts_with("supernode-"));
    let unoptimized = ours.map(|name| format!("--config=profile.dev.package.{name}.opt-level=0"));
    let cargo = Path::new(env!("CARGO"));
    let built = as_owner("nice")
        .arg(cargo)
        .args(["build", "--offline", "--bin", "cabling", "--target-dir"])
        .arg(target)
        .arg("--config")
        .arg(profile.path())
        .args(unoptimized)
        .env("CARGO_INCREMENTAL", "0")
        .env("RUSTC", cargo.with_file_name("rustc"))
        .envs(option_env!("CARGO_HOME").map(|home| ("CARGO_HOME", home)))
        .output();
    CommandOutput::from(built.unwrap()).text();
    target.join("debug/cabling")
}

fn cabling(home: &Home, args: &[&str]) -> CommandOutput {
    let mut command = home.program(EXECUTABLE.to_str().unwrap());
    command.args(args).output().unwrap().into()
}

fn runs_in_a_lab() {
    let home = Home::new();
    let run = |args: &[&str]| cabling(&home, args);

    run(&["up", LAB_FILE]).text();
    let shown = run(&["show", "cabling", "r3", "cabling", "--json"]).json();
    let ends = |row: &serde_json::Value| json!([row["interface"], row["far_port"]]);
    let found = Vec::from_iter(shown["cabling"].as_array().unwrap().iter().map(ends));
    assert_eq!(found, [json!(["eth1", 2]), json!(["eth2", 2])]);
    let status = run(&["status", "cabling", "--json"]).json();
    assert!(
        status["nodes"]["r1"]["processes"]["inventory"].is_u64(),
        "{status}"
    );
    run(&["down", "cabling"]).text();

    let steps = run(&["run", LAB_FILE]).text();
    assert!(steps.contains("2 links are cabled"), "{steps}");

    let lab = fs::read_to_string(LAB_FILE).unwrap();
    home.write(
        "wrong.yaml",
        lab.replace("cabled: 3", "{ cabled: 1, within: 200ms }"),
    );
    let said = run(&["run", "wrong.yaml"]).result().unwrap_err();
    assert!(said.contains("the probes have confirmed 3 links"), "{said}");

    // Routers without a protocol have nothing else to wait for, so only the add-on's rule is unmet.
    let mute = "defaults: { addons: [cabling], protocols: [] }\nnodes: { a: {}, b: {} }\nlinks: [[a, b, { loss: 100% }]]";
    home.write("mute.yaml", mute);
    run(&["up", "mute.yaml", "--timeout", "8s"]).assert_fails(1, "a: eth1 has had no answer");
}

fn runs_without_root() {
    let home = Home::new();
    let run = |args: &[&str]| cabling(&home, args);

    let results = run(&["experiment", "cabling", LAB_FILE, "--trials", "5", "--json"]).json();
    let time = |variant: &str| {
        results["variants"][variant]["discovery_ms"]
            .as_f64()
            .unwrap()
    };
    assert!(time("fast") <= 110.0 && time("slow") > 300.0, "{results}");

    let lab = fs::read_to_string(LAB_FILE).unwrap();
    for (right, wrong, message) in [
        (
            "cabled: 3",
            "cabled: 4",
            "lab.yaml:17:13: the lab has only 3 links",
        ),
        ("interval:", "intreval:", "lab.yaml:7:16"),
    ] {
        home.write("lab.yaml", lab.replace(right, wrong));
        run(&["check", "lab.yaml"]).assert_fails(2, message);
    }

    // The executable that lacks the add-on refuses its lab.
    home.run(&["check", LAB_FILE]).assert_fails(2, "cabling");
}
