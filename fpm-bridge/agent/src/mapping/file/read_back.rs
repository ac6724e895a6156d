//! Describes what a switch holds in the router's terms.
//!
//! A program's entries need not say which gateway they stand for. So each is compared with the entry that the FIB's
//! object gives, and the object is reported if they are equal.

use std::net::IpAddr;

use fib::{Fate, GroupId, Port, Target};
use foldhash::HashMap;
use ipnet::IpNet;
use net::Family;

use super::entities::{Key, SwitchContents};
use super::groups::{Group, GroupKey};
use super::{Fib, FileMapping};
use crate::report::{self, Tables};

/// The group of the routes whose entries are not what the FIB says. It has no members.
const UNKNOWN: GroupId = GroupId::MAX;

impl FileMapping {
    /// Describes the entries that were read from a switch.
    pub fn tables(&self, fib: &Fib, contents: &SwitchContents) -> Tables {
        let mut held: HashMap<_, _> = contents.routes.iter().copied().collect();
        let mut is_as_wanted = |prefix: IpNet| {
            let wanted = self
                .routes
                .action(prefix, &self.groups)
                .and_then(|id| self.routes.actions.get(id));
            held.remove(&prefix).and_then(|id| contents.actions.get(id)) == wanted
        };
        let holds = |keys: &[Key]| {
            keys.iter()
                .all(|key| contents.entities.get(key) == self.entities.wanted().get(key))
        };
        let is_whole = |group: &Group| holds(&self.shared) && holds(&group.keys);

        let mut tables = Tables::default();
        for (prefix, target, copy) in self.routes.wanted() {
            let group = match target {
                Target::Group(id) => self.groups.get(&GroupKey::Routed(id, copy)),
                _ => None,
            };
            let is_routed = self.file.routes[Family::of(&prefix) as usize].is_some();
            let target = match group {
                _ if !is_as_wanted(prefix) => Target::Group(UNKNOWN),
                Some(group) if !is_routed || group.problem.is_some() => {
                    Target::Fate(Fate::Unsupported)
                }
                _ => target,
            };
            let target = match target {
                Target::Group(UNKNOWN) if self.routes.is_full(Family::of(&prefix)) => {
                    Target::Fate(Fate::TableFull)
                }
                other => other,
            };
            tables.routes.push(report::Route { prefix, target });
        }
        for (key, group) in &self.groups {
            match *key {
                // A copy that is not whole leaves its group without members.
                GroupKey::Routed(id, copy)
                    if copy > 0 && is_whole(group) && tables.groups.contains_key(&id) => {}
                GroupKey::Routed(id, _) => {
                    let members = if is_whole(group) {
                        self.members(fib, id, group)
                    } else {
                        Vec::new()
                    };
                    tables.groups.insert(
                        id,
                        report::Group {
                            members,
                            backup: None,
                        },
                    );
                }
                GroupKey::Host(address) => {
                    let is_held =
                        self.routes.is_wanted(&address.into()) || is_as_wanted(address.into());
                    for hop in group.hops.iter().filter(|_| is_held && is_whole(group)) {
                        let report::NextHop {
                            interface, port, ..
                        } = self.next_hop(hop.port, None);
                        tables.neighbors.push(report::Neighbor {
                            interface,
                            port,
                            address,
                            mac: hop.mac.to_string(),
                        });
                    }
                }
            }
        }
        tables
            .routes
            .extend(held.into_keys().map(|prefix| report::Route {
                prefix,
                target: Target::Group(UNKNOWN),
            }));
        tables.routes.sort_unstable_by_key(|route| route.prefix);
        tables.neighbors.sort_by_key(|it| (it.port, it.address));
        tables
    }

    /// The members that carry packets. A next hop without a gateway or a MAC has no entry, and counts only if it is
    /// all that there is: its packets go by host routes, or to the kernel.
    fn members(&self, fib: &Fib, id: GroupId, group: &Group) -> Vec<report::Member> {
        let live = fib.live_members(id).unwrap_or_default().into_iter();
        let live: Vec<_> = live
            .map(|(hop, weight)| (hop.port, hop.gateway, weight))
            .collect();
        let has_entry = |it: &&(Port, Option<IpAddr>, u32)| {
            group
                .hops
                .iter()
                .any(|hop| (hop.port, Some(hop.address)) == (it.0, it.1))
        };
        let most = if self.file.is_multipath() {
            usize::MAX
        } else {
            1
        };
        let mut used: Vec<_> = live.iter().filter(has_entry).take(most).collect();
        if used.is_empty() {
            used.extend(&live);
        }
        let total: f64 = used.iter().map(|(.., weight)| f64::from(*weight)).sum();
        let member = |&(port, gateway, weight)| report::Member {
            hop: self.next_hop(port, gateway),
            share: f64::from(weight) / total,
        };
        used.into_iter().map(member).collect()
    }

    fn next_hop(&self, port: Port, gateway: Option<IpAddr>) -> report::NextHop {
        report::NextHop {
            interface: self.interface(port).unwrap_or_default().into(),
            port,
            gateway,
        }
    }
}
