//! The `testkit` crate of the first release.

pub use supernode_testkit::*;
