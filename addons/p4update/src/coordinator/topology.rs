//! The switches, and the fabric links between them.

use addon_api::Port;
use serde::{Deserialize, Serialize};

use crate::Order;

/// A switch's index in [`Topology::names`].
pub type Node = usize;

/// The paper's network information base.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Topology {
    /// Each node's name, for messages to people. A node that has no arc need not be a switch.
    pub names: Vec<String>,
    /// Both directions of each link.
    pub arcs: Vec<Arc>,
}

/// One direction of a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Arc {
    /// The sender, and its port.
    pub from: (Node, Port),
    /// The receiver, and its port.
    pub to: (Node, Port),
    /// The arc's capacity.
    pub kbit: u32,
}

/// A path from an ingress to an egress, which visits no switch twice.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Path {
    /// The switches in order. There is at least one.
    pub nodes: Vec<Node>,
    /// The arcs between those switches, as indices into [`Topology::arcs`].
    pub arcs: Vec<usize>,
}

impl Topology {
    /// Lists the arcs from one node to another.
    pub fn between(&self, from: Node, to: Node) -> impl Iterator<Item = usize> {
        (0..self.arcs.len())
            .filter(move |&arc| (self.arcs[arc].from.0, self.arcs[arc].to.0) == (from, to))
    }

    /// Makes the order that tells a switch the capacities of its own arcs.
    pub fn capacities(&self, node: Node) -> Order {
        let own = self.arcs.iter().filter(|arc| arc.from.0 == node);
        Order::Capacities(own.map(|arc| (arc.from.1, arc.kbit)).collect())
    }

    /// Describes an arc in words.
    pub fn describe(&self, arc: usize) -> String {
        let Arc {
            from: (from, _),
            to: (to, _),
            ..
        } = self.arcs[arc];
        format!("the link from {} to {}", self.names[from], self.names[to])
    }
}

impl Path {
    /// Lists the arcs of this path that another path does not have.
    pub fn arcs_beyond(&self, other: &Self) -> impl Iterator<Item = usize> {
        self.arcs
            .iter()
            .copied()
            .filter(|arc| !other.arcs.contains(arc))
    }
}
