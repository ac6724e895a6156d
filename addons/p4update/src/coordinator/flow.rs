//! One flow, as the lab-wide controller knows it.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::time::Duration;

use addon_api::Port;
use serde::{Deserialize, Serialize};

use super::{Layer, Method, Node, Path, Topology, indications, method};
use crate::{Definition, FlowId, Instruction, Order, Version};

/// A request to put a flow on a path.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Move {
    /// The names of the flow's source and destination, which tell it from other flows.
    pub ends: [String; 2],
    /// The source and the destination of the flow's packets, in each family.
    pub addresses: Vec<[IpAddr; 2]>,
    /// The flow's ingress, and the source's port there.
    pub entrance: (Node, Port),
    /// The flow's egress.
    pub egress: Node,
    /// The flow's new path, or none to hand the flow back to FRR.
    pub path: Option<Vec<Node>>,
    /// FRR's path, which becomes a new flow's first version if it has room.
    pub first_path: Option<Vec<Node>>,
    /// The flow's size. By default it keeps the size that it has, or else gets 0.
    pub kbit: Option<u32>,
    /// How the update is verified. By default it has two layers, and switches prepare their rules ahead.
    pub layer: Option<Layer>,
}

/// How far a flow's update has come.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Phase {
    /// The flow replaces one with the same ends, and waits for that one to be gone.
    Queued,
    /// The flow's version has been indicated, but not confirmed.
    Moving,
    /// The flow's version has been confirmed.
    Pinned,
    /// The flow is being handed back to FRR.
    Leaving,
}

/// A row of the paper's flow database.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Flow {
    /// The flow's number.
    pub id: FlowId,
    /// The last request for the flow.
    pub request: Move,
    /// The flow's size.
    pub kbit: u32,
    /// How far the flow's update has come.
    pub phase: Phase,
    /// The flow's latest version.
    pub version: Version,
    /// The path of the latest version.
    pub path: Path,
    /// How the latest version is verified.
    pub layer: Layer,
    /// The last problem that a switch reported with the latest version.
    pub trouble: Option<String>,
    /// How the latest version is installed.
    #[serde(default)]
    pub(super) method: Method,
    /// Whether the flow, which is leaving, carries the packets until the one that replaces it is confirmed.
    #[serde(default)]
    pub(super) is_standing_in: bool,
    /// How often the present orders have been sent. Only the first time takes short cuts.
    #[serde(default)]
    pub(super) attempts: u32,
    /// The path that was last confirmed.
    pub(super) confirmed: Path,
    /// The path to take once the latest version is confirmed.
    pub(super) then: Option<Path>,
    /// The switches that have been told of the flow.
    pub(super) told: BTreeSet<Node>,
    /// The switches that may still have a rule of an older version.
    pub(super) stale: BTreeSet<Node>,
    /// When to repeat the flow's orders. After a restart they are due at once.
    #[serde(skip)]
    pub(super) due: Duration,
}

impl Flow {
    pub(super) fn new(id: FlowId, request: Move, kbit: u32) -> Self {
        Self {
            id,
            request,
            kbit,
            phase: Phase::Queued,
            version: 0,
            path: Path::default(),
            layer: Layer::Single,
            trouble: None,
            method: Method::default(),
            is_standing_in: false,
            attempts: 0,
            confirmed: Path::default(),
            then: None,
            told: BTreeSet::new(),
            stale: BTreeSet::new(),
            due: Duration::ZERO,
        }
    }

    /// Returns the path that the flow will have once all its updates are done.
    pub fn destined_path(&self) -> &Path {
        self.then.as_ref().unwrap_or(&self.path)
    }

    /// Whether the flow's ingress may still pin its packets.
    pub fn is_at_ingress(&self) -> bool {
        self.told.contains(&self.request.entrance.0)
    }

