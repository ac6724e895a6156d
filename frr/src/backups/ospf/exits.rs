//! Where each prefix's packets leave an area. Stubs, summaries and external routes all come down to this.

use std::collections::HashMap;
use std::net::IpAddr;

use ipnet::IpNet;

use super::database::{Area, Destination, External, LS_INFINITY, Node, RouterId};
use crate::backups::link_state::{Distances, Exit};

/// The exits among which the area's inner routers choose by distance alone.
#[derive(Clone, Debug)]
pub struct Exits {
    pub exits: Vec<Exit>,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    ThisArea,
    OtherArea,
    /// This area's exits win here, but a border router has summarized others.
    SeveralAreas,
    External,
    SeveralExternals,
}

/// The exits of every prefix, by OSPF's order of preference (RFC 2328, section 11).
pub fn find(area: &Area, reachable: &Distances, prefers_own_area: bool) -> HashMap<IpNet, Exits> {
    let mut prefixes = HashMap::new();
    let mut boundaries = HashMap::new();
    let mut offer = |destination, origin, exit: Exit| {
        if !reachable.contains_key(&exit.node) || exit.cost >= LS_INFINITY {
            return;
        }
        let new = || Exits {
            exits: Vec::new(),
            origin,
        };
        let known = match destination {
            Destination::Prefix(prefix) => prefixes.entry(prefix).or_insert_with(new),
            Destination::Boundary(router) => boundaries.entry(router).or_insert_with(new),
        };
        match destination {
            _ if known.origin == origin => known.exits.push(exit),
            Destination::Prefix(_) => known.origin = Origin::SeveralAreas,
            Destination::Boundary(_) => {}
        }
    };
    for stub in &area.stubs {
        let exit = Exit {
            node: stub.node,
            cost: stub.cost,
        };
        offer(Destination::Prefix(stub.prefix), Origin::ThisArea, exit);
    }
    for &router in &area.boundaries {
        let exit = Exit {
            node: Node::Router(router),
            cost: 0,
        };
        offer(Destination::Boundary(router), Origin::ThisArea, exit);
    }
    for summary in &area.summaries {
        let exit = Exit {
            node: Node::Router(summary.border),
            cost: summary.cost,
        };
        offer(summary.destination, Origin::OtherArea, exit);
    }

    let mut externals: HashMap<_, Vec<_>> = HashMap::new();
    for external in area
        .externals
        .iter()
        .filter(|route| !prefixes.contains_key(&route.prefix))
    {
        if let Some(way) = exits_towards(external, &prefixes, &boundaries) {
            externals
                .entry(external.prefix)
                .or_default()
                .push((external, way));
        }
    }
    let externals: Vec<_> = externals
        .into_iter()
        .map(|(prefix, routes)| (prefix, best_externals(&routes, prefers_own_area)))
        .collect();
    prefixes.extend(externals);
    prefixes
}

fn exits_towards<'a>(
    external: &External,
    prefixes: &'a HashMap<IpNet, Exits>,
    boundaries: &'a HashMap<RouterId, Exits>,
) -> Option<&'a Exits> {
    let boundary = boundaries
        .get(&external.boundary)
        .filter(|_| external.cost < LS_INFINITY)?;
    external
        .forward_to
        .map_or(Some(boundary), |address| longest_match(prefixes, address))
}

fn longest_match(prefixes: &HashMap<IpNet, Exits>, address: IpAddr) -> Option<&Exits> {
    std::iter::successors(Some(IpNet::from(address)), IpNet::supernet)
        .find_map(|prefix| prefixes.get(&prefix))
}

/// Chooses among the external routes to one prefix (RFC 2328, section 16.4, step 6).
fn best_externals(routes: &[(&External, &Exits)], prefers_own_area: bool) -> Exits {
    let rank = |&(route, way): &(&External, &Exits)| {
        let type_2_cost = route.type_2.then_some(route.cost);
        (
            type_2_cost,
            prefers_own_area && way.origin == Origin::OtherArea,
        )
    };
    let best = routes.iter().map(rank).min();
    let exits = routes
        .iter()
        .filter(|route| Some(rank(route)) == best)
        .flat_map(|(route, way)| {
            let beyond = if route.type_2 { 0 } else { route.cost };
            way.exits.iter().map(move |exit| Exit {
                cost: exit.cost + beyond,
                ..*exit
            })
        });
    let origin = if routes.len() == 1 {
        Origin::External
    } else {
        Origin::SeveralExternals
    };
    Exits {
        exits: exits.collect(),
        origin,
    }
}
