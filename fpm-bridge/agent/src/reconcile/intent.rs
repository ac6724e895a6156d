//! Decides what each prefix should do.

use std::collections::{BTreeMap, BTreeSet};

use fib::encapsulation::Encapsulation;
use fib::features::{Hop, PathId};
use fib::{Adjacency, Fate, GroupId, Port, Target};
use foldhash::HashMap;
use ipnet::IpNet;

use super::groups::{Groups, Members, Paths};
use super::origins::{OriginId, Origins, Resolution};
use super::paths::{Carried, is_path};
use super::regroup::Backups;
use super::routes::{Retention, RouteState};
use crate::mapping::{Mapping, RoutePunts};

/// Everything that decides a route's target, apart from the route's own state.
pub(super) struct Intent<M: Mapping> {
    pub origins: Origins,
    pub groups: Groups<M>,
    /// The prefixes for which zebra's route does not count: own addresses, kernel routes that are
    /// preferred to FRR's, and those that have a source-specific route.
    pub overrides: HashMap<IpNet, OriginId>,
    /// The kernel routes with a higher metric than FRR's, which count only where FRR has none.
    pub fallbacks: HashMap<IpNet, OriginId>,
    pub punts: RoutePunts,
    /// The routes that go to the kernel for a reason of their own.
    pub unsupported: BTreeSet<IpNet>,
    /// The add-ons' groups by prefix, which count only where zebra has no route.
    pub addon_routes: HashMap<IpNet, GroupId>,
    pub backups: Option<Box<dyn Backups>>,
    pub carried: Carried,
    /// The paths that groups name, by their number.
    pub paths: BTreeMap<PathId, Hop>,
    /// The ports that lost carrier a moment ago.
    pub lost_ports: BTreeSet<Port>,
    /// How many stale routes are retained.
    pub retained: usize,
    /// Whether some route goes to the kernel because there was no room for its group.
    pub has_groupless_routes: bool,
}

impl<M: Mapping> Intent<M> {
    pub fn new(mapping: M) -> Self {
        Self {
            origins: Origins::default(),
            groups: Groups::new(mapping),
            overrides: HashMap::default(),
            fallbacks: HashMap::default(),
            punts: RoutePunts::default(),
            unsupported: BTreeSet::new(),
            addon_routes: HashMap::default(),
            backups: None,
            carried: Carried::default(),
            paths: BTreeMap::new(),
            lost_ports: BTreeSet::new(),
            retained: 0,
            has_groupless_routes: false,
        }
    }

    /// The origin that counts for a prefix: an override, else zebra's route, else a fallback.
    pub fn origin_of(&self, prefix: &IpNet, route: &RouteState) -> Option<OriginId> {
        let fallback = || {
            self.fallbacks
                .get(prefix)
                .filter(|_| route.retention.is_none())
        };
        (self.overrides.get(prefix).copied())
            .or(route.origin)
            .or_else(|| fallback().copied())
    }

    /// Replaces what zebra says of a route. It returns whether another target is now wanted.
    pub fn assign(
        &mut self,
        prefix: IpNet,
        route: &mut RouteState,
        origin: Option<OriginId>,
        retention: Option<Retention>,
    ) -> bool {
        if let Some(former) = std::mem::replace(&mut route.origin, origin) {
            self.origins.release(former);
        }
        route.unacknowledged = false;
        self.set_retention(route, retention.filter(|_| route.wanted.is_some()));
        self.decide(prefix, route)
    }

    /// Works out a route's wanted target. It returns whether that has changed.
    pub fn decide(&mut self, prefix: IpNet, route: &mut RouteState) -> bool {
        let origin = self.origin_of(&prefix, route);
        let resolution = origin.map(|id| self.origins.resolution(id));
        let is_unsupported = match resolution {
            Some(Resolution::Paths(members)) => self.punts.ambiguous_port(members).is_some(),
            other => other == Some(&Resolution::Fate(Fate::Unsupported)),
        };
        if is_unsupported {
            self.unsupported.insert(prefix);
        } else if !self.unsupported.is_empty() {
            self.unsupported.remove(&prefix);
        }
        let wanted = match resolution {
            Some(Resolution::Paths(members)) => Some(match route.wanted {
                Some(Target::Group(id)) if self.groups.serves(id, members) => Target::Group(id),
                _ => self.group_for(prefix, members.clone()),
            }),
            Some(Resolution::Fate(fate)) => Some(Target::Fate(*fate)),
            Some(Resolution::Waiting) => route.wanted,
            None if route.retention.is_some() => route.wanted,
            Some(Resolution::Gone) | None => {
                self.addon_routes.get(&prefix).copied().map(Target::Addon)
            }
        };
        let wanted = wanted.map(|target| match self.is_punted(prefix, target) {
            true => Target::Fate(Fate::Unsupported),
            false => target,
        });
        if origin.is_some() || wanted.is_none() {
            self.set_retention(route, None);
        }
        self.want(route, wanted)
    }

    pub fn want(&mut self, route: &mut RouteState, wanted: Option<Target>) -> bool {
        let changed = route.wanted != wanted;
        if changed {
            self.groups
                .repoint(std::mem::replace(&mut route.wanted, wanted), wanted);
        }
        changed
    }

    /// Whether a route forwards around a port that has just lost carrier. zebra withdraws such routes
    /// before their daemon has found the new path, and obeying at once would drop the rerouted traffic.
    pub fn is_under_repair(&self, route: &RouteState) -> bool {
        matches!(route.wanted, Some(Target::Group(id)) if self.groups.is_avoiding(id, &self.lost_ports))
    }

    pub fn backup_for(&mut self, prefix: IpNet, members: &Members) -> Option<Adjacency> {
        let ([(primary, _)], Some(backups)) = (&members[..], &self.backups) else {
            return None;
        };
        let on_port = (!is_path(primary.port))
            .then(|| backups.backup(prefix, *primary))
            .flatten();
        let on_path = || {
            let primary = self
                .carried
                .named(&self.carried.hop(&self.paths, *primary)?)?;
            let (by, labels) = backups.repair(prefix, &primary)?;
            let hop = Hop {
                ifindex: self.carried.ifindex(&by.interface)?,
                gateway: by.gateway,
                encapsulation: (!labels.is_empty())
                    .then(|| Encapsulation::Push { labels, ttl: None }.into()),
            };
            self.carried.member(&mut self.paths, hop)
        };
        on_port
            .or_else(on_path)
            .filter(|backup| backup.port != primary.port)
    }

    fn is_punted(&self, prefix: IpNet, target: Target) -> bool {
        match target {
            Target::Fate(Fate::Local) => false,
            Target::Fate(Fate::Blackhole) if self.punts.blackholes => true,
            Target::Group(id) if self.punts.depends_on_members() => {
                (self.punts).includes(prefix, &self.groups.paths(id).members)
            }
            _ => self.punts.includes(prefix, &[]),
        }
    }

    fn group_for(&mut self, prefix: IpNet, members: Members) -> Target {
        let backup = self.backup_for(prefix, &members);
        let group = self.groups.find_or_create(Paths { members, backup });
        self.has_groupless_routes |= group.is_none();
        group.map_or(Target::Fate(Fate::TableFull), Target::Group)
    }

    fn set_retention(&mut self, route: &mut RouteState, retention: Option<Retention>) {
        self.retained += usize::from(retention.is_some());
        self.retained -= usize::from(std::mem::replace(&mut route.retention, retention).is_some());
    }
}
