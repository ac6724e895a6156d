//! A router's control plane without I/O: everything between zebra's bytes and P4Runtime's updates.
//!
//! ```text
//! zebra ──► fpm ─────────┐
//! kernel's events ───────┼─► reconcile ◄──► mapping ──► updates for the switch
//! namespace ─► offload ──┤
//!      └─────► features ─┤
//! addons ────────────────┘
//! ```
//!
//! An [`Agent`] joins these parts. The bridge's daemon connects it to a real router and switch, and the
//! simulator to virtual ones. Time is always an argument.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

pub mod addons;
mod agent;
mod config;
mod encoded;
pub mod features;
pub mod fpm;
pub mod hardware;
pub mod mapping;
mod offload;
pub mod reconcile;
pub mod redirect;
mod refusal;
pub mod report;
mod shadow;
pub mod unexplained;

pub use agent::{Agent, AgentState, KernelRoute};
pub use config::{Config, ConfigError, PortConfig, ProgramConfig, Tls};
pub use refusal::describe;
