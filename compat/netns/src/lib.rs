//! The `netns` crate of the first release, which knew the built-in add-ons and held P4Update's controller.

#![allow(
    missing_docs,
    reason = "the items are documented where they are defined"
)]

mod lab;

use std::convert::Infallible;
use std::path::{Path, PathBuf};

use compat_mirror::mirror;
use indexmap::IndexMap;
use labfile::{Plan, Target};
use supernode_addons::{p4update, registry};
use supernode_netns as current;

pub use lab::{Lab, Node};
pub use supernode_netns::{
    Action, CPU_PORT, Capture, EndStatus, Error, Finding, Frame, LinkStatus, NodeStatus,
    PcapWriter, Progress, Result, RunDir, ShapingChange, UpOptions, down_on_interrupt, examine,
};

mirror! {
    #[derive(Clone, Debug)]
    struct Status = current::Status, impl Serialize, Deserialize {
        name: String,
        target: Target,
        supervisor: u32,
        folder: PathBuf,
        nodes: IndexMap<String, NodeStatus>,
        links: Vec<LinkStatus>,
    }
}

pub fn supervise(folder: &Path) -> Result<()> {
    current::supervise(folder, &registry())
}

pub fn coordinate(folder: &Path) -> Result<Infallible> {
    registry()
        .run_service(folder)
        .map_err(|error| match error.downcast::<Error>() {
            // The lab has no such process, and in the release there was only one.
            Ok(error) if matches!(*error, Error::Unknown(_)) => {
                Error::Failed(format!("no node runs {}", p4update::NAME))
            }
            Ok(error) => *error,
            Err(other) => Error::Failed(other.to_string()),
        })
}

pub fn run_standalone(run_dir: &RunDir, plan: Plan, report: &dyn Fn(&str)) -> Result<()> {
    current::run_standalone(run_dir, plan.into(), &registry(), report)
}

/// The queues that each port of a lab's switch has at least.
pub const PRIORITY_QUEUES: u8 = 2;
