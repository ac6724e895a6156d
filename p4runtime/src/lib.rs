//! P4Runtime: protocol types, P4Info by name, and a client.
//!
//! ```no_run
//! use std::net::Ipv4Addr;
//!
//! use supernode_p4runtime::{Client, Entry, Schema, Target, v1::Update};
//!
//! # async fn example(p4info: &[u8], json: Vec<u8>) -> Result<(), Box<dyn std::error::Error>> {
//! let schema = Schema::parse(p4info)?;
//! let client = Client::connect(&Target::new("unix:switch.sock", 1)).await?;
//! let (switch, _events) = client.become_primary(p4runtime::election_id_now()).await?;
//! switch.set_pipeline(schema.p4info().clone(), json.into(), 7).await?;
//!
//! let route = Entry::new("routes")
//!     .lpm("dst", Ipv4Addr::new(10, 0, 0, 0), 8)
//!     .action("forward")
//!     .param("port", 2u16);
//! for result in switch.write(vec![Update::insert(schema.encode(&route)?)]).await? {
//!     result?;
//! }
//!
//! let mut routes = switch.read_table(schema.table("routes")?.id()).await?;
//! while let Some(entry) = routes.next_entry().await? {
//!     println!("{}", schema.decode(&entry)?);
//! }
//! # Ok(()) }
//! ```
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod batch;
mod client;
mod codec;
mod entry;
mod info;
mod proto;
mod schema;
mod translate;
mod value;

pub use batch::{Refusal, batch_status};
pub use client::{
    Client, Error, Event, Events, PortStates, Primary, Reader, Target, Tls, election_id_now,
};
pub use codec::drop_when_idle;
pub use entry::{Entry, Match};
pub use info::{InfoError, parse_p4info, print_p4info};
pub use proto::p4::config::v1 as config;
pub use proto::p4::v1;
pub use proto::supernode::v1 as queues;
pub use proto::{DESCRIPTORS, gnmi, google::rpc};
pub use schema::{Object, Schema, SchemaError};
pub use tonic::Code;
pub use value::Value;
