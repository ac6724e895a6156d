//! Chooses each path's loop-free alternate.
//!
//! Every area is worked out alone, as its inner routers see it, and an alternate stays in its
//! primary's area (RFC 5286, section 6.3). Which area FRR prefers need not be known: the primary
//! that it chose belongs to just one.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use fib::NamedNextHop;
use ipnet::IpNet;

use super::database::{Adjacency, Area, BACKBONE, Cost, Database, MAX_LINK_METRIC, Node, RouterId};
use super::exits::{self, Exit, Exits, Origin};
use super::graph::{Distances, Graph};
use crate::backups::ProtectedPath;

/// What OSPF offers for each of its prefixes.
#[derive(Debug, Default)]
pub struct Alternates {
    prefixes: HashMap<IpNet, PrefixPaths>,
    /// The other routers of this router's areas.
    pub routers: BTreeSet<RouterId>,
}

#[derive(Debug, Default)]
struct PrefixPaths {
    choices: Vec<ProtectedPath>,
    safe_first_hops: Vec<SafeFirstHop>,
}

/// A neighbour that is nearer to a prefix than to this router. BGP there would pick a border router
/// at that prefix over this one.
#[derive(Clone, Debug)]
pub struct SafeFirstHop {
    pub hop: Arc<NamedNextHop>,
    /// Whether the prefix is the neighbour's own address.
    pub owns_prefix: bool,
}

impl Alternates {
    pub(super) fn of<'a>(databases: impl IntoIterator<Item = &'a Database>) -> Self {
        let mut alternates = Self::default();
        for database in databases {
            // Over a virtual link, packets do not follow the backbone's shortest paths.
            if database
                .areas
                .values()
                .any(|area| area.carries_virtual_link)
            {
                continue;
            }
            for (&id, area) in &database.areas {
                let prefers_own_area = database.prefers_own_area && id != BACKBONE;
                alternates.add(&View::new(database.router, area), prefers_own_area);
            }
        }
        alternates
    }

    fn add(&mut self, view: &View, prefers_own_area: bool) {
        let reachable = &view.distances[&view.me];
        self.routers
            .extend(reachable.keys().filter_map(|&node| match node {
                Node::Router(router) if node != view.me => Some(router),
                _ => None,
            }));
        for (prefix, exits) in exits::find(view.area, reachable, prefers_own_area) {
            let paths = self.prefixes.entry(prefix).or_default();
            paths.choices.extend(view.choices(&exits));
            paths
                .safe_first_hops
                .extend(view.safe_first_hops(prefix, &exits));
        }
    }

    /// Each shortest path to `prefix`, with its backup.
    pub(in crate::backups) fn choices(&self, prefix: IpNet) -> &[ProtectedPath] {
        self.prefixes
            .get(&prefix)
            .map_or(&[], |paths| &paths.choices)
    }

    /// The safe first hops towards a prefix, with the nearest first.
    pub fn safe_first_hops(&self, prefix: IpNet) -> &[SafeFirstHop] {
        self.prefixes
            .get(&prefix)
            .map_or(&[], |paths| &paths.safe_first_hops)
    }

    pub fn has_backups(&self) -> bool {
        let mut choices = self.prefixes.values().flat_map(|paths| &paths.choices);
        choices.any(|choice| choice.backup.is_some())
    }
}

/// One area, with the distances from every node that the inequalities mention.
struct View<'a> {
    area: &'a Area,
    me: Node,
    neighbors: Vec<Neighbor<'a>>,
    distances: HashMap<Node, Distances>,
}

struct Neighbor<'a> {
    adjacency: &'a Adjacency,
    node: Node,
    /// Whether neither end has asked for the link to be avoided (RFC 5286, section 3.5).
    accepts_transit: bool,
}

impl<'a> View<'a> {
    fn new(router: RouterId, area: &'a Area) -> Self {
        let me = Node::Router(router);
        let graph = Graph::new(&area.links);
        let confirm = |adjacency: &'a Adjacency| {
            let node = Node::Router(adjacency.neighbor);
            graph.cost(me, adjacency.network.unwrap_or(node))?;
            let back = graph.cost(node, adjacency.network.unwrap_or(me))?;
            let accepts_transit = adjacency.cost.max(back) < MAX_LINK_METRIC;
            Some(Neighbor {
                adjacency,
                node,
                accepts_transit,
            })
        };
        let neighbors: Vec<_> = area.adjacencies.iter().filter_map(confirm).collect();

