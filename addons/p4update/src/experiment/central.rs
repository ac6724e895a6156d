//! Central updates, as section 9.1 has them. In each round the controller changes as many rules as can
//! change in any order, and waits until all are acknowledged.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use petgraph::algo::is_cyclic_directed;
use petgraph::graph::DiGraph;

use super::graph::Graph;
use super::scheme::{Dispatch, Preparation, Scheme, Updates, abandoned, flow_ids, segments, timed};
use super::workload::Change;
use crate::{
    Coordinator, Feedback, FlowId, Layer, NextHop, Node, Operation, Order, Reply, Update,
    indications,
};

/// A flow, and a position in its new path.
type Step = (FlowId, usize);

pub(super) struct Central<'a> {
    graph: &'a Graph,
    /// The coordinator that gave the flows their first version, and knows their definitions.
    flows: Coordinator,
    updates: Updates,
    done: BTreeSet<Step>,
    unacknowledged: BTreeSet<Step>,
    preparation: Preparation,
}

impl<'a> Central<'a> {
    pub fn new(graph: &'a Graph, flows: Coordinator) -> Self {
        let (done, unacknowledged) = Default::default();
        Self {
            graph,
            flows,
            updates: Updates::new(),
            done,
            unacknowledged,
            preparation: Preparation::default(),
        }
    }

    fn next_round(&mut self) -> Vec<Dispatch> {
        let began = Instant::now();
        let dispatches = self.plan_round();
        self.preparation.whole += began.elapsed();
        dispatches
    }

    fn plan_round(&mut self) -> Vec<Dispatch> {
        let mut spent = Duration::ZERO;
        self.unacknowledged = timed(&mut spent, || self.choose());
        self.preparation.changes += spent;
        if self.unacknowledged.is_empty() && self.updates.advance() {
            self.done.clear();
            // The controller keeps the accounts, so no switch is to wait for room.
            let unlimited = self
                .graph
                .switches
                .iter()
                .map(|&node| Dispatch::orders(node, vec![Order::Capacities(Vec::new())]));
            return unlimited.chain(self.plan_round()).collect();
        }
        self.unacknowledged
            .iter()
            .flat_map(|&step| self.install(step))
            .collect()
    }

    /// Chooses the next round's changes. A switch that no packet reaches yet can always change. A gateway can
    /// once its segment is ready, has room, and makes no loop whichever of the round's other changes come
    /// first.
    fn choose(&self) -> BTreeSet<Step> {
        let arcs = &self.graph.topology.arcs;
        let mut loads = vec![0; arcs.len()];
        let mut in_use: Vec<_> = flow_ids(&self.updates.changes)
            .map(|flow| self.arcs_in_use(flow))
            .collect();
        for (used, change) in in_use.iter().zip(&self.updates.changes) {
            used.iter()
                .for_each(|&arc| loads[arc] += u64::from(change.kbit));
        }
        let mut round = BTreeSet::new();
        for ((flow, Change { kbit, old, new }), used) in flow_ids(&self.updates.changes)
            .zip(&self.updates.changes)
            .zip(&mut in_use)
        {
            let is_due = |at: &usize| {
                !old.arcs.contains(&new.arcs[*at]) && !self.done.contains(&(flow, *at))
            };
            for segment in segments(old, new)
                .into_iter()
                .filter(|segment| is_due(&segment.start))
            {
                let inner: Vec<_> = segment
                    .clone()
                    .skip(1)
                    .filter(is_due)
                    .map(|at| (flow, at))
                    .collect();
                let wanted = &new.arcs[segment.clone()];
                let has_room = wanted
                    .iter()
                    .all(|&arc| loads[arc] + u64::from(*kbit) <= arcs[arc].kbit.into());
                let edges = used
                    .iter()
                    .chain(wanted)
                    .map(|&arc| (arcs[arc].from.0, arcs[arc].to.0));
                if inner.is_empty()
                    && has_room
                    && !is_cyclic_directed(&DiGraph::<(), (), usize>::from_edges(edges))
                {
                    wanted
                        .iter()
                        .for_each(|&arc| loads[arc] += u64::from(*kbit));
                    used.extend(wanted);
                    round.insert((flow, segment.start));
                }
                round.extend(inner);
            }
        }
        round
    }

    fn arcs_in_use(&self, flow: FlowId) -> BTreeSet<usize> {
        let Change { old, new, .. } = &self.updates.changes[usize::from(flow)];
        let mut used: BTreeSet<_> = old.arcs.iter().copied().collect();
        for segment in segments(old, new)
            .into_iter()
            .filter(|segment| self.done.contains(&(flow, segment.start)))
        {
            abandoned(old, new, new.nodes[segment.start])
                .for_each(|at| _ = used.remove(&old.arcs[at]));
            used.extend(&new.arcs[segment]);
        }
        used
    }

    /// The controller's own notification makes the switch take the rule.
    fn install(&self, (id, at): Step) -> Vec<Dispatch> {
        let Change { old, new, .. } = &self.updates.changes[usize::from(id)];
        let (node, mut indication) = indications(
            &self.graph.topology,
            (id, self.updates.version),
            old,
            new,
            Layer::Single,
        )[at];
        indication.child = None;
        let definition = self
            .flows
            .flows()
            .find(|flow| flow.id == id)
            .map(|flow| Order::Define(flow.definition(node)));
        let go = Update {
            version: self.updates.version,
            label: 1 << 20,
            ..Update::new(Operation::Notify, id)
        };
        vec![
            Dispatch::Message(node, go),
            Dispatch::orders(
                node,
                definition.into_iter().chain([Order::Indicate(indication)]),
            ),
        ]
    }
}

impl Scheme for Central<'_> {
    fn begin(&mut self, changes: &[Change], _: Duration) -> Vec<Dispatch> {
        self.updates.queue(changes);
        if self.unacknowledged.is_empty() {
            self.next_round()
        } else {
            Vec::new()
        }
    }

    fn handle_reply(&mut self, node: Node, reply: Reply, _: Duration) -> Vec<Dispatch> {
        let is_acknowledged = |&(flow, at): &Step| {
            let (from, port) =
                self.graph.topology.arcs[self.updates.changes[usize::from(flow)].new.arcs[at]].from;
            from == node
                && reply
                    .feedback
                    .contains(&Feedback::Rule(flow, Some(NextHop::Port(port))))
        };
        let acknowledged: Vec<_> = self
            .unacknowledged
            .extract_if(.., is_acknowledged)
            .collect();
        let ends_round = !acknowledged.is_empty() && self.unacknowledged.is_empty();
        self.done.extend(acknowledged);
        if ends_round {
            self.next_round()
        } else {
            Vec::new()
        }
    }

    fn preparation(&self) -> Preparation {
        self.preparation
    }
}
