//! How BMv2 is controlled without P4Runtime: its Thrift services, and the commands of `simple_switch_CLI`.
//!
//! ```text
//! a line ─► Cli ─► Client ─► Transport ┬─ Connection ─► TCP ─► any switch with Thrift
//!                                      └─ the embedded switch, in this process
//! ```
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod cli;
pub mod description;
mod p4info;
pub mod thrift;

pub use cli::{Cli, CommandError};
pub use description::Description;
