//! Forwarding state, without I/O and without P4. This crate is internal: its names may change.
//!
//! A route has an [`Action`], which may forward to [`NextHop`]s. On a switch a next hop is an
//! [`Adjacency`], routes with the same next hops share a group, and a route's entry has a [`Target`].
//! [`interfaces`] has the links, addresses and neighbours that next hops depend on.
//!
//! A [`Namespace`](namespace::Namespace) is how a router's kernel is set up. From it follows an
//! [`Offload`](offload::Offload): what a switch must do to forward as that kernel would, and the
//! [`Exception`]s for which it cannot. [`features`] has the part of that which goes beyond plain routing.

mod action;
pub mod classifier;
pub mod encapsulation;
mod exception;
mod fate;
pub mod features;
pub mod interfaces;
pub mod namespace;
mod next_hop;
pub mod offload;
pub mod redirection;
pub mod verdict;

pub use action::{Action, GroupId, Target};
pub use exception::{Exception, Scope};
pub use fate::Fate;
pub use features::Feature;
pub use next_hop::{Adjacency, Member, NamedNextHop, NextHop, Port, UNNUMBERED_GATEWAY};
