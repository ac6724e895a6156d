//! Destination-based rules: the flows to one destination share a tree of rules, and are updated as one.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::flow::removal;
use super::{AdmissionError, Layer, Move, Node, Path, Phase, Topology, indications};
use crate::{
    Branch, Definition, Feedback, FlowId, Indication, Instruction, LONGEST_PATH, Order, Version,
};

/// The flows of a tree by their sources' names, each with its last request and its path.
pub(super) type Members = BTreeMap<String, (Move, Path)>;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Tree {
    pub id: FlowId,
    pub destination: String,
    pub egress: Node,
    /// The destination's address in each family.
    addresses: BTreeSet<IpAddr>,
    pub members: Members,
    /// The sources that have left the tree, but whose ingress may not know that yet.
    pub departed: BTreeSet<String>,
    /// The tree is never queued.
    pub phase: Phase,
    pub version: Version,
    pub layer: Layer,
    pub trouble: Option<String>,
    /// The nodes and the arcs of the version that was last confirmed, in no order.
    pub confirmed: Path,
    /// The ingresses that have not confirmed the latest version.
    pub unconfirmed: BTreeSet<Node>,
    /// The switches that have been told of the tree.
    pub told: BTreeSet<Node>,
    /// The switches that have left the tree, and may still have a rule.
    pub stale: BTreeSet<Node>,
    #[serde(skip)]
    pub due: Duration,
}

/// Gives one flow a path, which also moves every other flow from where it first meets that path. A flow that is
/// pinned where it is moves no other, and follows the tree from where it meets it.
pub(super) fn graft(
    members: &mut Members,
    request: &Move,
    path: Path,
    topology: &Topology,
) -> Result<(), AdmissionError> {
    let hops =
        |path: &Path| Vec::from_iter(path.nodes.iter().copied().zip(path.arcs.iter().copied()));
    let (old, new) = (
        members.values().flat_map(|(_, path)| hops(path)),
        hops(&path),
    );
    let next_arcs: BTreeMap<Node, usize> = match request.path == request.first_path {
        true => new.into_iter().chain(old).collect(),
        false => old.chain(new).collect(),
    };
    members.insert(request.ends[0].clone(), (request.clone(), path));
    for (request, path) in members.values_mut() {
        let ingress = request.entrance.0;
        let next = |arc: &usize| next_arcs.get(&topology.arcs[*arc].to.0).copied();
        let arcs = std::iter::successors(next_arcs.get(&ingress).copied(), next);
        path.arcs = arcs.take(LONGEST_PATH + 1).collect();
        if path.arcs.len() > LONGEST_PATH {
            return Err(AdmissionError::TooLong);
        }
        let later = path.arcs.iter().map(|&arc| topology.arcs[arc].to.0);
        path.nodes = [ingress].into_iter().chain(later).collect();
    }
    Ok(())
}

impl Tree {
    /// Makes a tree with no members, for the destination of this request.
    pub fn new(id: FlowId, request: &Move) -> Self {
        Self {
            id,
            destination: request.ends[1].clone(),
            egress: request.egress,
            addresses: BTreeSet::new(),
            members: Members::new(),
            departed: BTreeSet::new(),
            phase: Phase::Moving,
            version: 0,
            layer: Layer::Single,
            trouble: None,
            confirmed: Path::default(),
            unconfirmed: BTreeSet::new(),
            told: BTreeSet::new(),
            stale: BTreeSet::new(),
            due: Duration::ZERO,
        }
    }

    /// Starts a version with these members. With none, the tree is handed back to FRR.
    pub fn begin(&mut self, members: Members) {
        let former = std::mem::replace(&mut self.members, members);
        self.stale = (self
            .told
            .iter()
            .copied()
            .filter(|node| !self.has_node(*node)))
        .collect();
        self.departed.extend(former.into_keys());
        self.departed.retain(|it| !self.members.contains_key(it));
        let requests = || self.members.values().map(|(request, _)| request);
        (self.addresses).extend(requests().flat_map(|it| &it.addresses).map(|[_, to]| *to));
        self.unconfirmed = requests().map(|it| it.entrance.0).collect();
        self.phase = if self.members.is_empty() {
            Phase::Leaving
        } else {
            Phase::Moving
        };
        (self.version, self.trouble, self.due) = (self.version + 1, None, Duration::ZERO);
    }

