//! The main table's next hops that go beyond a port and a gateway: those on a VLAN, a bridge or a VRF's device,
//! and those with an encapsulation.
//!
//! Each is a *path* of the features' tables. A group names it by its number, in the place of a port.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::Instant;

use fib::encapsulation::{self, Encapsulator};
use fib::features::{Features, Hop, Path, PathId};
use fib::interfaces::View;
use fib::{Adjacency, Feature, GroupId, NamedNextHop, NextHop, Port, Target};
use foldhash::HashMap;
use ipnet::IpNet;

use super::Reconciler;
use crate::mapping::{Mapping, Weighted};

/// Whether a group's member is a path, and not a port.
pub(crate) fn is_path(port: Port) -> bool {
    port >> 31 == 1
}

/// What the switch's features can send packets by.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Carried {
    /// The interfaces that are no plain ports, each with the device that its carrier comes from.
    interfaces: BTreeMap<u32, u32>,
    features: BTreeSet<Feature>,
    /// The interfaces whose addresses are in a VRF's table, and not in the main one.
    pub in_vrfs: BTreeSet<u32>,
    /// The name of each interface that routes, and its port if it is a plain one.
    names: BTreeMap<u32, (String, Option<Port>)>,
}

/// The encapsulators that next hops name, by their index. Two with the same index are both unknown.
#[derive(Debug, Default)]
pub(super) struct Encapsulators(HashMap<u32, Option<Encapsulator>>);

/// A group of the main table, as the features see it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct MainGroup {
    pub members: Vec<Hop>,
    /// The members that carry traffic, each with its weight.
    pub live: Vec<(Hop, u32)>,
    pub backup: Option<Hop>,
}

impl Encapsulators {
    pub fn add(&mut self, encapsulator: Encapsulator) -> u32 {
        let index = encapsulation::index(&encapsulator);
        let known = self
            .0
            .entry(index)
            .or_insert_with(|| Some(encapsulator.clone()));
        known.take_if(|known| *known != encapsulator);
        index
    }

    /// The next hop with its real interface, unless its encapsulation is unknown.
    pub fn hop(&self, hop: &NextHop) -> Option<Hop> {
        let (ifindex, encapsulation) = match hop.encapsulated {
            true => self
                .0
                .get(&hop.ifindex)?
                .clone()
                .map(|(ifindex, it)| (ifindex, Some(it)))?,
            false => (hop.ifindex, None),
        };
        Some(Hop {
            ifindex,
            gateway: hop.gateway,
            encapsulation,
        })
    }
}

impl Carried {
    /// Whether a next hop is a path that the switch can send by.
    pub fn has(&self, hop: &Hop) -> bool {
        match &hop.encapsulation {
            Some(encapsulation) => self.features.contains(&encapsulation.feature()),
            None => self.interfaces.contains_key(&hop.ifindex),
        }
    }

    /// The next hop that a group's member stands for.
    pub fn hop(&self, known: &BTreeMap<PathId, Hop>, member: Adjacency) -> Option<Hop> {
        let on_port = || self.names.iter().find(|(_, it)| it.1 == Some(member.port));
        match is_path(member.port) {
            true => known.get(&member.port).cloned(),
            false => Some(Hop::plain(*on_port()?.0, member.gateway)),
        }
    }

    pub fn named(&self, hop: &Hop) -> Option<NamedNextHop> {
        Some(NamedNextHop {
            encapsulates: hop.encapsulation.is_some(),
            ..NamedNextHop::new(&self.names.get(&hop.ifindex)?.0, hop.gateway)
        })
    }

    /// The index of an interface that routes.
    pub fn ifindex(&self, name: &str) -> Option<u32> {
        Some(*self.names.iter().find(|(_, it)| it.0 == name)?.0)
    }

    /// The member of a group that stands for a next hop, which is then known.
    pub fn member(&self, known: &mut BTreeMap<PathId, Hop>, hop: Hop) -> Option<Adjacency> {
        if self.has(&hop) {
            let member = member(&hop);
            return (*known.entry(member.port).or_insert_with(|| hop.clone()) == hop)
                .then_some(member);
        }
        Some(Adjacency {
            port: self
                .names
                .get(&hop.ifindex)?
                .1
                .filter(|_| hop.encapsulation.is_none())?,
            gateway: hop.gateway,
        })
    }

    /// The paths whose interface has no carrier.
    pub fn dead(&self, known: &BTreeMap<PathId, Hop>, view: &View) -> BTreeSet<PathId> {
        let is_up = |ifindex: &u32| view.links.get(ifindex).is_some_and(|link| link.up);
        let is_dead = |hop: &Hop| {
            !(is_up(&hop.ifindex) && self.interfaces.get(&hop.ifindex).is_none_or(is_up))
        };
        known
            .iter()
            .filter(|(_, hop)| is_dead(hop))
            .map(|(id, _)| *id)
            .collect()
    }
}

/// The member of a group that stands for a path.
pub(super) fn member(hop: &Hop) -> Adjacency {
    Adjacency {
        port: Path::from(hop.clone()).id(),
        gateway: None,
    }
}

