//! A v1model engine for the BMv2 JSON that p4c writes. It does no I/O and takes time as an
//! argument, so the same code serves a switch on real ports and a simulation on a virtual clock.
//!
//! A [`Program`] is compiled once and shared. Each [`Engine`] holds one switch's state: tables,
//! registers, queues. Objects are named by the ids in the program's [`Schema`].
//!
//! ```text
//! JSON ─ load ─► ir ┬ jit ──► machine code ◄─ engine ─► table, service, meter
//!                   └ ebpf ─► eBPF ─► maps ◄── mirror ◄──┘
//! ```
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod bits;
mod codegen;
#[doc(hidden)]
pub mod ebpf;
mod engine;
mod entry;
mod error;
mod frame;
mod hash;
mod ir;
mod jit;
mod limits;
mod load;
mod log;
mod meter;
mod model;
mod program;
mod schema;
mod service;
mod state;
pub mod stf;
mod table;
mod value;

pub use engine::{Config, Engine, Losses, PriorityConfig, QueueConfig, Shaper, Sink};
pub use entry::*;
pub use error::{Error, LoadError};
pub use hash::CrcConfig;
pub use log::LogLevel;
pub use meter::{ExactMeterConfig, MeterCell};
pub use program::{LoadOptions, Program};
pub use schema::*;
pub use state::Step;
pub use value::Value;
