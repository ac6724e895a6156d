//! The `sim` crate of the first release, which knew the built-in add-ons and held their experiments.

#![allow(
    missing_docs,
    reason = "the items are documented where they are defined"
)]

pub mod experiment;
mod forwarding;
mod simulation;

pub use forwarding::Forwarding;
pub use simulation::{Blueprint, Simulation};
pub use supernode_sim::{Datagram, Decision as NextHop, Error, Event, Journey, Timing};
