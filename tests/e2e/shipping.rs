//! What a user without the checkout has: the built-in examples, and the Debian package.

use std::fs;
use std::path::Path;

use testkit::{Need, Test, test};

use crate::support::{CommandOutput, Home, LAB, SUPERNODE};

pub fn tests() -> Vec<Test> {
    let tools = ["dpkg-deb", "dpkg-shlibdeps", "strip"].map(Need::Program);
    vec![
        test("shipping::examples_stand_alone", &[], examples_stand_alone),
        test("shipping::examples_never_overwrite", &[], never_overwrite),
        test(
            "shipping::package_has_its_parts_and_runs_a_lab",
            &[LAB, &tools].concat(),
            package,
        ),
    ]
}

fn examples_stand_alone() {
    let home = Home::new();
    let listed = home.run(&["examples", "--json"]).json();
    let listed = listed["examples"].as_array().unwrap();
    for example in listed {
        let name = example["name"].as_str().unwrap();
        assert_ne!(example["description"], "", "{name} opens with no comment");
        let written = home.run(&["examples", name, "--output", name]).text();
        home.run(&["check", written.lines().next().unwrap()]).text();
    }
    let two_as = listed.iter().find(|it| it["name"] == "two-as").unwrap();
    assert_eq!(
        two_as["description"],
        "Two autonomous systems, each the triangle of ecmp-triangle.yaml"
    );
    // That file is named only in a comment.
    assert!(!home.path().join("two-as/ecmp-triangle.yaml").exists());
    let original = Path::new(env!("CARGO_MANIFEST_DIR")).join("topologies/p4/quota.p4");
    assert_eq!(
        fs::read(home.path().join("quota/quota.p4")).unwrap(),
        fs::read(original).unwrap()
    );
}

fn never_overwrite() {
    let home = Home::new();
    let mine = home.write("quota.p4", "mine");
    home.run(&["examples", "quota"])
        .assert_fails(2, "quota.p4 exists already");
    assert_eq!(fs::read_to_string(mine).unwrap(), "mine");
    assert!(!home.path().join("quota.yaml").exists());
    home.run(&["examples", "twoas"])
        .assert_fails(2, "did you mean `two-as`?");
}

fn package() {
    let home = Home::new();
    let run = |program: &str, args: &[&str]| {
        let mut command = home.program(program);
        // Compressing would take most of the time.
        command.args(args).env("DPKG_DEB_COMPRESSOR_TYPE", "none");
        CommandOutput::from(command.output().unwrap()).text()
    };
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/build-deb");
    let package = run(script, &[SUPERNODE, "."]);
    let depends = run("dpkg-deb", &["--field", package.trim(), "Depends"]);
    assert!(depends.starts_with("frr ") && depends.contains("libc6"));

    run("dpkg-deb", &["--extract", package.trim(), "root"]);
    for (file, holds) in [
        ("lib/systemd/system/supernode-bridge.service", "ExecStart="),
        (
            "lib/systemd/system/supernode-attach.service",
            "supernode attach",
        ),
        ("usr/share/man/man1/supernode.1.gz", "supernode\\-up(1)"),
        ("usr/share/man/man1/supernode-up.1.gz", "keep\\-logs"),
        ("usr/share/bash-completion/completions/supernode", "--image"),
        ("usr/share/zsh/vendor-completions/_supernode", "--image"),
        (
            "usr/share/fish/vendor_completions.d/supernode.fish",
            "image",
        ),
    ] {
        let text = run("gzip", &["-cdf", &format!("root/{file}")]);
        assert!(text.contains(holds), "{file} lacks `{holds}`");
    }
    let installed = home.path().join("root/usr/bin/supernode");
    let written = run(installed.to_str().unwrap(), &["examples", "two-as"]);
    assert_eq!(written, "two-as.yaml\n");
    run(installed.to_str().unwrap(), &["run", "two-as.yaml"]);
}
