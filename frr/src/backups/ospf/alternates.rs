//! Applies OSPF's rules for areas to the choice of alternates.
//!
//! Every area is worked out alone, as its inner routers see it, and an alternate stays in its
//! primary's area (RFC 5286, section 6.3). Which area FRR prefers need not be known: the primary
//! that it chose belongs to just one.

use super::database::{Area, BACKBONE, Database, MAX_LINK_METRIC, RouterId};
use super::exits::{self, Exits, Origin};
use crate::backups::link_state::{Alternates, Node, Topology, View};

pub fn of<'a>(databases: impl IntoIterator<Item = &'a Database>) -> Alternates {
    let mut alternates = Alternates::default();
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
            add(&mut alternates, database.router, area, prefers_own_area);
        }
    }
    alternates
}

fn add(alternates: &mut Alternates, me: RouterId, area: &Area, prefers_own_area: bool) {
    let topology = Topology {
        me: Node::Router(me),
        links: &area.links,
        adjacencies: &area.adjacencies,
        overloaded: &[],
        max_metric: MAX_LINK_METRIC,
    };
    let view = View::new(topology, area.borders.iter().copied().map(Node::Router));
    let others = view.reachable().keys().filter_map(|&node| match node {
        Node::Router(router) if router != me => Some(router),
        _ => None,
    });
    alternates.routers.extend(others);
    for (prefix, exits) in exits::find(area, view.reachable(), prefers_own_area) {
        let paths = alternates.prefixes.entry(prefix).or_default();
        let is_eligible = |neighbor| !may_be_diverted(&view, area, neighbor, &exits);
        paths
            .choices
            .extend(view.choices(&exits.exits, is_eligible));
        if matches!(exits.origin, Origin::ThisArea | Origin::SeveralAreas) {
            // With several areas, a border router may have a way back that this area cannot see.
            let safe = view.safe_first_hops(prefix, &exits.exits, area.borders.is_empty());
            paths.safe_first_hops.extend(safe);
        }
    }
}

/// A border router weighs paths that this area cannot see. It may send the packet through
/// another area, from which a second border router can bring it back here.
fn may_be_diverted(view: &View, area: &Area, from: Node, exits: &Exits) -> bool {
    if area.borders.len() < 2 || matches!(exits.origin, Origin::ThisArea | Origin::OtherArea) {
        return false;
    }
    let shortest = view.remaining(from, &exits.exits);
    area.borders
        .iter()
        .copied()
        .map(Node::Router)
        .any(|border| {
            (exits.exits.iter())
                .filter(|exit| exit.node != border || exits.origin != Origin::External)
                .any(|&exit| view.through(from, border, &[exit]) == shortest)
        })
}
