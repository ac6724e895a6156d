//! Times the black holes on the way to one destination.

use std::time::Duration;

use labfile::NodeId;
use sim::{Forwarding, Journey, Simulation};

/// The outages of the nodes that links still join to a destination.
pub(super) struct Outages {
    destination: usize,
    nodes: Vec<Outage>,
}

struct Outage {
    node: NodeId,
    /// When the node's packets began to be lost, if they still are.
    since: Option<Duration>,
    /// The length of its earlier black holes together.
    earlier: Duration,
}

impl Outages {
    pub fn new(destination: usize, connected: impl Iterator<Item = NodeId>) -> Self {
        let outage = |node| Outage {
            node,
            since: None,
            earlier: Duration::ZERO,
        };
        Self {
            destination,
            nodes: connected.map(outage).collect(),
        }
    }

    /// Call it whenever a link or a next hop to the destination has changed.
    pub fn update(&mut self, simulation: &Simulation, forwarding: &Forwarding) {
        let now = simulation.now();
        for outage in &mut self.nodes {
            match forwarding.follow(simulation, outage.node, self.destination) {
                Journey::Delivered(_) => outage.earlier += now - outage.since.take().unwrap_or(now),
                Journey::BlackHole(_) | Journey::Loop => _ = outage.since.get_or_insert(now),
            }
        }
    }

    /// How long each node's packets have been lost.
    pub fn times(&self, now: Duration) -> impl Iterator<Item = Duration> {
        (self.nodes.iter()).map(move |it| it.earlier + (now - it.since.unwrap_or(now)))
    }
}
