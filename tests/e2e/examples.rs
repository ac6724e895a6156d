//! Every lab in `topologies/` passes its own steps.

use std::path::{Path, PathBuf};
use std::{env, fs};

use netns::UpOptions;
use scenario::Outcome;
use testkit::{Need, Test, alone, test, test_unless};

use crate::support::{Home, LAB, SUPERNODE};

/// BMv2 has no token buckets, so `qos` is not among them.
const ALSO_ON_BMV2: [&str; 15] = [
    "two-routers",
    "ecmp-triangle",
    "two-as",
    "hybrid",
    "promise",
    "figure-1",
    "vrfs",
    "vlans",
    "vrrp",
    "policy",
    "filter",
    "mpls",
    "sr-mpls",
    "srv6",
    "evpn",
];
/// Their probes keep BMv2 busy even while the hosts send nothing.
const ALONE_ON_BMV2: [&str; 3] = ["two-pods", "diamond", "all-addons"];
/// Between them they use every line of the routing protocols' templates.
const ALSO_ON_OTHER_FRRS: [&str; 3] = ["ospf-areas", "bgp-reflector", "ring"];
const FRR_ROOTS: &str = "SUPERNODE_FRR_ROOTS";

pub fn tests() -> Vec<Test> {
    let mut tests = Vec::new();
    for file in lab_files() {
        let name = file
            .file_name()
            .unwrap()
            .to_str()
            .unwrap()
            .trim_end_matches(".yaml")
            .to_owned();
        let on_bmv2 = || {
            let (file, needs) = (file.clone(), [LAB, &[Need::BMV2]].concat());
            let lacking = lacking_features(&file);
            test_unless(
                format!("examples::{name}::bmv2"),
                &needs,
                lacking,
                move || passes(&file, "bmv2"),
            )
        };
        if ALSO_ON_BMV2.contains(&&*name) {
            tests.push(on_bmv2());
        }
        if ALONE_ON_BMV2.contains(&&*name) {
            tests.push(alone(on_bmv2()));
        }
        if ALSO_ON_OTHER_FRRS.contains(&&*name) {
            let (file, needs) = (file.clone(), [LAB, &[Need::Variable(FRR_ROOTS)]].concat());
            tests.push(test(
                format!("examples::{name}::other_frrs"),
                &needs,
                move || passes_on_other_frrs(&file),
            ));
        }
        tests.push(test_unless(
            format!("examples::{name}::embedded"),
            LAB,
            lacking_features(&file),
            move || passes(&file, "embedded"),
        ));
    }
    let needs = [LAB, &[Need::Shared]].concat();
    tests.push(test("examples::abilene", &needs, || {
        passes(&testkit::shared().join("data/zoo/Abilene.gml"), "embedded")
    }));
    tests
}

pub fn lab_files() -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("topologies");
    let entries = [folder.join("imports"), folder]
        .into_iter()
        .flat_map(|folder| fs::read_dir(folder).unwrap());
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    // The GML file runs as part of `imported.yaml`.
    files.retain(|file| {
        file.extension()
            .is_some_and(|extension| extension != "conf" && extension != "gml")
    });
    files.sort();
    files
}

/// Finds what this machine lacks for a lab's short forms.
pub fn lacking_features(file: &Path) -> impl FnOnce() -> Option<String> + use<> {
    let file = file.to_owned();
    move || {
        let lacking = netns::lacking_features(&plan(&file));
        (!lacking.is_empty()).then(|| lacking.join("; "))
    }
}

fn plan(file: &Path) -> labfile::Plan {
    labfile::load(file, &addons::registry()).unwrap().plan
}

fn passes(file: &Path, target: &str) {
    let said = Home::new().run(&["run", file.to_str().unwrap(), "--target", target]);
    assert!(!said.stderr.contains("warning: the kernel of"), "{said:?}");
    let said = said.text();
    assert!(
        said.lines().filter(|line| line.starts_with("ok")).count() > 2,
        "{said}"
    );
}

/// The routers take turns with the versions, so one lab tries them all, and with each other.
fn passes_on_other_frrs(file: &Path) {
    let roots: Vec<_> = env::split_paths(&env::var_os(FRR_ROOTS).unwrap()).collect();
    let labfile::Lab {
        mut plan, steps, ..
    } = labfile::load(file, &addons::registry()).unwrap();
    for (router, root) in plan
        .nodes
        .iter_mut()
        .flat_map(|node| &mut node.router)
        .zip(roots.iter().cycle())
    {
        router.frr_root = Some(root.clone());
    }
    let home = Home::new();
    let options = UpOptions {
        supernode: Some(SUPERNODE.into()),
        ..UpOptions::default()
    };
    let lab = netns::Lab::up(
        &home.run_dir(),
        &plan,
        &addons::registry(),
        &options,
        &mut |_| {},
    )
    .unwrap_or_else(|error| panic!("{error}"));
    for report in scenario::run(&lab, &steps, |_| {}) {
        assert_eq!(
            report.outcome,
            Outcome::Passed,
            "{}\n{}",
            report.name,
            report.detail
        );
    }
}