impl<M: Mapping> Reconciler<M> {
    /// Takes the encapsulators that zebra's next messages name.
    pub fn handle_encapsulators(&mut self, all: Vec<Encapsulator>) {
        all.into_iter()
            .for_each(|it| _ = self.interfaces.encapsulators.add(it));
    }

    /// Whether a route of the main table has an encapsulation that one of these features forwards.
    pub fn encapsulates(&self, features: &BTreeSet<Feature>) -> bool {
        (self.interfaces.encapsulators.0.values().flatten())
            .any(|(_, it)| features.contains(&it.feature()))
    }

    pub(crate) fn handle_features(&mut self, features: &Features, now: Instant) {
        let interfaces = || features.interfaces.iter();
        let special = interfaces()
            .filter(|(_, it)| !it.is_plain && (it.station.is_some() || it.table.is_some()));
        let carried = Carried {
            interfaces: special
                .map(|(&ifindex, it)| (ifindex, it.station.map_or(ifindex, |it| it.0.device())))
                .collect(),
            features: features.capabilities.features.clone(),
            in_vrfs: (interfaces().filter_map(|(ifindex, it)| it.table.map(|_| *ifindex)))
                .collect(),
            names: (interfaces().map(|(&ifindex, it)| {
                let port = self.interfaces.port(ifindex).filter(|_| it.is_plain);
                (ifindex, (features.name(ifindex).into(), port))
            }))
            .collect(),
        };
        if self.interfaces.carried != carried {
            self.intent.carried = carried.clone();
            self.interfaces.carried = carried;
            self.deferred.backups = true;
            self.follow_interfaces(now);
        }
    }

    /// The paths that routes or groups name, by their number.
    pub(crate) fn paths(&mut self) -> &BTreeMap<PathId, Hop> {
        let intent = &mut self.intent;
        let in_groups: BTreeSet<_> = (intent.groups.all().flat_map(|(_, it)| it.hops()))
            .map(|it| it.port)
            .collect();
        intent.paths.retain(|id, _| in_groups.contains(id));
        for hop in intent
            .origins
            .next_hops()
            .filter_map(|it| self.interfaces.path(&it))
        {
            intent.carried.member(&mut intent.paths, hop);
        }
        let dead = intent.carried.dead(&intent.paths, self.interfaces.view());
        intent.groups.set_dead_paths(dead);
        &intent.paths
    }

    /// Whether a group that was read from the switch names a path that zebra has yet to repeat.
    pub(crate) fn has_unknown_paths(&self) -> bool {
        let mut members = self.intent.groups.all().flat_map(|(_, it)| it.hops());
        members.any(|it| is_path(it.port) && !self.intent.paths.contains_key(&it.port))
    }

    pub(crate) fn main_groups(&self) -> BTreeMap<GroupId, MainGroup> {
        let groups = self.intent.groups.all();
        let group = |(id, paths): (GroupId, &super::groups::Paths)| {
            let group = MainGroup {
                members: paths
                    .members
                    .iter()
                    .filter_map(|(it, _)| self.hop(*it))
                    .collect(),
                live: self.live_hops(id),
                backup: paths.backup.and_then(|it| self.hop(it)),
            };
            (id, group)
        };
        groups.map(group).collect()
    }

    /// The live next hops of the main table's route to an address.
    pub(crate) fn underlay(&self, address: IpAddr) -> Vec<(Hop, u32)> {
        let mut prefixes = std::iter::successors(Some(IpNet::from(address)), IpNet::supernet);
        match prefixes.find_map(|prefix| self.routes.get(&prefix)?.wanted) {
            Some(Target::Group(id)) => self.live_hops(id),
            _ => Vec::new(),
        }
    }

    /// The labels that have a repair path, each with that path.
    pub(crate) fn label_repairs(&self) -> BTreeMap<u32, Hop> {
        let repairs = self.intent.backups.iter().flat_map(|it| it.label_repairs());
        let hop = |(label, by, labels): (u32, NamedNextHop, Vec<u32>)| {
            let hop = Hop {
                ifindex: self.intent.carried.ifindex(&by.interface)?,
                gateway: by.gateway,
                encapsulation: Some(encapsulation::Encapsulation::Swap(labels).into()),
            };
            Some((label, hop))
        };
        repairs.filter_map(hop).collect()
    }

    /// Forgets the encapsulators that nothing names any more.
    pub(super) fn prune_encapsulators(&mut self) {
        let (known, origins) = (&mut self.interfaces.encapsulators.0, &self.intent.origins);
        if !known.is_empty() {
            let of_kernel = self.kernel_routes.iter().flat_map(|it| it.next_hops());
            let hops = origins
                .next_hops()
                .chain(origins.objects.next_hops())
                .chain(of_kernel);
            let named: BTreeSet<_> = hops.map(|hop| hop.ifindex).collect();
            known.retain(|index, _| named.contains(index));
        }
    }

    fn hop(&self, member: Adjacency) -> Option<Hop> {
        self.intent.carried.hop(&self.intent.paths, member)
    }

    fn live_hops(&self, id: GroupId) -> Vec<(Hop, u32)> {
        let members = self.live_members(id).unwrap_or_default().into_iter();
        members
            .filter_map(|(member, weight): Weighted| Some((self.hop(member)?, weight)))
            .collect()
    }
}
