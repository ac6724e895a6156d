//! A node's routes in one form, whether they were read from a switch or from a kernel.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::net::IpAddr;

use fib::namespace::Namespace;
use fib::namespace::routes::{self, Action, Choice};
use fpm_bridge::control::Tables;
use fpm_bridge::tables::{Fate, Target};
use ipnet::IpNet;

#[derive(Clone, Debug, Default)]
pub struct Fib {
    routes: BTreeMap<IpNet, Decision>,
    lengths: BTreeSet<u8>,
    of_addons: BTreeSet<IpNet>,
    /// In a kernel, what else is known of each chosen route.
    choices: BTreeMap<IpNet, Choice>,
}

/// What a route does with a packet.
#[derive(Clone, Debug, PartialEq)]
pub enum Decision {
    /// Takes it as the node's own.
    Local,
    /// Sends it over one of these, if there is any.
    Forward(Vec<NextHop>),
    /// Drops it silently.
    Blackhole,
    /// Drops it and says so.
    Reject,
    /// A switch leaves it to the kernel, for this reason.
    Kernel(Fate),
}

#[derive(Clone, Debug, PartialEq)]
pub struct NextHop {
    pub interface: String,
    /// None if the destination is on the link.
    pub gateway: Option<IpAddr>,
    /// Its part of the flows, from 0 to 1.
    pub share: f64,
}

impl Fib {
    pub fn of_switch(tables: &Tables) -> Self {
        let decision = |target| match target {
            Target::Group(group) | Target::Addon(group) => {
                let members = tables
                    .groups
                    .get(&group)
                    .into_iter()
                    .flat_map(|group| &group.members);
                let hops = members.map(|member| NextHop {
                    interface: member.hop.interface.clone(),
                    gateway: member.hop.gateway,
                    share: member.share,
                });
                Decision::Forward(hops.collect())
            }
            Target::Fate(Fate::Local) => Decision::Local,
            Target::Fate(Fate::Blackhole) => Decision::Blackhole,
            Target::Fate(Fate::Rejected) => Decision::Reject,
            Target::Fate(fate) if fate.goes_to_kernel() => Decision::Kernel(fate),
            Target::Fate(_) => Decision::Forward(Vec::new()),
        };
        let of_addons = tables
            .routes
            .iter()
            .filter(|route| matches!(route.target, Target::Addon(_)));
        Self {
            of_addons: of_addons.map(|route| route.prefix).collect(),
            ..tables
                .routes
                .iter()
                .map(|route| (route.prefix, decision(route.target)))
                .collect()
        }
    }

    pub fn of_kernel(namespace: &Namespace) -> Self {
        let next_hop = |hop: &routes::NextHop| NextHop {
            interface: namespace.name(hop.ifindex).unwrap_or_default().into(),
            gateway: hop.gateway,
            share: hop.weight.into(),
        };
        let choices = routes::choose(&namespace.routes);
        let decisions = choices.iter().map(|(prefix, choice)| {
            let decision = match &choice.action {
                Action::Local(_) | Action::Broadcast => Decision::Local,
                Action::Forward(hops) => Decision::weighted(hops.iter().map(next_hop).collect()),
                Action::Blackhole => Decision::Blackhole,
                Action::Reject => Decision::Reject,
                Action::Other => Decision::Kernel(Fate::Unsupported),
            };
            (*prefix, decision)
        });
        let fib: Self = decisions.collect();
        Self { choices, ..fib }
    }

    pub fn choice(&self, prefix: IpNet) -> Option<&Choice> {
        self.choices.get(&prefix)
    }

    pub fn is_of_addon(&self, prefix: IpNet) -> bool {
        self.of_addons.contains(&prefix)
    }

    pub fn get(&self, prefix: IpNet) -> Option<&Decision> {
        self.routes.get(&prefix)
    }

    /// The longest prefix that holds an address.
    pub fn longest_match(&self, address: IpAddr) -> Option<IpNet> {
        let lengths = self.lengths.iter().rev();
        let mut prefixes =
            lengths.filter_map(|&length| Some(IpNet::new(address, length).ok()?.trunc()));
        prefixes.find(|prefix| self.routes.contains_key(prefix))
    }

    pub fn lookup(&self, address: IpAddr) -> Option<&Decision> {
        self.get(self.longest_match(address)?)
    }

    pub fn owns(&self, address: IpAddr) -> bool {
        self.lookup(address) == Some(&Decision::Local)
    }

    pub fn iter(&self) -> impl Iterator<Item = (IpNet, &Decision)> {
        self.routes
            .iter()
            .map(|(&prefix, decision)| (prefix, decision))
    }
}

/// Of two routes for one prefix, the later wins.
impl FromIterator<(IpNet, Decision)> for Fib {
    fn from_iter<I: IntoIterator<Item = (IpNet, Decision)>>(routes: I) -> Self {
        let routes: BTreeMap<_, _> = routes.into_iter().collect();
        Self {
            lengths: routes.keys().map(IpNet::prefix_len).collect(),
            routes,
            ..Self::default()
        }
    }
}

impl Decision {
    /// Forwards over next hops whose `share` is a weight of any scale.
    pub fn weighted(mut hops: Vec<NextHop>) -> Self {
        let total: f64 = hops.iter().map(|hop| hop.share).sum();
        hops.iter_mut().for_each(|hop| hop.share /= total);
        Self::Forward(hops)
    }
}

impl fmt::Display for Decision {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Local => out.write_str("a local route"),
            Self::Blackhole => out.write_str("a blackhole route"),
            Self::Reject => out.write_str("a reject route"),
            Self::Kernel(fate) => write!(out, "a route to the kernel ({fate})"),
            Self::Forward(hops) => match &hops[..] {
                [] => out.write_str("a route with no live next hop"),
                [hop] => write!(out, "a route over {hop}"),
                _ => {
                    let hops: Vec<_> = hops
                        .iter()
                        .map(|hop| format!("{hop} ({:.0}%)", 100.0 * hop.share))
                        .collect();
                    write!(out, "a route over {}", hops.join(" and "))
                }
            },
        }
    }
}

impl fmt::Display for NextHop {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.interface)?;
        self.gateway
            .map_or(Ok(()), |gateway| write!(out, " via {gateway}"))
    }
}

/// A route as tests write it: `local`, `blackhole`, or next hops such as `eth1 10.0.0.2, eth2`.
#[cfg(test)]
pub fn written(routes: &[(&str, &str)]) -> Fib {
    let hop = |text: &str| {
        let (interface, gateway) = text.split_once(' ').unwrap_or((text, ""));
        NextHop {
            interface: interface.into(),
            gateway: gateway.parse().ok(),
            share: 1.0,
        }
    };
    let decision = |text: &str| match text {
        "local" => Decision::Local,
        "blackhole" => Decision::Blackhole,
        _ => Decision::weighted(text.split(", ").map(hop).collect()),
    };
    routes
        .iter()
        .map(|(prefix, text)| (prefix.parse().unwrap(), decision(text)))
        .collect()
}
