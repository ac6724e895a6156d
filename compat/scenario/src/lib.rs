//! The `scenario` crate of the first release.

pub use supernode_scenario::*;
