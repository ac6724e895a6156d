//! The `switch` crate of the first release.

pub use supernode_switch::*;
