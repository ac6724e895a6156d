//! The `addons` crate of the first release.

pub use supernode_addons::*;
