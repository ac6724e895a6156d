//! Chooses each path's loop-free alternate, by the inequalities of RFC 5286.

use foldhash::HashMap;

use ipnet::IpNet;

use super::SafeFirstHop;
use super::graph::{Distances, Graph};
use super::topology::{Adjacency, Cost, Exit, Node, Topology};
use crate::backups::ProtectedPath;

/// One topology, with the distances from every node that the inequalities mention.
pub struct View<'a> {
    me: Node,
    neighbors: Vec<Neighbor<'a>>,
    distances: HashMap<Node, Distances>,
}

struct Neighbor<'a> {
    adjacency: &'a Adjacency,
    node: Node,
    /// Whether it is not overloaded, and neither end has asked for the link to be avoided (RFC 5286, section 3.5).
    accepts_transit: bool,
}

impl<'a> View<'a> {
    /// `waypoints` are the nodes, other than neighbours, that [`Self::through`] will be asked about.
    pub fn new(topology: Topology<'a>, waypoints: impl IntoIterator<Item = Node>) -> Self {
        let me = topology.me;
        let graph = Graph::new(topology.links);
        let confirm = |adjacency: &'a Adjacency| {
            let node = adjacency.neighbor;
            graph.cost(me, adjacency.network.unwrap_or(node))?;
            let back = graph.cost(node, adjacency.network.unwrap_or(me))?;
            let accepts_transit = adjacency.cost.max(back) < topology.max_metric
                && !topology.overloaded.contains(&node);
            Some(Neighbor {
                adjacency,
                node,
                accepts_transit,
            })
        };
        let neighbors: Vec<_> = topology.adjacencies.iter().filter_map(confirm).collect();

        let origins = (neighbors.iter())
            .flat_map(|neighbor| [Some(neighbor.node), neighbor.adjacency.network])
            .flatten()
            .chain(waypoints)
            .chain([me]);
        let mut distances = HashMap::default();
        for origin in origins {
            // A router ignores its own overload bit. All other origins stand in the middle of a path.
            let carries_transit =
                |node| (origin, node) == (me, me) || !topology.overloaded.contains(&node);
            distances
                .entry(origin)
                .or_insert_with(|| graph.distances(origin, carries_transit));
        }
        Self {
            me,
            neighbors,
            distances,
        }
    }

    /// The nodes that this router reaches.
    pub fn reachable(&self) -> &Distances {
        &self.distances[&self.me]
    }

    fn between(&self, from: Node, to: Node) -> Option<Cost> {
        self.distances[&from].get(&to).copied()
    }

    /// The cost from `from` to the best of `exits`.
    pub fn remaining(&self, from: Node, exits: &[Exit]) -> Option<Cost> {
        let by = |exit: &Exit| Some(self.between(from, exit.node)? + exit.cost);
        exits.iter().filter_map(by).min()
    }

    fn over(&self, neighbor: &Neighbor, exits: &[Exit]) -> Option<Cost> {
        Some(neighbor.adjacency.cost + self.remaining(neighbor.node, exits)?)
    }

    /// The cost from `from` to the best of `exits`, on a path forced through `node`.
    pub fn through(&self, from: Node, node: Node, exits: &[Exit]) -> Option<Cost> {
        Some(self.between(from, node)? + self.remaining(node, exits)?)
    }

    /// Whether `from` has a path, and none of its shortest passes `node`. These are RFC 5286's inequalities
    /// 1, 3 and 4, for this router, the primary neighbour and the primary's broadcast network.
    fn avoids(&self, from: Node, node: Node, exits: &[Exit]) -> bool {
        self.remaining(from, exits)
            .is_some_and(|shortest| self.through(from, node, exits) != Some(shortest))
    }

    /// Each shortest path to `exits`, with its backup. The protocol may rule out neighbours by `is_eligible`.
    pub fn choices(
        &self,
        exits: &[Exit],
        is_eligible: impl Fn(Node) -> bool,
    ) -> impl Iterator<Item = ProtectedPath> {
        let shortest = self.remaining(self.me, exits);
        (self.neighbors.iter())
            .filter(move |neighbor| shortest.is_some() && self.over(neighbor, exits) == shortest)
            .map(move |primary| ProtectedPath {
                primary: primary.adjacency.hop.clone(),
                backup: self
                    .alternate(primary, exits, &is_eligible)
                    .map(|backup| backup.adjacency.hop.clone()),
            })
    }

    /// Chooses an alternate. It prefers one that is node-protecting, and then the cheapest.
    fn alternate(
        &self,
        primary: &Neighbor,
        exits: &[Exit],
        is_eligible: impl Fn(Node) -> bool,
    ) -> Option<&Neighbor<'a>> {
        let avoids = |other: &Neighbor, node| self.avoids(other.node, node, exits);
        let lan = primary.adjacency.network;
        (self.neighbors.iter())
            .filter(|other| other.accepts_transit)
            .filter(|other| other.adjacency.hop.interface != primary.adjacency.hop.interface)
            .filter(|other| avoids(other, self.me))
            .filter(|other| lan.is_none_or(|lan| avoids(other, lan)))
            .filter(|other| is_eligible(other.node))
            .min_by_key(|other| {
                let cost = self.over(other, exits);
                (!avoids(other, primary.node), cost, &other.adjacency.hop)
            })
    }

    /// `is_complete` says that no router has paths outside this topology, which might lead back here.
    /// Otherwise only a neighbour that owns the prefix is safe.
    pub fn safe_first_hops(
        &self,
        prefix: IpNet,
        exits: &[Exit],
        is_complete: bool,
    ) -> Vec<SafeFirstHop> {
        let is_host = prefix.prefix_len() == prefix.max_prefix_len();
        let mut neighbors: Vec<_> = self
            .neighbors
            .iter()
            .filter(|one| one.accepts_transit)
            .collect();
        neighbors.sort_by_key(|neighbor| self.over(neighbor, exits));
        let first_hop = |neighbor: &Neighbor| {
            let owns_prefix = is_host && exits.iter().all(|exit| exit.node == neighbor.node);
            let nearer = is_complete
                && self.remaining(neighbor.node, exits) < self.between(neighbor.node, self.me);
            (owns_prefix || nearer).then(|| SafeFirstHop {
                hop: neighbor.adjacency.hop.clone(),
                owns_prefix,
            })
        };
        neighbors.into_iter().filter_map(first_hop).collect()
    }
}
