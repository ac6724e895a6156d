//! A lab with nothing left to decide: every name resolved, every address assigned and every FRR
//! configuration rendered. Whatever runs a lab reads this, never the lab file.

mod link;
mod lookup;
mod node;
mod router;
mod setup;
mod switch;

use std::collections::{HashSet, VecDeque};
use std::net::IpAddr;
use std::ops::RangeInclusive;

use addon_api::Addon;
use ipnet::IpNet;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::ValueError;
pub use link::{End, Link, Shaping};
pub use lookup::NotFound;
pub(crate) use lookup::no_such_node;
pub use net::{Family, Mac};
pub use node::{Interface, Kind, MappingText, Node, Origin, PublishedPort, Route, Transport};
pub use router::{Adjacency, Bridge, Converged, Fpm, Igp, Router};
pub use setup::{KernelFeature, LogicalInterface, Setup};
pub use switch::*;

/// The numbers that an interface can have.
pub const PORTS: RangeInclusive<u16> = 1..=253;

/// The MTUs that a link can have, from the least that IPv6 allows.
pub const MTUS: RangeInclusive<u16> = 1280..=9500;

/// A node's index in [`Plan::nodes`].
pub type NodeId = usize;

/// A link's index in [`Plan::links`].
pub type LinkId = usize;

/// A resolved and validated lab.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    /// The lab's name, of letters, digits, `-`, `_` and `.`.
    pub name: String,
    /// The seed that decides which packets the links lose and how they jitter.
    pub seed: u64,
    /// The switch that runs the P4 programs.
    #[doc(hidden)]
    pub target: Target,
    /// The nodes, in the order of the lab file.
    pub nodes: Vec<Node>,
    /// The links, in the order of the file. Each has two ends: a LAN is a node.
    pub links: Vec<Link>,
    /// Prefixes that are reached together; routers share these through [`Converged::reaches`].
    #[doc(hidden)]
    pub prefix_sets: Vec<Vec<IpNet>>,
    /// Whether the plan comes from a node file, and runs in the namespace that it is started in. The first node
    /// is that file's; the second holds the far end of every link, and stands for the outside.
    #[serde(default)]
    #[doc(hidden)]
    pub standalone: bool,
    /// What else belongs to a course lab that runs as it is written.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[doc(hidden)]
    pub course: Option<Course>,
    /// What a lab keeps from its start for as long as it runs.
    #[serde(default)]
    #[doc(hidden)]
    pub lifetime: Lifetime,
}

/// What a lab keeps from its start, whichever files are applied to it later.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lifetime {
    /// How many files have been applied.
    pub revision: u64,
    /// The factor of the generated timers, unless it follows from the number of routers.
    pub pace: Option<usize>,
    /// Whether `--cpu-port` was given.
    pub cpu_port: bool,
    /// Where the embedded switches are asked to run their packets.
    #[serde(default)]
    pub datapath: net::Datapath,
    /// The generated prefixes that applied files have removed, oldest first.
    #[serde(default)]
    pub retired: Vec<Retired>,
}

/// A prefix that a lab no longer has.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Retired {
    /// The subnet or the loopback.
    pub prefix: IpNet,
    /// The names of the nodes that had an address in it.
    pub owners: Vec<String>,
}

/// A switch that runs P4 programs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Target {
    /// The switch that is built into supernode.
    #[default]
    Embedded,
    /// The stock `simple_switch_grpc`.
    Bmv2,
}

impl std::str::FromStr for Target {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "embedded" => Ok(Self::Embedded),
            "bmv2" => Ok(Self::Bmv2),
            _ => Err(ValueError::Target),
        }
    }
}

impl Plan {
    /// Every node's prefixes. A subnet comes once for each of its interfaces.
    #[doc(hidden)]
    pub fn prefixes(&self) -> impl Iterator<Item = IpNet> {
        self.nodes.iter().flat_map(Node::prefixes)
    }

    /// The number that stays with a node while others come and go. Its MACs and its sockets' folder follow from it.
    #[doc(hidden)]
    pub fn number(&self, node: NodeId) -> usize {
        self.nodes[node].number.unwrap_or(node)
    }

    /// Feeds every router through its switch's CPU port, also those that are added later.
    #[doc(hidden)]
    pub fn use_cpu_ports(&mut self) {
        self.lifetime.cpu_port = true;
        let bridges = self.nodes.iter_mut().flat_map(|node| &mut node.bridge);
        bridges.for_each(|bridge| bridge.cpu_port = true);
    }

