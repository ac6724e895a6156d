//! P4Update in a real lab: its lab-wide controller, and the verb and the steps that move flows.

mod client;
pub(crate) mod command;
mod moves;
mod server;
mod steps;
mod topology;
mod update;

use serde::{Deserialize, Serialize};

use crate::{Method, Move};
pub use client::{begin_moves, flows};
pub use moves::{BadMove, FlowMove, load_moves};
pub(crate) use server::serve;
pub use steps::FlowMoves;
pub use topology::{arcs, capacity_kbit, topology};
pub use update::{Error, Pin, pins, update};

/// The name of the lab-wide controller's process.
pub(crate) const SERVICE: &str = "controller";

/// What the lab-wide controller can be asked.
#[derive(Debug, Serialize, Deserialize)]
enum Request {
    /// Asks for the whole [`Coordinator`](crate::Coordinator).
    State,
    /// Begins these moves. Each arc's capacity comes with them, since rates can change.
    Move(Vec<(Move, Method)>, Vec<u32>),
}
