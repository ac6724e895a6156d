//! The `p4runtime` crate of the first release.

pub use supernode_p4runtime::*;
