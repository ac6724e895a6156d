//! Reads FRR's state over its vty sockets: the routes that zebra selected, the routing protocols'
//! neighbours, and the topology from which loop-free [`backups`] are worked out.
//!
//! Every reader takes the JSON of FRR 8.4, 10.3 and 10.7.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

pub mod backups;
mod config;
mod error;
mod fpm;
mod json;
mod neighbors;
mod rib;
mod routes;
mod vty;

pub use config::{Config, batches};
pub use error::Error;
pub use fpm::{FpmClient, FpmFault};
pub use neighbors::{Neighbor, Protocol};
pub use rib::{RibSummary, Selection};
pub use routes::{Route, RouteKind};
pub use vty::{Answer, Session, Vty};
