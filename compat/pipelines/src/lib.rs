//! The `pipelines` crate of the first release.

pub use supernode_pipelines::*;
