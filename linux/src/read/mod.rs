//! Reads a namespace part by part, so that a change costs only the part that it concerns.

mod bridges;
mod devices;
mod ipsec;
mod links;
pub mod mpls;
mod netfilter;
mod queueing;
pub mod routes;
mod rules;
mod settings;
mod traffic_control;

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use fib::namespace::devices::Device;
use fib::namespace::routes::{PrefixSet, Route};
use fib::namespace::{Link, Namespace, RuleAction};

use routes::RouteReader;

/// What is read in one go. Later parts depend on earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Links,
    Sysctls,
    Proxies,
    Stations,
    Labels,
    TrafficControl,
    Programs,
    Nftables,
    Iptables,
    Ipsec,
    VirtualServers,
    Rules,
    NextHops,
    Routes,
}

impl Part {
    pub const ALL: [Self; 14] = [
        Self::Links,
        Self::Sysctls,
        Self::Proxies,
        Self::Stations,
        Self::Labels,
        Self::TrafficControl,
        Self::Programs,
        Self::Nftables,
        Self::Iptables,
        Self::Ipsec,
        Self::VirtualServers,
        Self::Rules,
        Self::NextHops,
        Self::Routes,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Links => "interfaces",
            Self::Sysctls => "sysctls",
            Self::Proxies => "neighbour proxies",
            Self::Stations => "bridges' stations",
            Self::Labels => "MPLS routes",
            Self::TrafficControl => "qdiscs and their filters",
            Self::Programs => "eBPF programs",
            Self::Nftables => "nftables rules",
            Self::Iptables => "legacy iptables rules",
            Self::Ipsec => "IPsec policies",
            Self::VirtualServers => "IPVS servers",
            Self::Rules => "policy rules",
            Self::NextHops => "next-hop objects",
            Self::Routes => "routes",
        }
    }
}

/// The namespace as it was last read.
#[derive(Default)]
pub struct Reader {
    pub namespace: Namespace,
    pub routes: RouteReader,
    /// The interfaces whose settings matter, if not all do.
    pub ports: Option<Vec<String>>,
    /// Whether a reader that leaves routes out keeps those of VRFs.
    pub reads_vrfs: bool,
}

/// Everything in the calling thread's namespace, FRR's routes too. What cannot be read is listed in
/// [`Namespace::unknown`].
pub fn read_namespace() -> Namespace {
    let mut reader = Reader::default();
    reader.read(&Part::ALL.into());
    reader.namespace
}

/// The interfaces of the calling thread's namespace, by their index.
pub fn read_links() -> io::Result<BTreeMap<u32, Link>> {
    links::read()
}

/// The prefixes to which FRR has routes in the kernel's main table.
pub fn read_installed() -> io::Result<PrefixSet> {
    let mut reader = RouteReader::without(|_| true);
    reader.read_routes()?;
    Ok(reader.installed.unwrap_or_default())
}

impl Reader {
    /// Reads these parts again. True if anything has changed.
    pub fn read(&mut self, parts: &BTreeSet<Part>) -> bool {
        let (mut changed, mut due) = (false, parts.clone());
        while let Some(part) = due.pop_first() {
            let labels = self.namespace.sysctls.global("mpls/platform_labels");
            let result = self.read_part(part);
            changed |= self.note(part, result);
            // Linux does not announce that its MPLS table has come to be.
            due.extend(
                (self.namespace.sysctls.global("mpls/platform_labels") != labels)
                    .then_some(Part::Labels),
            );
        }
        changed
    }

    /// Takes what a fork of [`Self::routes`] has read. True if anything has changed.
    pub fn adopt_routes(&mut self, outcome: io::Result<(Vec<Route>, RouteReader)>) -> bool {
        if outcome.is_err() {
            self.routes.forget_protocols();
        }
        let result = outcome.map(|(routes, fork)| {
            self.routes.join(fork);
            self.set_routes(routes)
        });
        self.note(Part::Routes, result)
    }

    /// Notes whether a part could be read. True if that, or the part, has changed.
    fn note(&mut self, part: Part, result: io::Result<bool>) -> bool {
        let name = part.name();
        match result {
            Ok(changed) => self.namespace.unknown.remove(name).is_some() || changed,
            Err(error) => {
                let cause = format!("the kernel's {name} cannot be read: {error}");
                self.namespace.unknown.insert(name, cause.clone()) != Some(cause)
            }
        }
    }

