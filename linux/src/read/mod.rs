//! Reads a namespace part by part, so that a change costs only the part that it concerns.

mod ipsec;
mod links;
mod netfilter;
pub mod routes;
mod rules;
mod settings;
mod traffic_control;

use std::collections::BTreeSet;
use std::io;

use fib::namespace::routes::Route;
use fib::namespace::{Namespace, RuleAction};

use routes::RouteReader;

/// What is read in one go. Later parts depend on earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Links,
    Sysctls,
    Proxies,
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
    pub const ALL: [Self; 12] = [
        Self::Links,
        Self::Sysctls,
        Self::Proxies,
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
}

/// Everything in the calling thread's namespace, FRR's routes too. What cannot be read is listed in
/// [`Namespace::unknown`].
pub fn read_namespace() -> Namespace {
    let mut reader = Reader::default();
    reader.read(&Part::ALL.into());
    reader.namespace
}

impl Reader {
    /// Reads these parts again. True if anything has changed.
    pub fn read(&mut self, parts: &BTreeSet<Part>) -> bool {
        let mut changed = false;
        for &part in parts {
            let result = self.read_part(part);
            changed |= self.note(part, result);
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

    fn read_part(&mut self, part: Part) -> io::Result<bool> {
        let namespace = &mut self.namespace;
        let ports = (namespace.links.iter())
            .map(|(ifindex, link)| (*ifindex, link.name.as_str()))
            .filter(|(_, name)| {
                (self.ports.as_ref()).is_none_or(|all| all.iter().any(|it| it == name))
            });
        Ok(match part {
            Part::Links => set(&mut namespace.links, links::read()?),
            Part::Sysctls => {
                let sysctls = settings::sysctls(ports.map(|(_, name)| name))?;
                set(&mut namespace.sysctls, sysctls)
            }
            Part::Proxies => set(
                &mut namespace.proxies,
                settings::proxies(&namespace.sysctls)?,
            ),
            Part::TrafficControl => set(&mut namespace.traffic_control, traffic_control::read()?),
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
                let rules = rules::read()?;
                self.routes
                    .set_tables(rules.iter().filter_map(|rule| match rule.action {
                        RuleAction::Lookup(table) if !rule.needs_context => Some(table),
                        _ => None,
                    }));
                namespace.unread_tables = self.routes.unread_tables();
                set(&mut namespace.rules, rules)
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
