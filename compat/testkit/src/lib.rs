//! The `testkit` crate of the first release, whose `Need` had fewer variants.

#![allow(
    missing_docs,
    reason = "the items are documented where they are defined"
)]

use supernode_testkit as current;
pub use supernode_testkit::{
    Block, Namespace, Page, Process, ShellCommand, Test, Wire, alone, frr_root, median, on_path,
    run, shared, wait_for, wait_within,
};

#[derive(Clone, Copy, Debug)]
pub enum Need {
    Root,
    Frr,
    FrrVersion(&'static str),
    Program(&'static str),
    Python(&'static str),
    Variable(&'static str),
    Shared,
}

impl Need {
    pub const BMV2: Self = Self::Program("simple_switch_grpc");
    pub const P4C: Self = Self::Program("p4c-bm2-ss");
}

pub fn test(name: impl Into<String>, needs: &[Need], body: impl FnOnce() + Send + 'static) -> Test {
    let convert = |need: &Need| match *need {
        Need::Root => current::Need::Root,
        Need::Frr => current::Need::Frr,
        Need::FrrVersion(version) => current::Need::FrrVersion(version),
        Need::Program(name) => current::Need::Program(name),
        Need::Python(module) => current::Need::Python(module),
        Need::Variable(name) => current::Need::Variable(name),
        Need::Shared => current::Need::Shared,
    };
    current::test(name, &Vec::from_iter(needs.iter().map(convert)), body)
}
