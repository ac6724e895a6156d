//! One flow, as the lab-wide controller knows it.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::time::Duration;

use addon_api::Port;
use serde::{Deserialize, Serialize};

use super::{Layer, Node, Path, Topology, indications};
use crate::{Definition, FlowId, Order, Version};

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
    /// How the update is verified. By default [`Layer::choose`] decides.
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
            chosen => chosen.unwrap_or_else(|| Layer::choose(&self.confirmed, &path)),
        };
        (self.version, self.path, self.trouble, self.due) =
            (self.version + 1, path, None, Duration::ZERO);
        if self.phase == Phase::Pinned {
            self.phase = Phase::Moving;
        }
    }

    pub(super) fn leave(&mut self) {
        (self.phase, self.due) = (Phase::Leaving, Duration::ZERO);
    }

    pub(super) fn has_orders(&self) -> bool {
        match self.phase {
            Phase::Queued => false,
            Phase::Pinned => !self.stale.is_empty(),
            Phase::Moving | Phase::Leaving => true,
        }
    }

    /// Returns the orders that have not had their effect yet.
    pub(super) fn orders(&mut self, topology: &Topology) -> Vec<(Node, Order)> {
        let mut orders = Vec::new();
        match self.phase {
            Phase::Queued => {}
            Phase::Moving => {
                self.told.extend(&self.path.nodes);
                let version = (self.id, self.version);
                for (node, indication) in
                    indications(topology, version, &self.confirmed, &self.path, self.layer)
                {
                    orders.extend([
                        (node, Order::Define(self.definition(node))),
                        (node, Order::Indicate(indication)),
                    ]);
                }
            }
            Phase::Pinned => {
                for &node in &self.stale {
                    orders.extend([
                        (node, Order::Define(self.definition(node))),
                        (node, Order::Clean(self.id, self.version)),
                    ]);
                }
            }
            Phase::Leaving => orders.extend(
                self.told
                    .iter()
                    .map(|&node| (node, Order::Forget(self.definition(node)))),
            ),
        }
        orders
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
