//! The lab file's short forms in a running lab. These use only what most kernels have.

use std::fs;

use testkit::{Need, Test, test};

use crate::support::{Home, LAB, Lab};

const BRIDGED: &str = "
nodes:
  r1:
    vlans: { 10: { svi: {} } }
    filter: [{ from: h1, to: h3, action: drop }]
  r2: { kind: frr }
  h1: { kind: host }
  h2: { kind: host }
  h3: { kind: host }
links:
  - [h1, r1, { vlan: 10 }]
  - [h2, r1, { vlan: 10 }]
  - [r1, r2]
  - [r2, h3]
";

pub fn tests() -> Vec<Test> {
    let needs = [LAB, &[Need::Program("nft")]].concat();
    vec![
        test(
            "short_forms::outlast_restart_and_save",
            &needs,
            restart_and_save,
        ),
        test("short_forms::follow_apply", &needs, apply),
        test(
            "short_forms::are_refused_without_their_feature",
            LAB,
            missing_feature,
        ),
        test("short_forms::are_shown_by_check", &[], check),
    ]
}

/// `passes` reaches h3, and `dropped` reaches only its own VLAN.
fn assert_filters(lab: &Lab, passes: &str, dropped: &str) {
    let steps = format!(
        "
  - ping: {{ from: {passes}, to: h3 }}
  - ping: {{ from: {dropped}, to: {passes} }}
  - ping: {{ from: {dropped}, to: h3, reachable: false }}"
    );
    lab.passes(BRIDGED, &steps);
}

fn restart_and_save() {
    let lab = Lab::up(BRIDGED);
    lab.verb("restart", &["r1"]).text();
    assert_filters(&lab, "h2", "h1");

    let folder = tempfile::tempdir().unwrap();
    let said = lab.verb("save", &[folder.path().to_str().unwrap()]);
    assert_eq!(said.stderr, "");
    let saved = fs::read_to_string(folder.path().join("lab.yaml")).unwrap();
    let saved = saved.replace(
        "frr_conf: ",
        &format!("frr_conf: {}/", folder.path().display()),
    );
    drop(lab);
    assert_filters(&Lab::up(&saved), "h2", "h1");
}

fn apply() {
    let lab = Lab::up(BRIDGED);
    let other_rule = BRIDGED.replace("from: h1", "from: h2");
    let said = lab.apply(&other_rule, &[]).text();
    assert!(
        said.contains("restart r1") && !said.contains("r2"),
        "{said}"
    );
    assert_filters(&lab, "h1", "h2");

    // The commands stay the same, but the port that they put into the bridge is made anew.
    let other_mac = "[h1, r1, { vlan: 10, ends: { r1: { mac: 02:00:00:00:99:01 } } }]";
    let other_port = other_rule.replace("[h1, r1, { vlan: 10 }]", other_mac);
    lab.apply(&other_port, &[]).text();
    assert_filters(&lab, "h1", "h2");

    let said = lab
        .apply(&format!("{other_port}  - [r1, r2]\n"), &[])
        .text();
    assert!(!said.contains("restart"), "{said}");
}

/// A program that fails stands for a kernel that refuses the feature.
fn missing_feature() {
    let home = Home::new();
    home.write("lab.yaml", BRIDGED);
    std::os::unix::fs::symlink("/bin/false", home.path().join("nft")).unwrap();
    let mut up = home.command(&["run", "lab.yaml"]);
    let said = up
        .env("PATH", format!("{}:/usr/bin:/bin", home.path().display()))
        .output()
        .unwrap();
    let stderr = String::from_utf8_lossy(&said.stderr);
    assert!(
        !said.status.success() && !stderr.contains("starting nodes"),
        "{said:?}"
    );
    assert!(
        stderr.contains("r1 needs nftables") && stderr.contains("modprobe nf_tables"),
        "{said:?}"
    );
}

fn check() {
    let home = Home::new();
    home.write("lab.yaml", BRIDGED);
    let commands = home.run(&["check", "lab.yaml", "--setup", "r1"]).text();
    assert!(
        commands.contains("\nip link set dev eth2 master br10\n"),
        "{commands}"
    );
    let interfaces = home.run(&["check", "lab.yaml", "--interfaces"]).text();
    assert!(
        interfaces
            .lines()
            .any(|it| it.contains("br10") && it.contains("10.0.1.1/24")),
        "{interfaces}"
    );
}
