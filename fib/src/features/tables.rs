//! The routing tables beside the main one: those of VRFs, and those that policy rules name.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use net::Family;

use super::{Hop, Path, PathId, PolicyAction, Survey};
use crate::encapsulation::Encapsulation;
use crate::namespace::routes::{BestRoute, MAIN_TABLE, Route, choose_by_prefix, has_routable};
use crate::{Action, Fate, Scope};

/// The routes beyond these that only the kernel can use are not listed as exceptions.
const MOST_LISTED_ROUTES: usize = 1000;

/// A routing table.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Table {
    /// The VRF whose table it is, if it is one's.
    pub vrf: Option<String>,
    /// The routes.
    pub routes: BTreeMap<IpNet, TableRoute>,
    /// The router's own IPv4 addresses in it, which no forwarded packet may have as its source.
    pub own_addresses: BTreeSet<Ipv4Addr>,
}

/// What a route of a [`Table`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableRoute {
    /// The route forwards along this path.
    Path(PathId),
    /// The route drops packets, or hands them to the kernel.
    Fate(Fate),
}

impl Table {
    /// The route with the longest prefix that holds an address.
    pub fn lookup(&self, address: IpAddr) -> Option<(IpNet, TableRoute)> {
        let mut prefixes = std::iter::successors(Some(IpNet::from(address)), IpNet::supernet);
        prefixes.find_map(|prefix| Some((prefix, *self.routes.get(&prefix)?)))
    }
}

pub(super) fn add(survey: &mut Survey) {
    let topology = survey.topology;
    let of_rules = survey
        .features
        .policy
        .iter()
        .filter_map(|entry| match entry.action {
            PolicyAction::Lookup { table, .. } if table != MAIN_TABLE => Some((table, None)),
            _ => None,
        });
    let of_vrfs =
        (topology.vrfs.iter()).map(|(vrf, table)| (*table, Some(&topology.link(*vrf).name)));
    let vrfs: BTreeMap<_, _> = of_rules.chain(of_vrfs).collect();
    let mut routes: BTreeMap<_, Vec<&Route>> = vrfs.keys().map(|id| (*id, Vec::new())).collect();
    for route in (topology.namespace.routes.iter()).filter(|route| has_routable(route.prefix)) {
        routes.entry(route.table).and_modify(|all| all.push(route));
    }

    // Each table keeps room for one route of each family that leads to the kernel.
    let mut room = (topology.capabilities.table_routes).map(|all| all.saturating_sub(vrfs.len()));
    for (id, routes) in routes {
        let title =
            vrfs[&id].map_or_else(|| format!("table {id}"), |name| format!("the VRF {name}"));
        let mut table = Table {
            vrf: vrfs[&id].cloned(),
            ..Table::default()
        };
        let choices = choose_by_prefix(routes);
        for family in Family::ALL {
            let choices = || choices.iter().filter(|it| Family::of(it.0) == family);
            let left = room[family as usize].checked_sub(choices().count());
            let fate = match left {
                _ if topology.namespace.unread_tables.contains(&id) => Fate::Exception,
                None => {
                    let reason = format!("the switch has no room for the routes of {title}");
                    survey.except(Scope::family(family), reason);
                    Fate::TableFull
                }
                Some(left) => {
                    room[family as usize] = left;
                    for (&prefix, choice) in choices() {
                        add_route(survey, &mut table, &title, prefix, choice);
                    }
                    continue;
                }
            };
            table
                .routes
                .insert(family.default_prefix(), TableRoute::Fate(fate));
        }
        refuse_hidden_segments(survey, &mut table, &title);
        survey.features.tables.insert(id, table);
    }
}

fn add_route(
    survey: &mut Survey,
    table: &mut Table,
    title: &str,
    prefix: IpNet,
    choice: &BestRoute,
) {
    let route = match (&choice.action, choice.exception()) {
        (Action::Local | Action::Broadcast, _) => {
            if let (IpAddr::V4(address), true) = (prefix.addr(), prefix == prefix.addr().into()) {
                table.own_addresses.insert(address);
            }
            Ok(TableRoute::Fate(Fate::Local))
        }
        _ if choice.throws() => Ok(TableRoute::Fate(Fate::NoRoute)),
        (_, Some(reason)) => Err(reason),
        (Action::Blackhole, _) => Ok(TableRoute::Fate(Fate::Blackhole)),
        (Action::Reject, _) => Ok(TableRoute::Fate(Fate::Rejected)),
        (Action::Kernel(fate), _) => Ok(TableRoute::Fate(*fate)),
        (Action::Forward(_), _) => (path(choice).register(&mut survey.features.paths))
            .map(TableRoute::Path)
            .ok_or_else(|| "its path has the same number as another".into()),
    };
    let route = route.unwrap_or_else(|reason| refuse(survey, prefix, title, &reason));
    table.routes.insert(prefix, route);
}

fn path(choice: &BestRoute) -> Path {
    let hops = choice.action.next_hops();
    let weighted = hops.iter().enumerate().map(|(index, hop)| {
        let next = Hop {
            ifindex: hop.ifindex,
            gateway: hop.gateway.map(|it| it.to_canonical()),
            encapsulation: choice.encapsulations.get(index).cloned().flatten(),
        };
        (next, if hops.len() == 1 { 1 } else { hop.weight })
    });
    let mut weighted = Vec::from_iter(weighted);
    weighted.sort();
    Path::Routed(weighted)
}

/// Linux looks for a route to the first segment in the packet's own VRF, and only then in the main table.
fn refuse_hidden_segments(survey: &mut Survey, table: &mut Table, title: &str) {
    let is_hidden = |(hop, _): &(Hop, u32)| match hop.encapsulation.as_deref() {
        Some(Encapsulation::Segments { sids, .. }) => (sids.first())
            .and_then(|sid| table.lookup((*sid).into()))
            .is_some_and(|(_, route)| route != TableRoute::Fate(Fate::NoRoute)),
        _ => false,
    };
    let hidden = table.routes.iter().filter(|(_, route)| match route {
        TableRoute::Path(id) => survey.features.paths[id].hops().iter().any(is_hidden),
        TableRoute::Fate(_) => false,
    });
    for prefix in Vec::from_iter(hidden.map(|(prefix, _)| *prefix)) {
        let route = refuse(
            survey,
            prefix,
            title,
            "its first segment has a route there too",
        );
        table.routes.insert(prefix, route);
    }
}

fn refuse(survey: &mut Survey, prefix: IpNet, title: &str, reason: &str) -> TableRoute {
    if survey.features.exceptions.len() < MOST_LISTED_ROUTES {
        survey.except(Scope::destination(prefix), format!("in {title}, {reason}"));
    }
    TableRoute::Fate(Fate::Unsupported)
}
