//! The fabric, as far as a route can reach.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Route;

/// The first MAC that a router's bridge saw.
pub(crate) type NodeId = u64;

/// Each router's links to others that steer.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Map {
    here: NodeId,
    /// With how many hops away each is.
    nodes: BTreeMap<NodeId, (usize, Vec<Exit>)>,
}

/// One direction of a link.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Exit {
    /// Where it starts.
    pub port: u8,
    /// The router's name for that.
    pub interface: String,
    /// In bits a second, if known.
    pub rate: Option<u64>,
    pub(super) mtu: u32,
    /// The MAC of the router's interface on the link.
    pub mac: [u8; 6],
    /// None until the far end has been heard.
    pub(super) to: Option<NodeId>,
    pub(super) far_port: u8,
}

impl Map {
    /// Of what neighbours say about a router, the nearest's word is the freshest.
    pub(super) fn new<'a>(
        here: NodeId,
        exits: Vec<Exit>,
        neighbors: impl Iterator<Item = &'a Self>,
    ) -> Self {
        let mut nodes = BTreeMap::from([(here, (0, exits))]);
        for (id, (hops, exits)) in neighbors.flat_map(|map| &map.nodes) {
            if *hops < Route::MOST_HOPS && nodes.get(id).is_none_or(|(known, _)| hops + 1 < *known)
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

    /// This router's exit by a port.
    pub(super) fn own_exit(&self, port: u8) -> Option<&Exit> {
        self.exit(self.here, port)
    }

    /// Each hop of a route from here, with the same link's other direction.
    pub fn walk(&self, route: Route) -> Option<Vec<[&Exit; 2]>> {
        let mut node = self.here;
        let hop = |port| {
            let exit = self.exit(node, port)?;
            node = exit.to?;
            Some([exit, self.reverse(exit)?])
        };
        route.ports().map(hop).collect()
    }

    pub(super) fn passes(&self, route: Route, node: NodeId) -> bool {
        let hops = self.walk(route).unwrap_or_default();
        hops.iter().any(|[exit, _]| exit.to == Some(node))
    }

    /// From a route's end to here, over the same links.
    pub fn back(&self, route: Route) -> Option<Route> {
        let hops = self.walk(route)?;
        Some(hops.iter().rev().map(|[_, back]| back.port).collect())
    }

    /// The interface that a route leaves by at each hop.
    pub fn describe(&self, route: Route) -> String {
        let hops = self.walk(route).unwrap_or_default();
        let names: Vec<_> = hops.iter().map(|[exit, _]| &*exit.interface).collect();
        names.join(" ")
    }

    /// Another way to a route's end. It shares the fewest links with it, then has the fewest that are too
    /// narrow for its packets, then shares the fewest routers, and is then the shortest. Since every hop
    /// costs, it has no loop.
    pub fn detour(&self, route: Route) -> Option<Route> {
        /// One more than a detour can have of any fault, so that one of a worse kind outweighs them all.
        const RANK: usize = Route::MOST_HOPS + 1;

        let hops = self.walk(route)?;
        let mtu = hops.iter().map(|[used, _]| used.mtu).min()?;
        let cost = |exit: &Exit| {
            let shares_link = hops.iter().flatten().any(|used| std::ptr::eq(*used, exit));
            let shares_router = hops.iter().any(|[used, _]| used.to == exit.to);
            let faults = [shares_link, exit.mtu < mtu, shares_router, true];
            (faults.into_iter()).fold(0, |cost, fault| cost * RANK + usize::from(fault))
        };
        // Bellman and Ford's rounds, unlike Dijkstra's search, can stop at a number of hops.
        let mut best = BTreeMap::from([(self.here, (0, Vec::new()))]);
        for _ in 0..Route::MOST_HOPS {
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
        Some(Route::from_iter(ports)).filter(|detour| *detour != route)
    }

    fn exits(&self, node: NodeId) -> &[Exit] {
        self.nodes.get(&node).map_or(&[], |(_, exits)| exits)
    }

    fn exit(&self, node: NodeId, port: u8) -> Option<&Exit> {
        self.exits(node).iter().find(|exit| exit.port == port)
    }

    fn reverse(&self, exit: &Exit) -> Option<&Exit> {
        self.exit(exit.to?, exit.far_port)
    }
}
