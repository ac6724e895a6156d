//! The `view` crate of the first release.

pub use supernode_view::*;
