//! The daemon that keeps a P4 switch's tables equal to zebra's FPM stream.
//!
//! The logic is in the `agent` crate, which does no I/O. [`run`] connects it to zebra, to the kernel and
//! to the switch, and [`control`] asks a running bridge.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod config;
pub mod control;
mod daemon;
pub mod kernel;

pub use agent::{Config, ConfigError, PortConfig, ProgramConfig, Tls};
pub use config::{load_config, read_config, switch_target};
pub use daemon::{Error, check_program, run, run_until_signal};
