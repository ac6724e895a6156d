//! The `switch` crate of the first release: every name that it exported, from today's switch.

#![allow(
    missing_docs,
    reason = "the items are documented where they are defined"
)]

use std::path::PathBuf;

pub use supernode_switch::{
    Cursor, Device, Error, Notification, Output, Pipeline, QueueSetting, ServerTls,
};

compat_mirror::mirror! {
    #[derive(Clone, Debug)]
    struct Options = supernode_switch::Options, from Default {
        program: Option<PathBuf>,
        ports: Vec<(u16, String)>,
        device_id: u64,
        address: String,
        tls: Option<ServerTls>,
        cpu_port: Option<u16>,
        engine: supernode_engine::Config,
        queues: Vec<(Option<u16>, QueueSetting)>,
        ring_bytes: usize,
        pcap: Option<PathBuf>,
    }
}

pub fn run(options: &Options) -> Result<(), Error> {
    supernode_switch::run(&options.clone().into())
}
