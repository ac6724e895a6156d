//! The kernel's routes, and how it chooses among several to one prefix.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::sync::Arc;

use ipnet::{IpNet, Ipv4Net, Ipv6Net};

use crate::encapsulation::Encapsulation;
use crate::{Action, NextHop};

/// The table that rules and routes use unless they name another.
pub const MAIN_TABLE: u32 = 254;
/// The table of the router's own addresses, which the kernel consults first.
pub const LOCAL_TABLE: u32 = 255;
/// zebra installs every route with this metric.
pub const FRR_METRIC: u32 = 20;

/// An entry of a kernel routing table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route {
    /// The number of the route's table.
    pub table: u32,
    /// The destinations that the route matches.
    pub prefix: IpNet,
    /// The route's metric. Of several routes to a prefix, the one with the lowest wins.
    pub metric: u32,
    /// The protocol that made the route, as an `RTPROT_` number.
    pub protocol: u8,
    /// Whether the route matches only one TOS or one source prefix.
    pub is_selective: bool,
    /// What the route does with a packet.
    pub action: Action<NextHopState>,
    /// For a local route, the index of the interface that has the address.
    pub local_ifindex: Option<u32>,
    /// The largest packet that the route sends, if that is not its interface's.
    pub mtu: Option<u32>,
    /// What else the route does that only the kernel can honour, such as `has the type 9`.
    pub feature: Option<String>,
}

/// A kernel route's next hop, with the flags that the kernel keeps for it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NextHopState {
    /// The next hop itself.
    pub hop: NextHop,
    /// The next hop's encapsulation, if it has one that is modelled.
    pub encapsulation: Option<Arc<Encapsulation>>,
    /// Whether the kernel skips this next hop.
    pub is_dead: bool,
    /// Whether its link has carrier. The kernel minds that only with `ignore_routes_with_linkdown`.
    pub has_carrier: bool,
}

/// What the kernel does for a prefix, after it has chosen among the prefix's routes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BestRoute {
    /// What the chosen route does. It lists no dead next hop.
    pub action: Action,
    /// The encapsulation of each of those next hops. The list is empty if none has one.
    pub encapsulations: Vec<Option<Arc<Encapsulation>>>,
    /// The chosen route's metric, or 0 if a route of any metric could be overruled.
    pub metric: u32,
    /// The chosen route's own MTU.
    pub mtu: Option<u32>,
    /// Why the action alone does not say where a packet goes.
    pub caveat: Option<String>,
}

impl BestRoute {
    /// Whether the table counts as having no route for the prefix.
    pub fn throws(&self) -> bool {
        (self.caveat.as_ref()).is_some_and(|it| it.ends_with(Route::THROWS))
    }

    /// Why a switch must leave the prefix to the kernel.
    pub fn exception(&self) -> Option<String> {
        let too_small = || Some(format!("its route has an MTU of {}", self.mtu?));
        self.caveat.clone().or_else(too_small)
    }
}

impl Route {
    /// The [`feature`](Self::feature) of a route that stands for none, so that the lookup goes on elsewhere.
    pub const THROWS: &str = "throws packets to the next policy rule";

    /// Whether zebra installed it in the main table, and so also sends it over FPM.
    pub fn is_of_frr(&self) -> bool {
        self.table == MAIN_TABLE && is_frr_protocol(self.protocol) && self.metric == FRR_METRIC
    }

    fn is_usable(&self) -> bool {
        !matches!(&self.action, Action::Forward(hops) if hops.iter().all(|hop| hop.is_dead))
    }
}

/// Whether zebra claims a protocol number. It claims its own, Babel's, and the block from
/// BGP's to SR-TE's.
pub fn is_frr_protocol(protocol: u8) -> bool {
    matches!(protocol, 11 | 42 | 186..=198)
}

/// Multicast, loopback and link-local addresses are never routed by the main table.
pub fn is_routable(address: IpAddr) -> bool {
    let is_link_local = matches!(address, IpAddr::V6(v6) if v6.is_unicast_link_local());
    !(address.is_multicast() || address.is_loopback() || is_link_local)
}

/// Whether a prefix holds an address that the main table routes, as 224.0.0.0/3 does.
pub fn has_routable(prefix: IpNet) -> bool {
    is_routable(prefix.network()) || is_routable(prefix.broadcast())
}

/// The kernel's choice for each prefix of the main and the local table.
pub fn choose<'a>(routes: impl IntoIterator<Item = &'a Route>) -> BTreeMap<IpNet, BestRoute> {
    let is_consulted = |route: &&Route| [MAIN_TABLE, LOCAL_TABLE].contains(&route.table);
    choose_by_prefix(routes.into_iter().filter(is_consulted))
}

