//! The lab-wide controller. It keeps the topology and the flows, and repeats each order until it has had
//! its effect. All that it knows serialises, so it goes on after a restart.

mod admission;
mod flow;
mod segments;
#[cfg(test)]
mod tests;
mod topology;

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::Duration;

use serde::{Deserialize, Serialize};

pub use admission::{Refusal, dependencies};
pub use flow::{Flow, Move, Phase};
pub use segments::{Layer, indications};
pub use topology::{Arc, Node, Path, Topology};

use super::{FLOWS, Feedback, FlowId, LAST_VERSION, Order, Reply};
use crate::Port;
use admission::{Change, Loads};

/// The controller. It does no I/O: requests and replies go in, and orders come out.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Coordinator {
    topology: Topology,
    retry: Duration,
    flows: BTreeMap<FlowId, Flow>,
    /// Ids are given out in turn, so that a flow's last messages are long gone before its id returns.
    next_id: FlowId,
    /// The fabric ports that their switch has reported as not usable.
    down: BTreeSet<(Node, Port)>,
    /// Flows that switches have reported, at most [`FLOWS`].
    reported: BTreeSet<[IpAddr; 2]>,
    /// Flows that went back to FRR unasked, by their ends, and why.
    fallen: Vec<([String; 2], String)>,
}

/// A move that has been found possible.
struct Admitted {
    request: Move,
    kbit: u32,
    /// The flow, if it can keep its id.
    kept: Option<FlowId>,
    from: Path,
    to: Path,
}

impl Coordinator {
    /// With no flows. An order that has had no effect is repeated after `retry`.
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

    /// What it was given.
    pub fn topology(&self) -> &Topology {
        &self.topology
    }

    /// Those that are leaving too.
    pub fn flows(&self) -> impl Iterator<Item = &Flow> {
        self.flows.values()
    }

    /// The flow with these ends, unless it is leaving.
    pub fn flow(&self, ends: &[String; 2]) -> Option<&Flow> {
        self.flows()
            .find(|flow| flow.request.ends == *ends && flow.phase != Phase::Leaving)
    }

    /// The sources and destinations that switches have reported.
    pub fn reported(&self) -> impl Iterator<Item = [IpAddr; 2]> {
        self.reported.iter().copied()
    }

    /// The ends of each flow that went back to FRR unasked, and why.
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

    /// Begins all of the moves, or none. A flow that is moving fast-forwards.
    pub fn request(&mut self, moves: &[Move]) -> Result<(), Refusal> {
        let admitted = self.admit(moves)?;
        let is_named = |ends: &[String; 2]| moves.iter().any(|it| it.ends == *ends);
        self.fallen.retain(|(ends, _)| !is_named(ends));
        for flow in self
            .flows
            .values_mut()
            .filter(|flow| is_named(&flow.request.ends))
        {
            if !admitted.iter().any(|it| it.kept == Some(flow.id)) {
                flow.leave();
            }
        }
        for Admitted {
            request,
            kbit,
            kept,
            from,
            to,
        } in admitted
        {
            let flow = self.flow_for(kept, request, kbit);
            if kept.is_some() || from.nodes.is_empty() || from == to {
                flow.then = None;
                flow.begin(to);
            } else {
                flow.then = Some(to);
                flow.begin(from);
            }
        }
        self.advance();
        Ok(())
    }

    /// Takes a switch's reply.
    pub fn handle_reply(&mut self, node: Node, reply: Reply, now: Duration) {
        for arc in self.topology.arcs.iter().filter(|arc| arc.from.0 == node) {
            if reply.live_ports.contains(&arc.from.1) {
                self.down.remove(&arc.from);
            } else {
                self.down.insert(arc.from);
            }
        }
        self.hand_back_broken();
        if reply.is_fresh {
            self.restore(node);
        }
        reply
            .feedback
            .into_iter()
            .for_each(|feedback| self.handle_feedback(node, feedback, now));
        self.advance();
    }

    /// The orders that are due, by switch.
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

