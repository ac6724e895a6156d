//! The lab-wide controller. It keeps the topology and the flows, and repeats each order until it has had
//! its effect. All that it knows serialises, so it goes on after a restart.

mod admission;
mod flow;
mod replies;
mod requests;
mod rewiring;
mod segments;
#[cfg(test)]
mod tests;
mod topology;

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

pub use admission::{AdmissionError, dependencies};
pub use flow::{Flow, Move, Phase};
pub use segments::{Layer, indications};
pub use topology::{Arc, Node, Path, Topology};

use super::{FlowId, Order};
use addon_api::Port;

/// The lab-wide controller. It does no I/O: requests and replies go in, and orders come out.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Coordinator {
    topology: Topology,
    retry: Duration,
    flows: BTreeMap<FlowId, Flow>,
    /// Ids are given out in turn, so that a flow's last messages are long gone before its id returns.
    next_id: FlowId,
    /// The fabric ports that their switch has reported as not usable.
    down: BTreeSet<(Node, Port)>,
    /// The flows that switches have reported, at most [`FLOWS`](super::FLOWS).
    reported: BTreeSet<[IpAddr; 2]>,
    /// The ends of each flow that fell back to FRR unasked, and the reason.
    fallen: Vec<([String; 2], String)>,
}

impl Coordinator {
    /// Makes a controller with no flows. An order that has had no effect is repeated after `retry`.
    pub fn new(topology: Topology, retry: Duration) -> Self {
        Self {
            topology,
            retry,
            flows: BTreeMap::new(),
            next_id: 0,
            down: BTreeSet::new(),
            reported: BTreeSet::new(),
            fallen: Vec::new(),
        }
    }

    /// Returns the topology, with the latest capacities.
    pub fn topology(&self) -> &Topology {
        &self.topology
    }

    /// Lists the flows, including those that are being handed back to FRR.
    pub fn flows(&self) -> impl Iterator<Item = &Flow> {
        self.flows.values()
    }

    /// Finds the flow with these ends, unless it is being handed back to FRR.
    pub fn flow(&self, ends: &[String; 2]) -> Option<&Flow> {
        self.flows()
            .find(|flow| flow.request.ends == *ends && flow.phase != Phase::Leaving)
    }

    /// Lists the sources and destinations that switches have reported.
    pub fn reported(&self) -> impl Iterator<Item = [IpAddr; 2]> {
        self.reported.iter().copied()
    }

    /// Lists the ends of each flow that fell back to FRR unasked, and the reason.
    pub fn fallen(&self) -> &[([String; 2], String)] {
        &self.fallen
    }

    /// Whether a link between two successive nodes is not usable, by its switch's last reply.
    pub fn has_link_down(&self, nodes: &[Node]) -> bool {
        let mut arcs = (nodes.windows(2)).flat_map(|pair| self.topology.between(pair[0], pair[1]));
        arcs.any(|arc| self.down.contains(&self.topology.arcs[arc].from))
    }

    /// Takes new capacities for the same arcs. Flows that have a link keep it.
    pub fn set_capacities(&mut self, kbit: impl IntoIterator<Item = u32>) {
        self.topology
            .arcs
            .iter_mut()
            .zip(kbit)
            .for_each(|(arc, kbit)| arc.kbit = kbit);
    }

    /// Returns the orders that are due, by switch.
    pub fn take_orders(&mut self, now: Duration) -> BTreeMap<Node, Vec<Order>> {
        let mut orders = BTreeMap::new();
        for flow in self
            .flows
            .values_mut()
            .filter(|flow| flow.has_orders() && flow.due <= now)
        {
            flow.due = now + self.retry;
            for (node, order) in flow.orders(&self.topology) {
                orders
                    .entry(node)
                    .or_insert_with(|| vec![self.topology.capacities(node)])
                    .push(order);
            }
        }
        orders
    }

    /// Drops the flows that have left, and starts those that waited for that.
    fn advance(&mut self) {
        self.flows
            .retain(|_, flow| flow.phase != Phase::Leaving || !flow.told.is_empty());
        let is_in_the_way = |flow: &&Flow| flow.phase == Phase::Leaving && flow.is_at_ingress();
        let taken: Vec<_> = self
            .flows()
            .filter(is_in_the_way)
            .map(|flow| flow.request.ends.clone())
            .collect();
        for flow in self.flows.values_mut() {
            if flow.phase == Phase::Queued && !taken.contains(&flow.request.ends) {
                flow.phase = Phase::Moving;
            }
        }
    }
}
