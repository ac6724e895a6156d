//! Reads the calling thread's network namespace, and watches it for changes. This crate is internal:
//! its names may change.
//!
//! Messages are read attribute by attribute instead of with netlink-packet-route. That crate refuses a
//! whole message for one attribute that it cannot parse, and here an unknown attribute is a finding.

mod monitor;
mod netlink;
mod read;
mod syscalls;

pub use monitor::Monitor;
pub use read::read_namespace;
