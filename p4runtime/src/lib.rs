//! P4Runtime: the protocol's messages, and a program's P4Info and table entries by name.
//!
//! This crate does no I/O. The client and the services' stubs are in `p4runtime-grpc`.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod device_config;
mod entry;
mod info;
mod proto;
mod schema;
mod translate;
mod value;

pub use device_config::unwrap_device_config;
pub use entry::{Entry, Match};
pub use info::{InfoError, parse_p4info, print_p4info};
pub use proto::p4::config::v1 as config;
pub use proto::p4::v1;
pub use proto::supernode::v1 as queues;
pub use proto::{DESCRIPTORS, gnmi, google::rpc};
pub use schema::{Object, Schema, SchemaError};
pub use value::Value;