    /// Starts a version without the members that `is_dropped` picks, if there are any.
    pub fn drop_members(&mut self, mut is_dropped: impl FnMut(&Move, &Path) -> bool) {
        let dropped = self
            .members
            .iter()
            .filter(|(_, (request, path))| is_dropped(request, path));
        let dropped: Vec<_> = dropped.map(|(source, _)| source).collect();
        if !dropped.is_empty() {
            let mut kept = self.members.clone();
            kept.retain(|source, _| !dropped.contains(&source));
            self.begin(kept);
        }
    }

    pub fn has_node(&self, node: Node) -> bool {
        self.members
            .values()
            .any(|(_, path)| path.nodes.contains(&node))
    }

    /// Lists the switches whose answers the tree waits for.
    pub fn awaited(&self) -> impl Iterator<Item = Node> {
        let awaited = match self.phase {
            Phase::Queued | Phase::Moving => &self.unconfirmed,
            Phase::Pinned => &self.stale,
            Phase::Leaving => &self.told,
        };
        awaited.iter().copied()
    }

    /// Returns the instructions that have not had their effect yet.
    pub fn instructions(&mut self, topology: &Topology) -> Vec<(Node, Instruction)> {
        if self.phase != Phase::Moving {
            let kept = (self.phase == Phase::Pinned).then_some(self.version);
            let remove = |node| removal(node, self.definition(node), kept);
            return self.awaited().flat_map(remove).collect();
        }
        let branches = self.branches(topology);
        self.told.extend(branches.keys());
        let both = |(node, branch)| {
            let define = Instruction::Order(Order::Define(self.definition(node)));
            [define, Instruction::Branch(branch)].map(|it| (node, it))
        };
        branches.into_iter().flat_map(both).collect()
    }

    /// `drained_at` is when a packet that is sent now has left the network.
    pub fn handle_feedback(
        &mut self,
        node: Node,
        name: &str,
        feedback: Feedback,
        drained_at: Duration,
    ) {
        let is_latest = |version| self.phase == Phase::Moving && version == self.version;
        match feedback {
            Feedback::Confirmed(_, version) if is_latest(version) => {
                self.unconfirmed.remove(&node);
                if self.unconfirmed.is_empty() {
                    let paths = || self.members.values().map(|(_, path)| path);
                    self.confirmed = Path {
                        nodes: paths().flat_map(|it| it.nodes.clone()).collect(),
                        arcs: paths().flat_map(|it| it.arcs.clone()).collect(),
                    };
                    (self.phase, self.trouble, self.due) = (Phase::Pinned, None, drained_at);
                }
            }
            Feedback::Trouble(_, version, cause) if is_latest(version) => {
                self.trouble = Some(format!("at {name}, {cause}"))
            }
            Feedback::Rule(_, None) if self.phase == Phase::Pinned => _ = self.stale.remove(&node),
            Feedback::Forgotten(_) if self.phase == Phase::Leaving => _ = self.told.remove(&node),
            _ => return,
        }
        if self.phase == Phase::Pinned && self.stale.is_empty() {
            self.departed.clear();
        }
    }

    /// Merges the indications of the members' paths, which agree wherever those paths meet.
    fn branches(&self, topology: &Topology) -> BTreeMap<Node, Branch> {
        let (mut branches, version) = (BTreeMap::new(), (self.id, self.version));
        for (request, path) in self.members.values() {
            for (node, indication) in
                indications(topology, version, &self.confirmed, path, self.layer)
            {
                let branch = branches.entry(node).or_insert_with(|| Branch {
                    indication: Indication {
                        child: None,
                        ..indication
                    },
                    children: Vec::new(),
                    entrances: Vec::new(),
                });
                branch.indication.offers |= indication.offers;
                match indication.child {
                    Some(child) if branch.children.contains(&child) => {}
                    Some(child) => branch.children.push(child),
                    None => (branch.entrances).extend(
                        request
                            .addresses
                            .iter()
                            .map(|pair| (request.entrance.1, *pair)),
                    ),
                }
            }
        }
        branches
    }

    fn definition(&self, node: Node) -> Definition {
        let from_anywhere = |to: &IpAddr| match to {
            IpAddr::V4(_) => [Ipv4Addr::UNSPECIFIED.into(), *to],
            IpAddr::V6(_) => [Ipv6Addr::UNSPECIFIED.into(), *to],
        };
        Definition {
            flow: self.id,
            addresses: self.addresses.iter().map(from_anywhere).collect(),
            kbit: 0,
            entrance: None,
            is_egress: node == self.egress,
        }
    }
}