    fn admit(&self, moves: &[Move]) -> Result<Vec<Admitted>, Refusal> {
        let mut others = Loads::new(&self.topology);
        let stays = |flow: &&Flow| {
            flow.phase != Phase::Leaving && moves.iter().all(|it| it.ends != flow.request.ends)
        };
        self.flows()
            .filter(stays)
            .for_each(|flow| others.add(flow.destined_path(), flow.kbit));

        let (mut admitted, mut planned, mut seen) = (Vec::new(), others.clone(), BTreeSet::new());
        for request in moves {
            let named = request.path.iter().chain(&request.first_path).flatten();
            if named
                .chain([&request.entrance.0, &request.egress])
                .any(|node| *node >= self.topology.names.len())
            {
                return Err(Refusal::NoSuchNode);
            }
            if !seen.insert(&request.ends) {
                let [source, destination] = request.ends.clone();
                return Err(Refusal::Twice(source, destination));
            }
            let Some(nodes) = &request.path else { continue };
            if (nodes.first(), nodes.last()) != (Some(&request.entrance.0), Some(&request.egress)) {
                let name = |node: Node| self.topology.names[node].clone();
                return Err(Refusal::WrongEnds(
                    name(request.entrance.0),
                    name(request.egress),
                ));
            }
            let known = self.flow(&request.ends);
            let kbit = request.kbit.or(known.map(|flow| flow.kbit)).unwrap_or(0);
            // A size never changes, and versions run out. Either way the flow is pinned anew.
            let kept = known.filter(|flow| flow.kbit == kbit && flow.version < LAST_VERSION / 2);
            let from = kept.map(|flow| flow.confirmed.clone()).unwrap_or_default();
            let to = planned.find_path(nodes, &from, &self.down)?;
            planned.add(&to, kbit);
            admitted.push(Admitted {
                request: request.clone(),
                kbit,
                kept: kept.map(|flow| flow.id),
                from,
                to,
            });
        }
        if self.flows.len() + admitted.iter().filter(|it| it.kept.is_none()).count() > FLOWS.into()
        {
            return Err(Refusal::TooMany);
        }
        others.admit(
            &admitted
                .iter()
                .map(|it| (it.kbit, &it.from, &it.to))
                .collect::<Vec<Change>>(),
        )?;

        // A new flow starts on FRR's path, if that has room even once every flow has moved.
        for new in admitted
            .iter_mut()
            .filter(|it| self.flow(&it.request.ends).is_none())
        {
            let first = new
                .request
                .first_path
                .as_ref()
                .and_then(|nodes| planned.find_path(nodes, &new.to, &self.down).ok());
            if let Some(first) = first
                .filter(|first| planned.reserve(first.arcs_beyond(&new.to).collect(), new.kbit))
            {
                new.from = first;
            }
        }
        Ok(admitted)
    }

    fn flow_for(&mut self, kept: Option<FlowId>, request: Move, kbit: u32) -> &mut Flow {
        while kept.is_none() && self.flows.contains_key(&self.next_id) {
            self.next_id = (self.next_id + 1) % FLOWS;
        }
        let id = kept.unwrap_or(self.next_id);
        if kept.is_none() {
            self.next_id = (id + 1) % FLOWS;
        }
        let flow = self
            .flows
            .entry(id)
            .or_insert_with(|| Flow::new(id, request.clone(), kbit));
        flow.request = request;
        flow
    }

    fn handle_feedback(&mut self, node: Node, feedback: Feedback, now: Duration) {
        let id = match feedback {
            Feedback::NewFlow(addresses) => {
                let has_room = self.reported.len() < FLOWS.into();
                return self.reported.extend(has_room.then_some(addresses));
            }
            Feedback::Rule(id, _)
            | Feedback::Confirmed(id, _)
            | Feedback::Trouble(id, ..)
            | Feedback::Forgotten(id) => id,
        };
        let Some(flow) = self.flows.get_mut(&id) else {
            return;
        };
        match (feedback, &flow.phase) {
            (Feedback::Confirmed(_, version), Phase::Moving) if version == flow.version => {
                // The switches clean up by themselves, and get an order only if that message is lost.
                (flow.phase, flow.confirmed, flow.trouble, flow.due) =
                    (Phase::Pinned, flow.path.clone(), None, now + self.retry);
                if let Some(path) = flow.then.take() {
                    flow.begin(path);
                }
            }
            (Feedback::Trouble(_, version, cause), Phase::Moving) if version == flow.version => {
                flow.trouble = Some(format!("at {}, {cause}", self.topology.names[node]));
            }
            (Feedback::Rule(_, Some(_)), _) if !flow.path.nodes.contains(&node) => {
                _ = flow.stale.insert(node)
            }
            (Feedback::Rule(_, None), Phase::Pinned) => _ = flow.stale.remove(&node),
            (Feedback::Forgotten(_), Phase::Leaving) => _ = flow.told.remove(&node),
            _ => {}
        }
    }

    /// The switches have let such a flow fall back already. This frees its capacity, and the way to it.
    fn hand_back_broken(&mut self) {
        let is_down = |arc: &&usize| self.down.contains(&self.topology.arcs[**arc].from);
        for flow in self
            .flows
            .values_mut()
            .filter(|flow| flow.phase != Phase::Leaving)
        {
            if let Some(&arc) = flow.path.arcs.iter().find(is_down) {
                self.fallen.push((
                    flow.request.ends.clone(),
                    format!("{} went down", self.topology.describe(arc)),
                ));
                flow.leave();
            }
        }
    }

    /// A switch that has started anew may have lost its rules, so their flows get another version.
    fn restore(&mut self, node: Node) {
        for flow in self
            .flows
            .values_mut()
            .filter(|flow| matches!(flow.phase, Phase::Moving | Phase::Pinned))
        {
            if flow.path.nodes.contains(&node) && flow.version < LAST_VERSION {
                flow.begin(flow.path.clone());
            }
        }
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
