//! Labs on a virtual clock. Each super node is the switch's engine running the compiled P4, and the
//! bridge's own logic with the add-ons' controllers. Only the links, the kernel and the time between
//! a switch and its bridge are modelled, and FRR does not run.
//!
//! A [`Blueprint`] compiles a lab's programs once. Any number of [`Simulation`]s start from it, each
//! decided by its seed alone. [`Forwarding`] watches one for loops and black holes.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod blueprint;
mod datagram;
mod event_queue;
pub mod experiment;
mod forwarding;
mod kernel;
mod program;
mod router;
mod routes;
mod simulation;
mod wire;

pub use blueprint::{Blueprint, Timing};
pub use datagram::{Datagram, sample};
pub use forwarding::{Decision, Forwarding, Journey};
pub use program::{NodeError, Program};
pub use router::Outbox;
pub use simulation::{Event, Simulation};

/// Why a lab cannot be simulated, or an experiment has no result.
#[derive(Debug, thiserror::Error)]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum Error {
    #[error("{node} cannot be simulated: {cause}")]
    Node { node: String, cause: String },
    #[error("{0}")]
    Unsuitable(String),
    #[error("{variant}, trial {trial}: {cause}")]
    Trial {
        variant: &'static str,
        trial: usize,
        cause: String,
    },
    #[error("cannot write {}: {cause}", path.display())]
    Output {
        path: std::path::PathBuf,
        cause: String,
    },
}
