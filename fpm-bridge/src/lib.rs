//! Keeps a P4 switch's tables equal to zebra's FPM stream.
//!
//! The modules stand in the order that a route travels: [`fpm`] and [`kernel`] decode, [`reconcile`]
//! decides without any I/O, [`tables`] encodes, and [`run`] connects them to the world.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod agent;
mod config;
pub mod control;
mod daemon;
pub mod fpm;
pub mod host;
pub mod kernel;
mod offload;
pub mod reconcile;
pub mod tables;

pub use agent::Agent;
pub use config::{Config, ConfigError, PortConfig, ProgramConfig, Tls};
pub use daemon::{Error, check_program, run};
