//! The `frr` crate of the first release.

pub use supernode_frr::*;
