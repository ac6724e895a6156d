//! The `p4runtime` crate of the first release, which also held the gRPC client.

#![allow(
    missing_docs,
    reason = "the items are documented where they are defined"
)]

mod proto;

pub use proto::{gnmi, queues, v1};
pub use supernode_p4runtime::{
    DESCRIPTORS, Entry, InfoError, Match, Object, Schema, SchemaError, Value, config, parse_p4info,
    print_p4info, rpc,
};
pub use supernode_p4runtime_grpc::{
    Client, Code, Error, Event, Events, PortStates, Primary, Reader, Refusal, Target, Tls,
    batch_status, drop_when_idle, election_id_now,
};