    pub(super) fn begin(&mut self, path: Path) {
        self.stale.extend(&self.path.nodes);
        self.stale.retain(|node| !path.nodes.contains(node));
        self.layer = match self.request.layer {
            _ if self.confirmed.nodes.is_empty() => Layer::Single,
            chosen => chosen.unwrap_or(Layer::Dual),
        };
        self.attempts = 0;
        (self.version, self.path, self.trouble, self.due) =
            (self.version + 1, path, None, Duration::ZERO);
        if self.phase == Phase::Pinned {
            self.phase = Phase::Moving;
        }
    }

    pub(super) fn leave(&mut self) {
        if self.phase != Phase::Leaving {
            (self.phase, self.due, self.attempts, self.trouble) =
                (Phase::Leaving, Duration::ZERO, 0, None);
        }
    }

    pub(super) fn has_orders(&self) -> bool {
        match self.phase {
            Phase::Queued => false,
            Phase::Pinned => !self.stale.is_empty(),
            Phase::Moving => true,
            Phase::Leaving => !self.is_standing_in,
        }
    }

    /// Lists the switches whose answers the flow waits for.
    pub(super) fn awaited(&self) -> impl Iterator<Item = Node> {
        let is_awaited = move |node: &Node| match self.phase {
            Phase::Queued | Phase::Pinned => false,
            Phase::Moving => *node == self.request.entrance.0,
            Phase::Leaving => !self.is_standing_in,
        };
        self.told.iter().copied().filter(is_awaited)
    }

    /// Returns the instructions that have not had their effect yet.
    pub(super) fn instructions(&mut self, topology: &Topology) -> Vec<(Node, Instruction)> {
        let (nodes, kept) = match self.phase {
            Phase::Queued => return Vec::new(),
            Phase::Moving => return self.indicate(topology),
            Phase::Pinned => (&self.stale, Some(self.version)),
            Phase::Leaving => (&self.told, None),
        };
        let remove = |&node: &Node| removal(node, self.definition(node), kept);
        nodes.iter().flat_map(remove).collect()
    }

    fn indicate(&mut self, topology: &Topology) -> Vec<(Node, Instruction)> {
        self.told.extend(&self.path.nodes);
        let (flow, version, is_first) = (self.id, self.version, self.attempts == 0);
        let indicated = indications(
            topology,
            (flow, version),
            &self.confirmed,
            &self.path,
            self.layer,
        );
        let orders = |node, indication| {
            [
                Order::Define(self.definition(node)),
                Order::Indicate(indication),
            ]
        };
        if is_first && self.method == Method::Relayed {
            let with_orders = |(node, indication)| {
                let all = [topology.capacities(node)]
                    .into_iter()
                    .chain(orders(node, indication));
                (node, indication, all.collect())
            };
            return method::relay(indicated.into_iter().map(with_orders).collect());
        }
        let prepares = is_first && self.request.layer.is_none() && self.layer == Layer::Dual;
        let mut sent = Vec::with_capacity(3 * indicated.len());
        for (node, indication) in indicated {
            sent.extend(orders(node, indication).map(|it| (node, Instruction::Order(it))));
            let is_new = !self.confirmed.nodes.contains(&node);
            sent.extend(prepares.then_some((
                node,
                Instruction::Prepare {
                    flow,
                    version,
                    is_new,
                },
            )));
        }
        sent
    }

    /// Returns what one switch is told of the flow.
    pub fn definition(&self, node: Node) -> Definition {
        let (ingress, port) = self.request.entrance;
        Definition {
            flow: self.id,
            addresses: self.request.addresses.clone(),
            kbit: self.kbit,
            entrance: (node == ingress).then_some(port),
            is_egress: node == self.request.egress,
        }
    }
}

/// Tells a switch to remove a rule that is older than the `kept` version, or with none to forget the flow.
pub(super) fn removal(
    node: Node,
    definition: Definition,
    kept: Option<Version>,
) -> impl Iterator<Item = (Node, Instruction)> {
    let flow = definition.flow;
    let orders = match kept {
        Some(version) => vec![Order::Define(definition), Order::Clean(flow, version)],
        None => vec![Order::Forget(definition)],
    };
    orders
        .into_iter()
        .map(move |it| (node, Instruction::Order(it)))
}
