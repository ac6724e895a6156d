//! A namespace's routes.
//!
//! The kernel removes routes without a word when their link, their address or their next-hop object
//! goes, and has subtle rules for replacing one. So routes are dumped again after each change instead
//! of being followed. Beside the Internet's table that is affordable because the kernel filters the
//! dump by protocol, and FRR's routes are left out.

mod decode;

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::net::IpAddr;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use fib::namespace::routes::{LOCAL_TABLE, MAIN_TABLE, PrefixSet, Route};
use ipnet::IpNet;
use net::Family;
use net::netlink::{Body, Message};
use netlink_sys::protocols::NETLINK_ROUTE;

use crate::netlink::{Request, or_absent};
use decode::Object;

pub const FAMILIES: [(Family, u8); 2] = [
    (Family::V4, libc::AF_INET as u8),
    (Family::V6, libc::AF_INET6 as u8),
];
const RTM_GETNEXTHOP: u16 = 106;

/// Which routes a reader that watches a router leaves out, beside FRR's.
pub type Own = fn(&Route) -> bool;

/// Remembers what makes the next dump cheap.
#[derive(Default)]
pub struct RouteReader {
    /// With this, FRR's routes are left out too, and so are the tables that no rule names.
    own: Option<Own>,
    /// The protocols that have had a route of interest in the main table, once a whole dump has told.
    protocols: Option<BTreeSet<u8>>,
    /// The other tables of interest.
    tables: BTreeSet<u32>,
    /// Those of the tables that the last dump covered.
    tables_read: BTreeSet<u32>,
    objects: BTreeMap<u32, Object>,
    /// Whether a route of interest names a next-hop object.
    pub uses_objects: bool,
    /// When the first route with a lifetime expires. The kernel announces that much later.
    pub first_expiry: Option<Instant>,
    /// How long the last dump took.
    pub duration: Duration,
    /// The prefixes that FRR had routes to at the last whole dump.
    pub installed: Option<PrefixSet>,
}

#[derive(Default)]
struct Gathered {
    routes: Vec<Route>,
    installed: PrefixSet,
    uses_objects: bool,
    shortest_life: Option<Duration>,
}

/// The family with this `AF_` number.
pub fn family(number: u8) -> Option<Family> {
    let found = FAMILIES.into_iter().find(|(_, known)| *known == number);
    found.map(|(family, _)| family)
}

impl RouteReader {
    /// A reader for a router whose other routes come over FPM.
    pub fn without(own: Own) -> Self {
        Self {
            own: Some(own),
            ..Self::default()
        }
    }

    pub fn set_tables(&mut self, tables: impl Iterator<Item = u32>) {
        self.tables = tables.chain([LOCAL_TABLE]).collect();
        self.tables.remove(&MAIN_TABLE);
    }

    /// The tables that have become of interest since the last dump began.
    pub fn unread_tables(&self) -> BTreeSet<u32> {
        &self.tables - &self.tables_read
    }

    /// A reader for one dump in another thread. This one gathers the protocols that are announced meanwhile.
    pub fn fork(&mut self) -> Self {
        Self {
            own: self.own,
            protocols: self.protocols.replace(BTreeSet::new()),
            tables: self.tables.clone(),
            objects: self.objects.clone(),
            ..Self::default()
        }
    }

    /// Takes over what a fork has learnt from its dump.
    pub fn join(&mut self, fork: Self) {
        if let Some(protocols) = &mut self.protocols {
            protocols.extend(fork.protocols.into_iter().flatten());
        }
        self.tables_read = fork.tables_read;
        self.uses_objects = fork.uses_objects;
        self.first_expiry = fork.first_expiry;
        self.duration = fork.duration;
    }

    /// Announcements were lost, so the next dump must be a whole one.
    pub fn forget_protocols(&mut self) {
        self.protocols = None;
    }

    /// Takes the announcement of a route, and returns its prefix if the route is of interest.
    pub fn notice(&mut self, message: Message) -> Option<IpNet> {
        let route = decode::route(message, &self.objects)?.route;
        if !self.is_of_interest(&route) {
            return None;
        }
        if let Some(protocols) = &mut self.protocols {
            protocols.extend((route.table == MAIN_TABLE).then_some(route.protocol));
        }
        Some(route.prefix)
    }

