//! The `labfile` crate of the first release.

pub use supernode_labfile::*;
