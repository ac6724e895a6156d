//! The lab-wide controller. It keeps the topology and the flows, and repeats each order until it has had
//! its effect. All that it knows serialises, so it goes on after a restart.

mod admission;
mod flow;
mod method;
mod placements;
mod replies;
mod requests;
mod rewiring;
mod segments;
#[cfg(test)]
mod tests;
mod topology;
mod tree;

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

pub use admission::{AdmissionError, dependencies};
pub use flow::{Flow, Move, Phase};
pub use method::Method;
pub use placements::Placement;
pub use segments::{Layer, indications};
pub use topology::{Arc, Node, Path, Topology};

use super::{FlowId, Instruction, Order};
use addon_api::Port;
use tree::Tree;

/// The lab-wide controller. It does no I/O: requests and replies go in, and orders come out.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Coordinator {
    topology: Topology,
    retry: Duration,
    flows: BTreeMap<FlowId, Flow>,
    #[serde(default)]
    trees: BTreeMap<FlowId, Tree>,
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
            trees: BTreeMap::new(),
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

    /// Lists the flows that have rules of their own, including those that are being handed back to FRR.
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

    /// Returns the orders that are due, by switch. They are enough to move flows in place, though more slowly
    /// than with all of [`Self::take_instructions`].
    pub fn take_orders(&mut self, now: Duration) -> BTreeMap<Node, Vec<Order>> {
        let order = |instruction| match instruction {
            Instruction::Order(order) => Some(order),
            _ => None,
        };
        (self.take_instructions(now, usize::MAX).into_iter())
            .map(|(node, all)| (node, all.into_iter().filter_map(order).collect()))
            .collect()
    }

    /// Returns the instructions that are due, by switch. At most `window` flows have unanswered ones at a
    /// time, or the switches would be swamped and lose their messages.
    pub fn take_instructions(
        &mut self,
        now: Duration,
        window: usize,
    ) -> BTreeMap<Node, Vec<Instruction>> {
        let busy = self.flows.values_mut().filter(|flow| flow.has_orders());
        let (mut due, waiting): (Vec<_>, Vec<_>) = busy.partition(|flow| flow.due <= now);
        let unanswered = waiting
            .iter()
            .filter(|flow| flow.attempts > 0 && flow.trouble.is_none());
        let room = window.saturating_sub(unanswered.count());
        // The longest overdue go first, since the others may be waiting for their room.
        due.sort_by_key(|flow| flow.due);

        let mut sent = Vec::new();
        for flow in due.into_iter().take(room) {
            sent.extend(flow.instructions(&self.topology));
            (flow.due, flow.attempts) = (now + self.retry, flow.attempts.saturating_add(1));
        }
        for tree in self.trees.values_mut().filter(|tree| tree.due <= now) {
            sent.extend(tree.instructions(&self.topology));
            tree.due = now + self.retry;
        }
        let mut by_switch = BTreeMap::new();
        for (node, instruction) in sent {
            let first = || vec![Instruction::Order(self.topology.capacities(node))];
            by_switch
                .entry(node)
                .or_insert_with(first)
                .push(instruction);
        }
        by_switch
    }

    /// Drops the flows that have left, and lets those go on that waited for another with the same ends.
    fn advance(&mut self) {
        self.flows
            .retain(|_, flow| flow.phase != Phase::Leaving || !flow.told.is_empty());
        self.trees
            .retain(|_, tree| tree.phase != Phase::Leaving || !tree.told.is_empty());
        if !self
            .flows()
            .any(|flow| flow.phase == Phase::Queued || flow.is_standing_in)
        {
            return;
        }
        let ends_of = |is_chosen: fn(&Flow) -> bool| -> BTreeSet<_> {
            let chosen = self.flows().filter(|flow| is_chosen(flow));
            chosen.map(|flow| flow.request.ends.clone()).collect()
        };
        let taken = ends_of(|flow| flow.phase == Phase::Leaving && flow.is_at_ingress());
        let unbuilt =
            ends_of(|flow| flow.phase == Phase::Moving && flow.confirmed.nodes.is_empty());
        for flow in self.flows.values_mut() {
            flow.is_standing_in &= unbuilt.contains(&flow.request.ends);
            if flow.phase == Phase::Queued && !taken.contains(&flow.request.ends) {
                flow.phase = Phase::Moving;
            }
        }
    }
}