/// The kernel's choice for each prefix, among routes that it consults together.
pub fn choose_by_prefix<'a>(
    routes: impl IntoIterator<Item = &'a Route>,
) -> BTreeMap<IpNet, BestRoute> {
    let mut candidates = BTreeMap::<IpNet, Vec<&Route>>::new();
    for route in routes.into_iter().filter(|route| route.is_usable()) {
        candidates.entry(route.prefix).or_default().push(route);
    }
    let chosen = candidates.into_iter();
    chosen
        .filter_map(|(prefix, routes)| Some((prefix, choose_among(routes)?)))
        .collect()
}

fn choose_among(mut routes: Vec<&Route>) -> Option<BestRoute> {
    let rank = |route: &Route| (route.table != LOCAL_TABLE, route.is_selective, route.metric);
    routes.sort_by_key(|route| rank(route));
    let (best, others) = routes.split_first()?;
    let mut choice = BestRoute {
        action: (best.action).filter_map(|it| (!it.is_dead).then_some(it.hop)),
        encapsulations: Vec::new(),
        metric: best.metric,
        mtu: best.mtu,
        caveat: (best.feature.as_ref()).map(|feature| format!("its route {feature}")),
    };
    let live = || best.action.next_hops().iter().filter(|hop| !hop.is_dead);
    if live().any(|hop| hop.encapsulation.is_some()) {
        choice.encapsulations = live().map(|hop| hop.encapsulation.clone()).collect();
    }
    if live().any(|hop| hop.has_carrier) && live().any(|hop| !hop.has_carrier) {
        choice.caveat = Some("its route still uses a next hop without carrier".into());
    }
    // IPv4 takes the first of equal routes, but their order is known only within one protocol.
    let is_tied = |other: &&Route| {
        rank(other) == rank(best)
            && (&other.action, other.local_ifindex) != (&best.action, best.local_ifindex)
            && (best.prefix.addr().is_ipv6() || other.protocol != best.protocol)
    };
    if best.table == LOCAL_TABLE {
        choice.metric = 0;
    } else if routes.iter().any(|route| route.is_selective) {
        choice.metric = 0;
        choice.caveat = Some("it has a route for one TOS or one source prefix".into());
    } else if others.iter().any(is_tied) {
        choice.caveat = Some("it has several routes with the same metric".into());
    }
    Some(choice)
}

/// A set of prefixes that is small enough to hold the Internet's table.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PrefixSet {
    v4: Vec<Ipv4Net>,
    v6: Vec<Ipv6Net>,
}

impl PrefixSet {
    /// Adds a prefix. [`Self::sorted`] must follow before a lookup.
    pub fn push(&mut self, prefix: IpNet) {
        match prefix {
            IpNet::V4(prefix) => self.v4.push(prefix),
            IpNet::V6(prefix) => self.v6.push(prefix),
        }
    }

    /// Adds another set's prefixes. [`Self::sorted`] must follow before a lookup.
    pub fn append(&mut self, other: Self) {
        self.v4.extend(other.v4);
        self.v6.extend(other.v6);
    }

    /// The same set, ready for lookups.
    pub fn sorted(mut self) -> Self {
        self.v4.sort_unstable();
        self.v6.sort_unstable();
        self
    }

    /// How many prefixes the set has.
    pub fn len(&self) -> usize {
        self.v4.len() + self.v6.len()
    }

    /// Whether the set has no prefix at all.
    pub fn is_empty(&self) -> bool {
        self.v4.is_empty() && self.v6.is_empty()
    }

    /// Keeps the prefixes for which `is_kept` holds.
    pub fn retain(&mut self, mut is_kept: impl FnMut(IpNet) -> bool) {
        self.v4.retain(|&prefix| is_kept(prefix.into()));
        self.v6.retain(|&prefix| is_kept(prefix.into()));
    }

    /// The lowest prefix, of IPv4 if there is one.
    pub fn first(&self) -> Option<IpNet> {
        let v4 = self.v4.first().map(|&prefix| prefix.into());
        v4.or(self.v6.first().map(|&prefix| prefix.into()))
    }

    /// Whether the set has exactly this prefix.
    pub fn contains(&self, prefix: &IpNet) -> bool {
        match prefix {
            IpNet::V4(prefix) => self.v4.binary_search(prefix).is_ok(),
            IpNet::V6(prefix) => self.v6.binary_search(prefix).is_ok(),
        }
    }
}
