//! Interior protocols: where each runs, and which routers it joins.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::net::Ipv4Addr;

use petgraph::algo::dijkstra;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Draft, components};
use crate::plan::{End, Family, NodeId};
use crate::spec::{NodeSpec, Protocol};

const BACKBONE: Ipv4Addr = Ipv4Addr::UNSPECIFIED;

/// An interior protocol for one address family.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct IgpInstance {
    pub protocol: Protocol,
    pub family: Family,
}

/// Routers that learn each other's prefixes through one interior protocol.
pub(super) struct Domain {
    pub interior: IgpInstance,
    pub routers: Vec<NodeId>,
}

impl IgpInstance {
    pub const ALL: [Self; 8] = {
        let protocols = [
            Protocol::Ospf,
            Protocol::Isis,
            Protocol::Rip,
            Protocol::Static,
        ];
        let mut all = [Self {
            protocol: Protocol::Ospf,
            family: Family::V4,
        }; 8];
        let mut index = 0;
        while index < all.len() {
            all[index] = Self {
                protocol: protocols[index / 2],
                family: Family::ALL[index % 2],
            };
            index += 1;
        }
        all
    };

    pub fn runs_on(self, spec: &NodeSpec) -> bool {
        let ospfv3 = self.protocol == Protocol::Ospf && self.family == Family::V6;
        spec.runs(self.protocol) || ospfv3 && spec.runs(Protocol::Ospf6)
    }
}

impl Draft<'_> {
    pub(super) fn find_domains(&self) -> Vec<Domain> {
        let domains = |interior: IgpInstance| {
            let mut routers = self.routers();
            routers.retain(|&node| self.runs(node, interior));
            let parts = components(&routers, |node| {
                self.adjacent(node, interior).map(|(_, far)| far.node)
            });
            parts
                .into_iter()
                .map(move |routers| Domain { interior, routers })
        };
        IgpInstance::ALL.into_iter().flat_map(domains).collect()
    }

    pub(super) fn runs(&self, node: NodeId, interior: IgpInstance) -> bool {
        interior.runs_on(self.spec(node))
            && self.plan.nodes[node].address(interior.family).is_some()
    }

    /// Whether the protocol announces this interface's subnet.
    pub(super) fn covers(&self, end: End, interior: IgpInstance) -> bool {
        self.runs(end.node, interior) && self.plan.interface(end).address(interior.family).is_some()
    }

    /// The protocol's neighbours on this interface. With none, the interface is passive.
    pub(super) fn speakers(&self, end: End, interior: IgpInstance) -> impl Iterator<Item = End> {
        let speaks = !self.segment(end).external && self.covers(end, interior);
        self.peers(end)
            .filter(move |&peer| speaks && self.covers(peer, interior))
    }

    /// Each interface of a router, with each of the protocol's neighbours on it.
    pub(super) fn adjacent(
        &self,
        node: NodeId,
        interior: IgpInstance,
    ) -> impl Iterator<Item = (End, End)> {
        self.plan
            .ends(node)
            .flat_map(move |end| self.speakers(end, interior).map(move |far| (end, far)))
    }

    /// Yields each router of the domain, with the cost from every router of the domain to it.
    pub(super) fn distances(
        &self,
        domain: &Domain,
        cost: impl Fn(End) -> u32,
    ) -> impl Iterator<Item = (NodeId, HashMap<NodeId, u32>)> {
        let mut graph = DiGraph::<(), u32>::new();
        self.plan.nodes.iter().for_each(|_| _ = graph.add_node(()));
        for &node in &domain.routers {
            // The search starts at the destination, so an edge has the cost of the opposite direction.
            for (_, far) in self.adjacent(node, domain.interior) {
                graph.add_edge(NodeIndex::new(node), NodeIndex::new(far.node), cost(far));
            }
        }
        domain.routers.iter().map(move |&target| {
            let found = dijkstra(&graph, NodeIndex::new(target), None, |edge| *edge.weight());
            let by_id = found.into_iter().map(|(node, cost)| (node.index(), cost));
            (target, by_id.collect())
        })
    }

    /// A link is in the area that it names, or else in the one area besides the backbone that its
    /// routers name. A link to hosts alone goes with its router's loopback.
    pub(super) fn area(&self, end: End) -> Ipv4Addr {
        let segment = self.segment(end);
        segment.area.unwrap_or_else(|| {
            if segment.routers.len() == 1 || segment.external {
                return self.home_area(end.node);
            }
            let named = segment
                .routers
                .iter()
                .filter_map(|end| self.spec(end.node).area);
            let mut areas: BTreeSet<_> = named
                .map(|area| area.0)
                .filter(|&area| area != BACKBONE)
                .collect();
            areas
                .pop_first()
                .filter(|_| areas.is_empty())
                .unwrap_or(BACKBONE)
        })
    }

    /// The area of a router's loopback: its own, or the lowest that it shares with another router.
    pub(super) fn home_area(&self, node: NodeId) -> Ipv4Addr {
        let shared =
            |&end: &End| self.segment(end).routers.len() > 1 && !self.segment(end).external;
        let lowest = || {
            self.plan
                .ends(node)
                .filter(shared)
                .map(|end| self.area(end))
                .min()
        };
        self.spec(node)
            .area
            .map(|area| area.0)
            .or_else(lowest)
            .unwrap_or(BACKBONE)
    }

    /// Whether OSPF can carry routes between all areas: the backbone is in one piece, and every
    /// piece of another area touches it.
    pub(super) fn areas_are_joined(&self, domain: &Domain) -> bool {
        let mut areas = BTreeMap::<_, Vec<_>>::new();
        for &node in &domain.routers {
            let ends = self
                .plan
                .ends(node)
                .filter(|&end| self.covers(end, domain.interior));
            for area in ends.map(|end| self.area(end)).chain([self.home_area(node)]) {
                areas.entry(area).or_default().push(node);
            }
        }
        let pieces = |area: Ipv4Addr, routers: &[NodeId]| {
            components(routers, |node| {
                let inside = self
                    .adjacent(node, domain.interior)
                    .filter(move |&(end, _)| self.area(end) == area);
                inside.map(|(_, far)| far.node)
            })
        };
        let backbone = areas.get(&BACKBONE).map_or(&[][..], Vec::as_slice);
        let touches = |piece: &Vec<NodeId>| piece.iter().any(|node| backbone.contains(node));
        areas.len() == 1
            || pieces(BACKBONE, backbone).len() == 1
                && areas
                    .iter()
                    .all(|(&area, routers)| pieces(area, routers).iter().all(touches))
    }
}