    /// The end of a link at one of a node's ports.
    #[doc(hidden)]
    pub fn end_at(&self, node: NodeId, port: u16) -> Option<End> {
        self.ends(node)
            .find(|&end| self.interface(end).port == port)
    }

    /// The node of this name.
    pub fn node_id(&self, name: &str) -> Option<NodeId> {
        self.nodes.iter().position(|node| node.name == name)
    }

    /// The nodes that run the add-on with this name.
    pub fn nodes_with(&self, addon: &str) -> impl Iterator<Item = NodeId> {
        (0..self.nodes.len()).filter(move |&node| self.nodes[node].runs_addon(addon))
    }

    /// Gives the add-on `A` these settings on every node that runs it.
    pub fn configure<A: Addon>(&mut self, settings: &A::Settings) {
        let nodes = self
            .nodes
            .iter_mut()
            .filter(|node| node.runs_addon(A::NAME));
        for bridge in nodes.flat_map(|node| &mut node.bridge) {
            bridge.addon_settings.set::<A>(settings);
        }
    }

    /// Divides these nodes into the sets that fabric links join.
    pub fn fabrics(&self, nodes: &[NodeId]) -> Vec<Vec<NodeId>> {
        crate::resolve::components(nodes, |node| {
            let fabric = self.ends(node).filter(|&end| self.interface(end).fabric);
            fabric.map(|end| self.peer(end).node)
        })
    }

    /// The node that has this address.
    pub fn owner(&self, address: IpAddr) -> Option<NodeId> {
        self.nodes.iter().position(|node| node.owns(address))
    }

    /// The interface at one end of a link.
    pub fn interface(&self, end: End) -> &Interface {
        &self.nodes[end.node].interfaces[end.interface]
    }

    /// The other end of the link at `end`.
    pub fn peer(&self, end: End) -> End {
        let [a, b] = self.links[self.interface(end).link].ends;
        if a == end { b } else { a }
    }

    /// What the link does to the packets that `end` sends.
    #[doc(hidden)]
    pub fn shaping(&self, end: End) -> Shaping {
        self.links[self.interface(end).link].shaping[self.side(end)]
    }

    /// Which of its link's two ends this is: 0 or 1.
    #[doc(hidden)]
    pub fn side(&self, end: End) -> usize {
        usize::from(self.links[self.interface(end).link].ends[1] == end)
    }

    /// A node's interfaces.
    pub fn ends(&self, node: NodeId) -> impl Iterator<Item = End> + use<> {
        (0..self.nodes[node].interfaces.len()).map(move |interface| End { node, interface })
    }

    /// The routers' and hosts' interfaces that hear a broadcast from `end`, each with the links
    /// that lead to it.
    #[doc(hidden)]
    pub fn neighbors(&self, end: End) -> Vec<(End, Vec<LinkId>)> {
        let mut found = Vec::new();
        // Switches with the user's own program may form loops.
        let mut crossed = HashSet::new();
        let mut exits = VecDeque::from([(end, Vec::new())]);
        while let Some((exit, mut links)) = exits.pop_front() {
            let entry = self.peer(exit);
            links.push(self.interface(exit).link);
            if !self.nodes[entry.node].kind.is_layer2() {
                found.push((entry, links));
            } else if crossed.insert(entry.node) {
                let others = self.ends(entry.node).filter(|&other| other != entry);
                exits.extend(others.map(|other| (other, links.clone())));
            }
        }
        found
    }

    /// The nearest switch with the user's own program that a broadcast from `end` reaches.
    #[doc(hidden)]
    pub fn own_switch_beyond(&self, end: End) -> Option<NodeId> {
        let (mut crossed, mut exits) = (HashSet::new(), VecDeque::from([end]));
        while let Some(id) = exits.pop_front().map(|exit| self.peer(exit).node) {
            if self.nodes[id].switch.is_some() {
                return Some(id);
            }
            if self.nodes[id].kind.is_layer2() && crossed.insert(id) {
                exits.extend(self.ends(id));
            }
        }
        None
    }

    /// Whether a node is one of those that share a course lab's namespace of switches.
    #[doc(hidden)]
    pub fn shares_namespace(&self, node: NodeId) -> bool {
        self.course.is_some() && self.nodes[node].kind.is_layer2()
    }

    /// The prefixes for which a converged router has a route, connected ones included.
    #[doc(hidden)]
    pub fn reached_by(&self, router: &Router) -> impl Iterator<Item = IpNet> {
        let sets = router.converged.reaches.iter();
        sets.flat_map(|&set| &self.prefix_sets[set]).copied()
    }
}
