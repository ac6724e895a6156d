//! P4Runtime over gRPC: a client, and the stubs with which a switch serves the protocol.
//!
//! ```no_run
//! use std::net::Ipv4Addr;
//!
//! use p4runtime::{Entry, Schema, v1::Update};
//! use supernode_p4runtime_grpc::{Client, Target, election_id_now};
//!
//! # async fn example(p4info: &[u8], json: Vec<u8>) -> Result<(), Box<dyn std::error::Error>> {
//! let schema = Schema::parse(p4info)?;
//! let client = Client::connect(&Target::new("unix:switch.sock", 1)).await?;
//! let (switch, _events) = client.become_primary(election_id_now()).await?;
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

pub mod backlog;
mod batch;
mod client;
mod codec;

pub use batch::{Refusal, batch_status};
pub use client::{
    Client, Error, Event, Events, PortStates, Primary, Reader, Target, Tls, election_id_now,
};
pub use codec::drop_when_idle;
pub use stubs::{
    datapath_client, datapath_server, g_nmi_client, g_nmi_server, p4_runtime_client,
    p4_runtime_server, queues_client, queues_server, shapers_client, shapers_server,
};
pub use tonic::Code;

mod stubs {
    tonic::include_proto!("gnmi");
    tonic::include_proto!("p4.v1");
    tonic::include_proto!("supernode.v1");
}
