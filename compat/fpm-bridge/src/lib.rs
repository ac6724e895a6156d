//! The `fpm-bridge` crate of the first release.

pub use supernode_fpm_bridge::*;
