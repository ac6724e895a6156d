//! A node's routes in one form, whether they were read from a switch or from a kernel.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use fib::encapsulation::Encapsulation;
use fib::namespace::Namespace;
use fib::namespace::devices::Device;
use fib::namespace::routes::{self, BestRoute};
use fib::{Action, GroupId, NamedNextHop, NextHop, Port, Target};
use fpm_bridge::control::{self, Member, Tables};
use ipnet::IpNet;

#[derive(Clone, Debug, Default)]
pub struct Fib {
    routes: BTreeMap<IpNet, Action<NamedNextHop>>,
    lengths: BTreeSet<u8>,
    of_addons: BTreeSet<IpNet>,
    /// The group of each of a switch's routes.
    groups: BTreeMap<IpNet, GroupId>,
    /// The ports or paths of each of those groups.
    ports: BTreeMap<GroupId, Vec<Port>>,
    /// What else a kernel knows of each route that it has chosen.
    choices: BTreeMap<IpNet, BestRoute>,
}

impl Fib {
    pub fn of_switch(tables: &Tables) -> Self {
        // A share is a whole number of values of the 16-bit flow hash, so this weight is exact.
        let next_hop = |member: &Member| NamedNextHop {
            weight: (member.share * f64::from(1 << u16::BITS)) as u32,
            ..NamedNextHop::new(&member.hop.interface, member.hop.gateway)
        };
        let action = |target| match target {
            Target::Group(group) | Target::Addon(group) => {
                let members = (tables.groups.get(&group).into_iter()).flat_map(|it| &it.members);
                Action::Forward(members.map(next_hop).collect())
            }
            Target::Fate(fate) => fate.into(),
        };
        let of_addons = tables
            .routes
            .iter()
            .filter(|route| matches!(route.target, Target::Addon(_)));
        let group = |route: &control::Route| match route.target {
            Target::Group(group) => Some((route.prefix, group)),
            _ => None,
        };
        let ports = |group: &control::Group| group.members.iter().map(|it| it.hop.port).collect();
        Self {
            groups: tables.routes.iter().filter_map(group).collect(),
            ports: tables
                .groups
                .iter()
                .map(|(id, it)| (*id, ports(it)))
                .collect(),
            of_addons: of_addons.map(|route| route.prefix).collect(),
            ..tables
                .routes
                .iter()
                .map(|route| (route.prefix, action(route.target)))
                .collect()
        }
    }

    pub fn of_kernel(namespace: &Namespace) -> Self {
        Self::of_choices(namespace, routes::choose(&namespace.routes))
    }

    /// The table of each VRF, by its number.
    pub fn of_vrfs(namespace: &Namespace) -> BTreeMap<u32, Self> {
        let mut tables = BTreeMap::new();
        for link in namespace.links.values() {
            if let Device::Vrf(table) = link.device {
                tables.insert(table, Vec::new());
            }
        }
        for route in &namespace.routes {
            tables.entry(route.table).and_modify(|all| all.push(route));
        }
        let of = |all| Self::of_choices(namespace, routes::choose_by_prefix(all));
        tables.into_iter().map(|(id, all)| (id, of(all))).collect()
    }

    fn of_choices(namespace: &Namespace, choices: BTreeMap<IpNet, BestRoute>) -> Self {
        let named =
            |hop: &NextHop| Some(hop.named(namespace.name(hop.ifindex).unwrap_or_default()));
        let actions = choices.iter().map(|(prefix, choice)| match &choice.action {
            Action::Broadcast => (*prefix, Action::Local),
            action => (*prefix, action.filter_map(named)),
        });
        let fib: Self = actions.collect();
        Self { choices, ..fib }
    }

    pub fn choice(&self, prefix: IpNet) -> Option<&BestRoute> {
        self.choices.get(&prefix)
    }

    /// The SRv6 behaviour that an address is a SID of, with its route's interface.
    pub fn behavior(&self, address: IpAddr) -> Option<(&Encapsulation, &str)> {
        let prefix = self.longest_match(address)?;
        let behavior = self.choice(prefix)?.encapsulations.first()?.as_deref()?;
        let interface = &self.get(prefix)?.next_hops().first()?.interface;
        let is_local = matches!(
            behavior,
            Encapsulation::End | Encapsulation::EndX(_) | Encapsulation::EndDt(..)
        );
        is_local.then_some((behavior, interface))
    }

    /// The ports or paths that a switch's route forwards by.
    pub fn ports(&self, prefix: IpNet) -> Option<&[Port]> {
        Some(self.ports.get(self.groups.get(&prefix)?)?)
    }

    pub fn is_of_addon(&self, prefix: IpNet) -> bool {
        self.of_addons.contains(&prefix)
    }

    pub fn get(&self, prefix: IpNet) -> Option<&Action<NamedNextHop>> {
        self.routes.get(&prefix)
    }

    /// The longest prefix that holds an address.
    pub fn longest_match(&self, address: IpAddr) -> Option<IpNet> {
        let lengths = self.lengths.iter().rev();
        let mut prefixes =
            lengths.filter_map(|&length| Some(IpNet::new(address, length).ok()?.trunc()));
        prefixes.find(|prefix| self.routes.contains_key(prefix))
    }

    pub fn lookup(&self, address: IpAddr) -> Option<&Action<NamedNextHop>> {
        self.get(self.longest_match(address)?)
    }

    pub fn owns(&self, address: IpAddr) -> bool {
        self.lookup(address) == Some(&Action::Local)
    }

    pub fn iter(&self) -> impl Iterator<Item = (IpNet, &Action<NamedNextHop>)> {
        self.routes.iter().map(|(&prefix, action)| (prefix, action))
    }
}

/// Of two routes for one prefix, the later wins.
impl FromIterator<(IpNet, Action<NamedNextHop>)> for Fib {
    fn from_iter<I: IntoIterator<Item = (IpNet, Action<NamedNextHop>)>>(routes: I) -> Self {
        let routes: BTreeMap<_, _> = routes.into_iter().collect();
        Self {
            lengths: routes.keys().map(IpNet::prefix_len).collect(),
            routes,
            ..Self::default()
        }
    }
}

/// A route as tests write it: `local`, `blackhole`, or next hops such as `eth1 10.0.0.2, eth2`.
#[cfg(test)]
pub fn written(routes: &[(&str, &str)]) -> Fib {
    let hop = |text: &str| {
        let (interface, gateway) = text.split_once(' ').unwrap_or((text, ""));
        NamedNextHop::new(interface, gateway.parse::<IpAddr>().ok())
    };
    let action = |text: &str| match text {
        "local" => Action::Local,
        "blackhole" => Action::Blackhole,
        _ => Action::Forward(text.split(", ").map(hop).collect()),
    };
    routes
        .iter()
        .map(|(prefix, text)| (prefix.parse().unwrap(), action(text)))
        .collect()
}
