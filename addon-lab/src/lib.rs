//! What an add-on implements for labs and the command line, and the parts that add-ons share there.
//!
//! A [`LabAddon`] can bring test steps, verbs, experiments, a lab-wide process and rules for convergence.
//! The executable collects its add-ons in a [`Registry`], which is all that the rest of supernode sees.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

#![deny(clippy::print_stderr, clippy::print_stdout)]

mod addon;
pub mod cli;
pub mod experiment;
mod registry;

pub use addon::{LabAddon, Service, ServiceError};
pub use registry::Registry;
