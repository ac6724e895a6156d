//! P4Update's lab-wide controller as a process, and the way to it. It runs on the first node that has
//! the add-on, and reaches the bridges over their Unix sockets.

mod server;

use addons::p4update::{Coordinator, Move};
use serde::{Deserialize, Serialize};

pub use server::coordinate;

use crate::error::{Error, Result};
use crate::{Lab, control};

#[derive(Debug, Serialize, Deserialize)]
enum Request {
    /// Answered by the [`Coordinator`].
    State,
    /// With each arc's capacity, since rates can change.
    Move(Vec<Move>, Vec<u32>),
}

impl Lab {
    /// All that P4Update's controller knows.
    pub fn flows(&self) -> Result<Coordinator> {
        self.ask_coordinator(&Request::State)
    }

    /// Has P4Update's controller begin all of these moves, or none.
    pub fn begin_moves(&self, moves: Vec<Move>) -> Result<()> {
        let (plan, links) = (self.plan(), self.status()?.links);
        let rate = |end| links[plan.interface(end).link].ends[plan.side(end)].rate;
        let capacities = plan
            .update_arcs()
            .map(|end| labfile::capacity_kbit(rate(end)));
        self.ask_coordinator(&Request::Move(moves, capacities.collect()))
    }

    fn ask_coordinator<T: serde::de::DeserializeOwned>(&self, request: &Request) -> Result<T> {
        let none = || Error::Unknown("no node of this lab runs the add-on p4update".into());
        let node = self.plan().controller_node().ok_or_else(none)?;
        control::exchange(
            &self.node(node).folder().controller_socket(),
            request,
            "the lab's controller",
        )
    }
}
