//! Forwarding state, without I/O and without P4. This crate is internal: its names may change.
//!
//! A [`Namespace`](namespace::Namespace) is how a router's kernel is set up. From it follows an
//! [`Offload`](offload::Offload): what a switch must do to forward as that kernel would, and the
//! [`Exception`]s for which it cannot.

mod exception;
pub mod namespace;
pub mod offload;
pub mod verdict;

pub use exception::{Exception, Scope};
