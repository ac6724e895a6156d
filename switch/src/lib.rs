//! The embedded switch: the engine behind Linux ports and P4Runtime.
//!
//! A [`Device`] is the engine in P4Runtime's terms and does no I/O, so tools and simulations can
//! hold many. [`run`] is the daemon: one thread moves packets between the ports and a device, and
//! another serves gRPC. Each Thrift client has a thread too. They share the device under a fair lock, which each holds for one short
//! batch at a time. Under load a third takes over part of the sending. With the eBPF datapath most packets never
//! reach the first thread: the kernel runs them, on the state that the device shares with it.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod daemon;
mod device;
mod ebpf;
mod forward;
mod options;
mod ports;
mod server;
mod state;
mod thrift;

pub use daemon::{Error, run};
pub use device::{Cursor, Device, Notification, Output, Pipeline};
pub use ebpf::{Rig, load_options};
pub use options::{Options, QueueSetting, ServerTls, ThriftOptions};
pub use thrift::Offline;
