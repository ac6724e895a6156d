//! The `sim` crate of the first release.

pub use supernode_sim::*;
