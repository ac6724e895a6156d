//! Lab files through the public interface, from text to plan.

mod containerlab;
mod frr_conf;
mod imports;
mod limits;
mod mistakes;
mod offload;
mod own_config;
mod plans;
mod running;
mod short_forms;
mod zoo;

use std::fs;
use std::path::{Path, PathBuf};

use supernode_labfile::{Lab, Node, Plan};

fn topologies() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../topologies")
}

#[track_caller]
fn lab(text: &str) -> Lab {
    supernode_labfile::parse(text, Path::new("lab.yaml"), &Default::default())
        .unwrap_or_else(|error| panic!("{error}"))
}

/// Loads the first of these files, each given as its path and its text, from a folder that has them all.
#[track_caller]
fn lab_of(files: &[(&str, &str)]) -> Lab {
    let folder = tempfile::tempdir().unwrap();
    for (path, text) in files {
        let path = folder.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    supernode_labfile::load(&folder.path().join(files[0].0), &Default::default())
        .unwrap_or_else(|error| panic!("{error}"))
}

/// The plan of the files that `save` would write.
#[track_caller]
fn saved(plan: &Plan) -> Plan {
    let folder = tempfile::tempdir().unwrap();
    for file in supernode_labfile::export::lab(plan, &Default::default()).unwrap() {
        let path = folder.path().join(&file.path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, &file.contents).unwrap();
    }
    let lab = supernode_labfile::load(&folder.path().join("lab.yaml"), &Default::default());
    lab.unwrap_or_else(|error| panic!("{error}")).plan
}

fn names(plan: &Plan) -> Vec<&str> {
    plan.nodes.iter().map(|node| node.name.as_str()).collect()
}

#[track_caller]
fn assert_warns(lab: &Lab, text: &str) {
    let warnings = lab.warnings.join("\n");
    assert!(warnings.contains(text), "no `{text}` in:\n{warnings}");
}

fn node<'a>(plan: &'a Plan, name: &str) -> &'a Node {
    &plan.nodes[plan.find_node(name).unwrap()]
}

/// Each interface as `ethN ADDRESS…`.
fn interfaces(plan: &Plan, name: &str) -> Vec<String> {
    let line = |interface: &supernode_labfile::Interface| {
        interface
            .addresses
            .iter()
            .fold(interface.name(), |line, net| format!("{line} {net}"))
    };
    node(plan, name).interfaces.iter().map(line).collect()
}

fn config<'a>(plan: &'a Plan, name: &str) -> &'a str {
    &node(plan, name).router.as_ref().unwrap().config
}
