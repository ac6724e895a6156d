//! What the variants have in common: a controller that moves flows by giving switches orders.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::graph::Graph;
use super::workload::Change;
use crate::{
    Coordinator, FlowId, Instruction, Layer, Method, Move, Node, Order, Path, Reply, Update,
    Version,
};

/// A message on its way to a switch.
pub(super) enum Dispatch {
    /// The lab-wide controller sends these instructions.
    Orders(Node, Vec<Instruction>),
    /// The lab-wide controller sends this straight to P4.
    Message(Node, Update),
    /// Another switch sends this order, which takes this long to arrive.
    FromSwitch(Duration, Node, Order),
}

impl Dispatch {
    pub fn orders(node: Node, orders: impl IntoIterator<Item = Order>) -> Self {
        Self::Orders(node, orders.into_iter().map(Instruction::Order).collect())
    }
}

/// The real time that a controller has spent on an update.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Preparation {
    /// The time for working out each switch's change.
    pub changes: Duration,
    /// All of the time from the request until the messages are ready.
    pub whole: Duration,
}

/// A way to update flows, which are numbered from 0 and have their first version.
pub(super) trait Scheme {
    /// Starts to move flows to these new paths. Other updates may still be under way.
    fn begin(&mut self, changes: &[Change], now: Duration) -> Vec<Dispatch>;

    /// Takes a switch's reply, which has reached the controller.
    fn handle_reply(&mut self, node: Node, reply: Reply, now: Duration) -> Vec<Dispatch>;

    /// Reacts to a switch that has just changed a flow's rule.
    fn handle_rule_change(&mut self, _node: Node, _flow: FlowId) -> Vec<Dispatch> {
        Vec::new()
    }

    /// Returns the real time that the scheme has spent on working out what to send.
    fn preparation(&self) -> Preparation;
}

/// The real lab-wide controller.
pub(super) struct P4Update {
    pub coordinator: Coordinator,
    pub layer: Option<Layer>,
    pub method: Method,
    preparation: Preparation,
}

impl P4Update {
    /// Nothing is lost here, so no order needs repeating.
    pub fn new(graph: &Graph) -> Self {
        let coordinator = Coordinator::new(graph.topology.clone(), Duration::from_secs(3600));
        Self {
            coordinator,
            layer: None,
            method: Method::InPlace,
            preparation: Preparation::default(),
        }
    }

    /// Gives each flow its first version, or a later one.
    pub fn request<'a>(
        &mut self,
        flows: impl Iterator<Item = (u32, &'a Path)>,
        now: Duration,
    ) -> Vec<Dispatch> {
        let request = |(index, (kbit, path)): (usize, (u32, &Path))| Move {
            ends: [index.to_string(), String::new()],
            addresses: Vec::new(),
            entrance: (path.nodes[0], 0),
            egress: path.nodes[path.arcs.len()],
            path: Some(path.nodes.clone()),
            first_path: None,
            kbit: Some(kbit),
            layer: self.layer,
        };
        let moves: Vec<_> = flows.enumerate().map(request).collect();
        let (moves, began) = (
            Vec::from_iter(moves.iter().map(|it| (it, self.method))),
            Instant::now(),
        );
        // A refusal shows as flows that never arrive.
        _ = self.coordinator.request_with(&moves);
        let dispatches = self.orders(now);
        self.preparation.whole += began.elapsed();
        dispatches
    }

    fn orders(&mut self, now: Duration) -> Vec<Dispatch> {
        let orders = self
            .coordinator
            .take_instructions(now, usize::MAX)
            .into_iter();
        orders
            .map(|(node, orders)| Dispatch::Orders(node, orders))
            .collect()
    }
}

impl Scheme for P4Update {
    fn begin(&mut self, changes: &[Change], now: Duration) -> Vec<Dispatch> {
        // The coordinator does this work again, among its other work.
        let topology = self.coordinator.topology();
        self.preparation = Preparation::default();
        timed(&mut self.preparation.changes, || {
            for (flow, Change { old, new, .. }) in flow_ids(changes).zip(changes) {
                let layer = self.layer.unwrap_or(Layer::Dual);
                std::hint::black_box(crate::indications(topology, (flow, 2), old, new, layer));
            }
        });
        self.request(changes.iter().map(|change| (change.kbit, &change.new)), now)
    }

    fn handle_reply(&mut self, node: Node, reply: Reply, now: Duration) -> Vec<Dispatch> {
        self.coordinator.handle_reply(node, reply, now);
        self.orders(now)
    }

    fn preparation(&self) -> Preparation {
        self.preparation
    }
}

/// The updates of a scheme that sends one at a time.
pub(super) struct Updates {
    /// The version of the update that is under way, or else of the last one.
    pub version: Version,
    pub changes: Vec<Change>,
    queued: Option<Vec<Change>>,
}

impl Updates {
    /// Starts with every flow at its first version.
    pub fn new() -> Self {
        Self {
            version: 1,
            changes: Vec::new(),
            queued: None,
        }
    }

    /// Queues an update, in place of any that still waits.
    pub fn queue(&mut self, changes: &[Change]) {
        self.queued = Some(changes.into());
    }

    /// Makes the queued update the current one, and says whether there was one.
    pub fn advance(&mut self) -> bool {
        let Some(changes) = self.queued.take() else {
            return false;
        };
        (self.version, self.changes) = (self.version + 1, changes);
        true
    }
}

pub(super) fn flow_ids(changes: &[Change]) -> Range<FlowId> {
    0..changes.len() as FlowId
}

pub(super) fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let began = Instant::now();
    let result = work();
    *total += began.elapsed();
    result
}

/// Cuts a new path into segments from one gateway to the next, given as positions in that path.
pub(super) fn segments(old: &Path, new: &Path) -> Vec<Range<usize>> {
    let gateways: Vec<_> = (0..new.nodes.len())
        .filter(|&at| old.nodes.contains(&new.nodes[at]))
        .collect();
    gateways.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

/// Returns the positions in the old path of the arcs that a flow leaves when `gateway` moves.
pub(super) fn abandoned(old: &Path, new: &Path, gateway: Node) -> Range<usize> {
    let Some(start) = old.nodes.iter().position(|node| *node == gateway) else {
        return 0..0;
    };
    let end = (start + 1..old.nodes.len()).find(|&at| new.nodes.contains(&old.nodes[at]));
    start..end.unwrap_or(start)
}