    /// Returns the objects' IPv6 gateways, by interface.
    pub fn read_next_hops(&mut self) -> io::Result<BTreeMap<u32, BTreeSet<IpAddr>>> {
        let request = Request {
            protocol: NETLINK_ROUTE,
            kind: RTM_GETNEXTHOP,
            body: &[0; 8],
        };
        self.objects = or_absent(request.dump(decode::object))?
            .into_iter()
            .collect();
        let mut gateways = BTreeMap::<_, BTreeSet<_>>::new();
        for hop in self.objects.values().filter_map(Object::next_hop) {
            if let Some(gateway) = hop.gateway.filter(IpAddr::is_ipv6) {
                gateways.entry(hop.ifindex).or_default().insert(gateway);
            }
        }
        Ok(gateways)
    }

    pub fn read_routes(&mut self) -> io::Result<Vec<Route>> {
        let began = Instant::now();
        // A filter of 0 lets everything pass, so a route of protocol 0 needs a whole dump.
        let protocols =
            (self.protocols.as_ref()).filter(|all| self.own.is_some() && !all.contains(&0));
        let filters: Vec<_> = match protocols {
            Some(protocols) => (protocols.iter().map(|protocol| (MAIN_TABLE, *protocol)))
                .chain(self.tables.iter().map(|table| (*table, 0)))
                .collect(),
            None => vec![(0, 0)],
        };
        let mut all = Gathered::default();
        for (table, protocol) in filters {
            for (_, family) in FAMILIES {
                let mut part = self.dump(family, table, protocol)?;
                all.routes.append(&mut part.routes);
                all.installed.append(part.installed);
                all.uses_objects |= part.uses_objects;
                all.shortest_life = shorter(all.shortest_life, part.shortest_life);
            }
        }
        if self.protocols.is_none() {
            self.installed = Some(all.installed.sorted());
        }
        let main = all.routes.iter().filter(|route| route.table == MAIN_TABLE);
        self.protocols = Some(main.map(|route| route.protocol).collect());
        self.tables_read = self.tables.clone();
        self.uses_objects = all.uses_objects;
        self.first_expiry = all.shortest_life.map(|life| Instant::now() + life);
        self.duration = began.elapsed();
        // A whole dump and a filtered one must give the same list.
        (all.routes).sort_by_key(|route| (route.table, route.protocol, Family::of(&route.prefix)));
        Ok(all.routes)
    }

    fn dump(&self, family: u8, table: u32, protocol: u8) -> io::Result<Gathered> {
        let header = [family, 0, 0, 0, 0, protocol, 0, 0, 0, 0, 0, 0];
        let request = Request {
            protocol: NETLINK_ROUTE,
            kind: libc::RTM_GETROUTE,
            body: &Body::new(&header).number(libc::RTA_TABLE, table),
        };
        let is_asked_for = |message: Message, route: &Route| {
            message.body.first() == Some(&family)
                && (table == 0 || table == route.table)
                && (protocol == 0 || protocol == route.protocol)
        };
        let gathered = request.fold(|gathered: &mut Gathered, message| {
            match decode::route(message, &self.objects) {
                Some(found) if !is_asked_for(message, &found.route) || found.has_expired() => {}
                Some(found) if self.is_of_interest(&found.route) => {
                    gathered.uses_objects |= found.uses_object;
                    gathered.shortest_life = shorter(gathered.shortest_life, found.life());
                    gathered.routes.push(found.route);
                }
                Some(found) if found.route.is_of_frr() => {
                    gathered.installed.push(found.route.prefix)
                }
                _ => {}
            }
            ControlFlow::Continue(())
        });
        match gathered {
            // A table exists only once it has had a route.
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Gathered::default()),
            other => or_absent(other),
        }
    }

    fn is_of_interest(&self, route: &Route) -> bool {
        self.own.is_none_or(|is_own| match route.table {
            MAIN_TABLE => !route.is_of_frr() && !is_own(route),
            table => self.tables.contains(&table),
        })
    }
}

fn shorter(a: Option<Duration>, b: Option<Duration>) -> Option<Duration> {
    a.into_iter().chain(b).min()
}
