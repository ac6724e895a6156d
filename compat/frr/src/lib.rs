//! The `frr` crate of the first release.

pub mod backups;

pub use fib::{NamedNextHop as NextHop, UNNUMBERED_GATEWAY};
pub use net::Family;
pub use supernode_frr::{Answer, Error, Neighbor, Protocol, Route, RouteKind, Session, Vty};
