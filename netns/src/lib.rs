//! Builds and supervises labs in network namespaces.
//!
//! [`Lab::up`] starts a supervisor process, which wires a [`labfile::Plan`] and keeps its programs
//! running. A [`Lab`] is a handle that talks to it.
//!
//! ```no_run
//! use supernode_netns::{Lab, RunDir, UpOptions};
//!
//! # fn example(plan: &labfile::Plan, addons: &labfile::Addons) -> Result<(), Box<dyn std::error::Error>> {
//! let lab = Lab::up(&RunDir::from_env(), plan, addons, &UpOptions::default(), &mut |_| {})?;
//! lab.set_link(0, false)?;
//! lab.find_node("h1")?.command("ping")?.args(["-c1", "h2"]).status()?;
//! lab.down()?;
//! # Ok(()) }
//! ```
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

#![deny(clippy::print_stderr, clippy::print_stdout)]

mod attach;
mod changes;
mod control;
mod error;
mod folder;
mod lab;
mod learning;
mod machine;
mod namespaces;
mod own_switch;
mod process_fault;
mod programs;
mod run_dir;
mod service;
mod shaper;
mod stall;
mod standalone;
mod supervisor;
mod wiring;
mod zebra;

pub use attach::{AttachOptions, Attachment, Processes, attach};
pub use changes::Change;
pub use control::{Action, EndStatus, LinkStatus, NodeStatus, ShapingChange, Status};
pub use error::{Error, Result};
pub use lab::{
    Lab, Node, Prepared, Progress, Unresponsive, UpOptions, before_interrupt, datapath_of,
    down_on_interrupt,
};
pub use linux::packet::{Capture, Frame, PcapWriter};
pub use machine::{Finding, examine, is_other_users, lacking_features};
pub use process_fault::{Condition, ProcessFault};
pub use programs::own::check_foreign_programs;
pub use programs::switch::{CPU_PORT, PRIORITY_QUEUES};
pub use run_dir::RunDir;
pub use service::{ServiceContext, service_context};
pub use stall::Silence;
pub use standalone::run_standalone;
pub use supervisor::supervise;

/// Unlike `eprintln!`, this does not panic on a full disk or a closed pipe.
fn warn(warning: impl std::fmt::Display) {
    use std::io::Write;
    _ = writeln!(std::io::stderr(), "warning: {warning}");
}

fn runtime() -> Result<tokio::runtime::Runtime> {
    let mut builder = tokio::runtime::Builder::new_current_thread();
    error::Context::cannot(builder.enable_all().build(), "start a runtime")
}
