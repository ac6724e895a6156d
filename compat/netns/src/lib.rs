//! The `netns` crate of the first release.

pub use supernode_netns::*;