        let origins = (neighbors.iter())
            .flat_map(|neighbor| [Some(neighbor.node), neighbor.adjacency.network])
            .flatten()
            .chain(area.borders.iter().copied().map(Node::Router))
            .chain([me]);
        let mut distances = HashMap::new();
        for origin in origins {
            distances
                .entry(origin)
                .or_insert_with(|| graph.distances(origin));
        }
        Self {
            area,
            me,
            neighbors,
            distances,
        }
    }

    fn between(&self, from: Node, to: Node) -> Option<Cost> {
        self.distances[&from].get(&to).copied()
    }

    fn by(&self, from: Node, exit: &Exit) -> Option<Cost> {
        Some(self.between(from, exit.node)? + exit.cost)
    }

    fn remaining(&self, from: Node, exits: &[Exit]) -> Option<Cost> {
        exits.iter().filter_map(|exit| self.by(from, exit)).min()
    }

    fn over(&self, neighbor: &Neighbor, exits: &[Exit]) -> Option<Cost> {
        Some(neighbor.adjacency.cost + self.remaining(neighbor.node, exits)?)
    }

    /// The cost from `from` to the best of `exits`, on a path forced through `node`.
    fn through(&self, from: Node, node: Node, exits: &[Exit]) -> Option<Cost> {
        Some(self.between(from, node)? + self.remaining(node, exits)?)
    }

    /// Whether no shortest path from `from` passes `node`. These are RFC 5286's inequalities 1, 3 and 4,
    /// for this router, the primary neighbour and the primary's broadcast network.
    fn avoids(&self, from: Node, node: Node, exits: &[Exit]) -> bool {
        self.through(from, node, exits) != self.remaining(from, exits)
    }

    fn choices(&self, exits: &Exits) -> impl Iterator<Item = ProtectedPath> {
        let shortest = self.remaining(self.me, &exits.exits);
        (self.neighbors.iter())
            .filter(move |neighbor| self.over(neighbor, &exits.exits) == shortest)
            .map(|primary| ProtectedPath {
                primary: primary.adjacency.hop.clone(),
                backup: self
                    .alternate(primary, exits)
                    .map(|backup| backup.adjacency.hop.clone()),
            })
    }

    /// Chooses an alternate. It prefers one that is node-protecting, and then the cheapest.
    fn alternate(&self, primary: &Neighbor, exits: &Exits) -> Option<&Neighbor<'a>> {
        let avoids = |other: &Neighbor, node| self.avoids(other.node, node, &exits.exits);
        (self.neighbors.iter())
            .filter(|other| other.accepts_transit)
            .filter(|other| other.adjacency.hop.interface != primary.adjacency.hop.interface)
            .filter(|other| avoids(other, self.me))
            .filter(|other| {
                primary
                    .adjacency
                    .network
                    .is_none_or(|lan| avoids(other, lan))
            })
            .filter(|other| !self.may_be_diverted(other.node, exits))
            .min_by_key(|other| {
                let cost = self.over(other, &exits.exits);
                (!avoids(other, primary.node), cost, &other.adjacency.hop)
            })
    }

    /// A border router weighs paths that this area cannot see. It may send the packet through
    /// another area, from which a second border router can bring it back here.
    fn may_be_diverted(&self, from: Node, exits: &Exits) -> bool {
        if self.area.borders.len() < 2
            || matches!(exits.origin, Origin::ThisArea | Origin::OtherArea)
        {
            return false;
        }
        let shortest = self.remaining(from, &exits.exits);
        self.area
            .borders
            .iter()
            .copied()
            .map(Node::Router)
            .any(|border| {
                (exits.exits.iter())
                    .filter(|exit| exit.node != border || exits.origin != Origin::External)
                    .any(|&exit| self.through(from, border, &[exit]) == shortest)
            })
    }

    fn safe_first_hops(&self, prefix: IpNet, exits: &Exits) -> Vec<SafeFirstHop> {
        if !matches!(exits.origin, Origin::ThisArea | Origin::SeveralAreas) {
            return Vec::new();
        }
        let is_host = prefix.prefix_len() == prefix.max_prefix_len();
        let exits = exits.exits.as_slice();
        let mut neighbors: Vec<_> = self
            .neighbors
            .iter()
            .filter(|one| one.accepts_transit)
            .collect();
        neighbors.sort_by_key(|neighbor| self.over(neighbor, exits));
        let first_hop = |neighbor: &Neighbor| {
            let owns_prefix = is_host && exits.iter().all(|exit| exit.node == neighbor.node);
            // With several areas, a border router may have a way back that this area cannot see.
            let nearer = self.area.borders.is_empty()
                && self.remaining(neighbor.node, exits) < self.between(neighbor.node, self.me);
            (owns_prefix || nearer).then(|| SafeFirstHop {
                hop: neighbor.adjacency.hop.clone(),
                owns_prefix,
            })
        };
        neighbors.into_iter().filter_map(first_hop).collect()
    }
}
