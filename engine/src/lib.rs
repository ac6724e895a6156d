//! A v1model engine for the BMv2 JSON that p4c writes. It does no I/O and takes time as an
//! argument, so the same code serves a switch on real ports and a simulation on a virtual clock.
//!
//! A [`Program`] is compiled once and shared. Each [`Engine`] holds one switch's state: tables,
//! registers, queues. Objects are named by the ids in the program's [`Schema`].

mod engine;
mod entry;
mod error;
mod schema;
mod value;

pub use engine::*;
pub use entry::*;
pub use error::{Error, LoadError};
pub use schema::*;
pub use value::Value;
