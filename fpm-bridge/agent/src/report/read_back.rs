//! Describes what a switch holds in the router's terms: interfaces' names, groups and shares.

use std::collections::BTreeMap;

use addon_api::AddonRoute;
use fib::features::{Hop, PathId};
use fib::{Adjacency, GroupId, Port};

use super::{Group, Member, Neighbor, NextHop, Route, Tables};
use crate::PortConfig;
use crate::mapping::{Contents, Mapping, Object};

/// What the switch's entries do not tell, and a report of them needs.
pub struct ReadBack {
    /// The ports, for the names of their interfaces.
    pub ports: Vec<PortConfig>,
    /// The backup of each group that has one. A switch holds a backup only once it is in use.
    pub backups: BTreeMap<GroupId, Adjacency>,
    /// The next hop of each path that a group names, with its interface's name.
    pub paths: BTreeMap<PathId, (String, Hop)>,
    /// The add-ons' routes, whose groups are in the add-ons' own tables.
    pub addon_routes: Vec<AddonRoute>,
}

impl ReadBack {
    /// Describes the entries that were read from a switch.
    pub fn tables<M: Mapping>(&self, mapping: &M, contents: Contents<M::Key, M::Action>) -> Tables {
        let mut tables = Tables::default();
        for (id, entries) in contents.groups(mapping) {
            let held = mapping.read_group(&entries);
            let group = Group {
                members: held.members().map(|it| self.member(it)).collect(),
                backup: self.backups.get(&id).map(|hop| self.next_hop(*hop)),
            };
            tables.groups.insert(id, group);
        }
        for route in &self.addon_routes {
            let member = route.next_hop.map(|(port, gateway)| fib::Member {
                port,
                gateway: Some(gateway),
                share: 1.0,
            });
            let group = Group {
                members: Vec::from_iter(member.map(|it| self.member(it))),
                backup: None,
            };
            tables.groups.insert(route.group, group);
        }
        for (key, action) in &contents.entries {
            if let Object::Neighbor(port, address) = mapping.object(key)
                && let Some(mac) = mapping.read_neighbor(action)
            {
                tables.neighbors.push(Neighbor {
                    interface: self.interface(port),
                    port,
                    address,
                    mac: mac.to_string(),
                });
            }
        }
        tables.neighbors.sort_by_key(|it| (it.port, it.address));
        let route = |(prefix, target)| Route { prefix, target };
        tables.routes = contents.routes.into_iter().map(route).collect();
        tables.routes.sort_unstable_by_key(|route| route.prefix);
        tables
    }

    fn member(&self, member: fib::Member) -> Member {
        let fib::Member {
            port,
            gateway,
            share,
        } = member;
        let hop = self.next_hop(Adjacency { port, gateway });
        Member { hop, share }
    }

    fn next_hop(&self, Adjacency { port, gateway }: Adjacency) -> NextHop {
        let (interface, gateway) = match self.paths.get(&port) {
            Some((interface, hop)) => (interface.clone(), hop.gateway),
            None => (self.interface(port), gateway),
        };
        NextHop {
            interface,
            port,
            gateway,
        }
    }

    fn interface(&self, port: Port) -> String {
        let known = self.ports.iter().find(|known| known.port == port);
        known.map_or_else(|| format!("port {port}"), |known| known.interface.clone())
    }
}
