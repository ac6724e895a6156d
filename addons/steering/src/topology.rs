//! The topology of the fabric, as far as a source route can reach.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::SourceRoute;

/// A router's id, which is the first MAC that its bridge saw.
pub(crate) type NodeId = u64;

/// The links between the routers that steer, as one of them knows them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Topology {
    here: NodeId,
    /// Each router's distance in hops, and its links.
    nodes: BTreeMap<NodeId, (usize, Vec<HalfLink>)>,
}

/// One direction of a link.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct HalfLink {
    /// The port that the link starts at.
    pub port: u8,
    /// The name of the router's interface on that port.
    pub interface: String,
    /// The link's rate in bits a second, if that is known.
    pub rate: Option<u64>,
    pub(super) mtu: u32,
    /// The MAC of the router's interface on the link.
    pub mac: [u8; 6],
    /// The router at the far end, once it has been heard.
    pub(super) to: Option<NodeId>,
    pub(super) far_port: u8,
}

impl Topology {
    /// Merges the neighbours' topologies. For each router it trusts the nearest neighbour, whose news is the
    /// freshest.
    pub(super) fn new<'a>(
        here: NodeId,
        exits: Vec<HalfLink>,
        neighbors: impl Iterator<Item = &'a Self>,
    ) -> Self {
        let mut nodes = BTreeMap::from([(here, (0, exits))]);
        for (id, (hops, exits)) in neighbors.flat_map(|topology| &topology.nodes) {
            if *hops < SourceRoute::MOST_HOPS
                && nodes.get(id).is_none_or(|(known, _)| hops + 1 < *known)
            {
                nodes.insert(*id, (hops + 1, exits.clone()));
            }
        }
        Self { here, nodes }
    }

    /// The router whose view this is.
    pub fn here(&self) -> NodeId {
        self.here
    }

    /// Returns this router's link on a port.
    pub(super) fn own_link(&self, port: u8) -> Option<&HalfLink> {
        self.exit(self.here, port)
    }

    /// Returns each link of a route from here, paired with the same link's other direction.
    pub fn walk(&self, route: SourceRoute) -> Option<Vec<[&HalfLink; 2]>> {
        let mut node = self.here;
        let hop = |port| {
            let exit = self.exit(node, port)?;
            node = exit.to?;
            Some([exit, self.reverse(exit)?])
        };
        route.ports().map(hop).collect()
    }

    pub(super) fn passes(&self, route: SourceRoute, node: NodeId) -> bool {
        let hops = self.walk(route).unwrap_or_default();
        hops.iter().any(|[exit, _]| exit.to == Some(node))
    }

    /// Returns the route from this route's end back to here, over the same links.
    pub fn back(&self, route: SourceRoute) -> Option<SourceRoute> {
        let hops = self.walk(route)?;
        Some(hops.iter().rev().map(|[_, back]| back.port).collect())
    }

    /// Names the interface that a route leaves by at each hop.
    pub fn describe(&self, route: SourceRoute) -> String {
        let hops = self.walk(route).unwrap_or_default();
        let names: Vec<_> = hops.iter().map(|[exit, _]| &*exit.interface).collect();
        names.join(" ")
    }

    /// Finds another route to the same end. It shares the fewest links with `route`, then has the fewest
    /// whose MTU is too small, then shares the fewest routers, and is then the shortest. Since every hop
    /// costs, it has no loop.
    pub fn detour(&self, route: SourceRoute) -> Option<SourceRoute> {
        /// This is one more than a detour can have of any fault, so one fault of a worse kind outweighs them
        /// all.
        const RANK: usize = SourceRoute::MOST_HOPS + 1;

        let hops = self.walk(route)?;
        let mtu = hops.iter().map(|[used, _]| used.mtu).min()?;
        let cost = |exit: &HalfLink| {
            let shares_link = hops.iter().flatten().any(|used| std::ptr::eq(*used, exit));
            let shares_router = hops.iter().any(|[used, _]| used.to == exit.to);
            let faults = [shares_link, exit.mtu < mtu, shares_router, true];
            (faults.into_iter()).fold(0, |cost, fault| cost * RANK + usize::from(fault))
        };
        // Bellman and Ford's rounds, unlike Dijkstra's search, can stop at a number of hops.
        let mut best = BTreeMap::from([(self.here, (0, Vec::new()))]);
        for _ in 0..SourceRoute::MOST_HOPS {
            for (node, (so_far, ports)) in best.clone() {
                for exit in self.exits(node) {
                    let total = so_far + cost(exit);
                    if let Some(to) = exit.to.filter(|_| self.reverse(exit).is_some())
                        && best.get(&to).is_none_or(|(known, _)| total < *known)
                    {
                        best.insert(to, (total, [&ports[..], &[exit.port]].concat()));
                    }
                }
            }
        }
        let (_, ports) = best.remove(&hops.last()?[0].to?)?;
        Some(SourceRoute::from_iter(ports)).filter(|detour| *detour != route)
    }

    fn exits(&self, node: NodeId) -> &[HalfLink] {
        self.nodes.get(&node).map_or(&[], |(_, exits)| exits)
    }

    fn exit(&self, node: NodeId, port: u8) -> Option<&HalfLink> {
        self.exits(node).iter().find(|exit| exit.port == port)
    }

    fn reverse(&self, exit: &HalfLink) -> Option<&HalfLink> {
        self.exit(exit.to?, exit.far_port)
    }
}
