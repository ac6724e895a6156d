//! ez-Segway, as section 9.1 adapts it. Each segment is updated upstream from its end, by notifications
//! in P4 that nothing verifies. One that is in no loop starts at once; one that is waits for the
//! segment after it. The controller sets priorities from a dependency graph of all flows, and sends no
//! update before the last is confirmed.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use petgraph::Direction::Incoming;

use super::graph::Graph;
use super::scheme::{Dispatch, Preparation, Scheme, Updates, abandoned, flow_ids, segments, timed};
use super::workload::{Change, dependencies};
use crate::{
    Coordinator, Feedback, FlowId, Indication, Layer, NextHop, Node, Order, Reply, Version,
    indications,
};

pub(super) struct Segway<'a> {
    graph: &'a Graph,
    /// The coordinator that gave the flows their first version, and knows their definitions.
    flows: Coordinator,
    updates: Updates,
    /// The switches that start a segment, with their flow and new port, until they have reported it.
    unconfirmed: BTreeSet<(Node, FlowId, u32)>,
    preparation: Preparation,
}

impl<'a> Segway<'a> {
    pub fn new(graph: &'a Graph, flows: Coordinator) -> Self {
        Self {
            graph,
            flows,
            updates: Updates::new(),
            unconfirmed: BTreeSet::new(),
            preparation: Preparation::default(),
        }
    }

    /// Sends an update without waiting for the last, as section 4.1 does.
    pub fn send(&mut self, changes: &[Change]) -> Vec<Dispatch> {
        self.updates.queue(changes);
        self.send_queued()
    }

    fn send_if_confirmed(&mut self) -> Vec<Dispatch> {
        if self.unconfirmed.is_empty() {
            self.send_queued()
        } else {
            Vec::new()
        }
    }

    fn send_queued(&mut self) -> Vec<Dispatch> {
        if !self.updates.advance() {
            return Vec::new();
        }
        let (changes, began) = (&self.updates.changes, Instant::now());
        let prepared = timed(&mut self.preparation.changes, || {
            let each = flow_ids(changes)
                .zip(changes)
                .zip(priorities(self.graph, changes));
            let plans = each.map(|((flow, change), priority)| {
                prepare(self.graph, (flow, self.updates.version), change, priority)
            });
            plans.collect::<Vec<_>>()
        });
        let mut dispatches = Vec::new();
        for ((flow, Change { old, new, .. }), plan) in self.flows.flows().zip(changes).zip(prepared)
        {
            let moved = new
                .arcs_beyond(old)
                .map(|arc| self.graph.topology.arcs[arc].from);
            let starts = moved.filter(|(node, _)| old.nodes.contains(node));
            self.unconfirmed
                .extend(starts.map(|(node, port)| (node, flow.id, port)));
            let orders = |(node, indication)| {
                Dispatch::orders(
                    node,
                    vec![
                        Order::Define(flow.definition(node)),
                        Order::Indicate(indication),
                    ],
                )
            };
            dispatches.extend(plan.into_iter().map(orders));
        }
        self.preparation.whole += began.elapsed();
        dispatches
    }
}

impl Scheme for Segway<'_> {
    fn begin(&mut self, changes: &[Change], _: Duration) -> Vec<Dispatch> {
        self.updates.queue(changes);
        self.send_if_confirmed()
    }

    fn handle_reply(&mut self, node: Node, reply: Reply, _: Duration) -> Vec<Dispatch> {
        for feedback in reply.feedback {
            if let Feedback::Rule(flow, Some(NextHop::Port(port))) = feedback {
                self.unconfirmed.remove(&(node, flow, port));
            }
        }
        self.send_if_confirmed()
    }

    /// A removing message runs down the old segment. It is timed here, and not carried by P4.
    fn handle_rule_change(&mut self, node: Node, flow: FlowId) -> Vec<Dispatch> {
        let Some(Change { old, new, .. }) = self
            .updates
            .changes
            .get(usize::from(flow))
            .filter(|it| it.new.nodes.contains(&node))
        else {
            return Vec::new();
        };
        let (left, mut delay) = (abandoned(old, new, node), Duration::ZERO);
        let remove = |at: usize| {
            delay += self.graph.delays[old.arcs[at - 1]];
            Dispatch::FromSwitch(
                delay,
                old.nodes[at],
                Order::Clean(flow, self.updates.version),
            )
        };
        left.skip(1).map(remove).collect()
    }

    fn preparation(&self) -> Preparation {
        self.preparation
    }
}

/// Only the switches of segments that change get an indication.
fn prepare(
    graph: &Graph,
    version: (FlowId, Version),
    Change { old, new, .. }: &Change,
    priority: u8,
) -> Vec<(Node, Indication)> {
    let old_position = |at: usize| old.nodes.iter().position(|node| *node == new.nodes[at]);
    // Nothing that comes before such a gateway on the new path lies after it on the old.
    let is_outside_loops =
        |at: usize| (0..at).all(|before| old_position(before) < old_position(at));
    let mut plan = indications(&graph.topology, version, old, new, Layer::Single);
    let (mut is_told, mut notifies) = (vec![false; plan.len()], vec![false; plan.len()]);
    for segment in segments(old, new) {
        let is_same = segment.len() == 1 && old.arcs.contains(&new.arcs[segment.start]);
        if !(is_same && is_outside_loops(segment.start)) {
            is_told[segment.start..=segment.end].fill(true);
            notifies[segment.start + 1..=segment.end].fill(true);
            plan[segment.end].1.offers = is_outside_loops(segment.end);
        }
    }
    for ((_, indication), notifies) in plan.iter_mut().zip(notifies) {
        (indication.child, indication.priority) =
            (indication.child.filter(|_| notifies), Some(priority));
    }
    plan.into_iter()
        .zip(is_told)
        .filter_map(|(order, is_told)| is_told.then_some(order))
        .collect()
}

/// Gives a higher priority to a flow that another waits on. The paper's third priority is for cycles, which
/// the workload lacks.
fn priorities(graph: &Graph, changes: &[Change]) -> Vec<u8> {
    if changes.iter().all(|change| change.kbit == 0) {
        return vec![0; changes.len()];
    }
    let waits = dependencies(graph, changes);
    let is_awaited = |flow| waits.neighbors_directed(flow, Incoming).next().is_some();
    waits
        .node_indices()
        .map(|flow| is_awaited(flow).into())
        .collect()
}
