//! The `engine` crate of the first release.

pub use supernode_engine::*;
