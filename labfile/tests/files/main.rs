//! Lab files through the public interface, from text to plan.

mod imports;
mod mistakes;
mod plans;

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