    fn set_routes(&mut self, routes: Vec<Route>) -> bool {
        let namespace = &mut self.namespace;
        set(&mut namespace.routes, routes)
            | set(&mut namespace.changing_routes, BTreeSet::new())
            | set(&mut namespace.unread_tables, self.routes.unread_tables())
    }

    /// Has the routes of VRFs read, and those of the tables that rules name. True if that leaves others unread.
    fn choose_tables(&mut self) -> bool {
        let namespace = &mut self.namespace;
        let of_rules = namespace.rules.iter().filter_map(|rule| match rule.action {
            RuleAction::Lookup(table) if !rule.needs_context => Some(table),
            _ => None,
        });
        let of_vrfs = namespace
            .links
            .values()
            .filter_map(|link| match link.device {
                Device::Vrf(table) if self.reads_vrfs => Some(table),
                _ => None,
            });
        self.routes.set_tables(of_rules.chain(of_vrfs));
        set(&mut namespace.unread_tables, self.routes.unread_tables())
    }

    fn read_part(&mut self, part: Part) -> io::Result<bool> {
        let namespace = &mut self.namespace;
        let ports = (namespace.links.iter())
            .map(|(ifindex, link)| (*ifindex, link.name.as_str()))
            .filter(|(_, name)| {
                (self.ports.as_ref()).is_none_or(|all| all.iter().any(|it| it == name))
            });
        Ok(match part {
            Part::Links => {
                let links = links::read()?;
                let changed = set(&mut namespace.bridge_vlans, bridges::vlans(&links)?)
                    | set(&mut namespace.links, links);
                self.choose_tables() || changed
            }
            Part::Sysctls => {
                let mut sysctls = settings::sysctls(ports.map(|(_, name)| name))?;
                for link in namespace.links.values() {
                    for &(family, name, value) in &link.sysctls {
                        sysctls.complete(family, &link.name, name, value);
                    }
                }
                set(&mut namespace.sysctls, sysctls)
                    | set(&mut namespace.tunnel_source, settings::tunnel_source()?)
            }
            Part::Stations => set(
                &mut namespace.stations,
                bridges::stations(&namespace.links)?,
            ),
            Part::Labels => {
                let (labels, inputs) = match namespace.sysctls.global("mpls/platform_labels") {
                    0 => Default::default(),
                    _ => (mpls::routes()?, mpls::inputs()?),
                };
                set(&mut namespace.labels, labels) | set(&mut namespace.mpls_inputs, inputs)
            }
            Part::Proxies => set(
                &mut namespace.proxies,
                settings::proxies(&namespace.sysctls)?,
            ),
            Part::TrafficControl => {
                let found = traffic_control::read()?;
                set(&mut namespace.traffic_control, found.attachments)
                    | set(&mut namespace.queueing, found.queueing)
                    | set(&mut namespace.policers, found.policers)
            }
            Part::Programs => {
                let programs = traffic_control::programs(ports.map(|(ifindex, _)| ifindex))?;
                set(&mut namespace.programs, programs)
            }
            Part::Nftables => set(&mut namespace.nftables, netfilter::nftables::read()?),
            Part::Iptables => set(&mut namespace.iptables, netfilter::legacy::read()?),
            Part::Ipsec => set(&mut namespace.ipsec, ipsec::read()?),
            Part::VirtualServers => set(
                &mut namespace.has_virtual_servers,
                settings::has_virtual_servers()?,
            ),
            Part::Rules => {
                let changed = set(&mut namespace.rules, rules::read()?);
                self.choose_tables() || changed
            }
            Part::NextHops => set(&mut namespace.ipv6_gateways, self.routes.read_next_hops()?),
            Part::Routes => {
                let routes = self.routes.read_routes()?;
                self.set_routes(routes)
            }
        })
    }
}

/// Stores what was read. True if it differs from what was known.
fn set<T: PartialEq>(known: &mut T, read: T) -> bool {
    std::mem::replace(known, read) != *known
}
