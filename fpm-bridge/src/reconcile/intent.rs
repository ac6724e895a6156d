//! Decides what each prefix should do.

use std::collections::BTreeSet;

use foldhash::HashMap;
use ipnet::IpNet;

use super::groups::{Groups, Members, Paths};
use super::handover::RouteHandover;
use super::regroup::Backups;
use super::routes::{Reprieve, Route};
use super::sources::{Meaning, SourceId, Sources};
use crate::tables::{Adjacency, Fate, GroupId, Port, Target};

#[derive(Default)]
pub(super) struct Intent {
    pub sources: Sources,
    pub groups: Groups,
    /// Prefixes for which zebra's word does not count: own addresses, kernel routes that are
    /// preferred to FRR's, and those that have a source-specific route.
    pub overrides: HashMap<IpNet, SourceId>,
    /// What holds for a prefix that FRR has no route to: kernel routes with a higher metric.
    pub fallbacks: HashMap<IpNet, SourceId>,
    pub handover: RouteHandover,
    /// The routes that go to the kernel for a reason of their own.
    pub unsupported: BTreeSet<IpNet>,
    /// Each has its group wherever zebra has no route for the prefix.
    pub addon_routes: HashMap<IpNet, GroupId>,
    pub backups: Option<Box<dyn Backups>>,
    /// Ports that lost carrier a moment ago.
    pub lost_ports: BTreeSet<Port>,
    /// How many routes have a reprieve.
    pub reprieved: usize,
    /// Some route goes to the kernel because there was no room for its group.
    pub has_groupless_routes: bool,
}

impl Intent {
    pub fn source_of(&self, prefix: &IpNet, route: &Route) -> Option<SourceId> {
        let fallback = || {
            self.fallbacks
                .get(prefix)
                .filter(|_| route.reprieve.is_none())
        };
        (self.overrides.get(prefix).copied())
            .or(route.source)
            .or_else(|| fallback().copied())
    }

    /// Replaces what zebra says of a route. True if something else is now wanted.
    pub fn assign(
        &mut self,
        prefix: IpNet,
        route: &mut Route,
        source: Option<SourceId>,
        reprieve: Option<Reprieve>,
    ) -> bool {
        if let Some(former) = std::mem::replace(&mut route.source, source) {
            self.sources.release(former);
        }
        route.unacknowledged = false;
        self.reprieve(route, reprieve.filter(|_| route.wanted.is_some()));
        self.decide(prefix, route)
    }

    /// Works out what is wanted of a route. True if that is a change.
    pub fn decide(&mut self, prefix: IpNet, route: &mut Route) -> bool {
        let source = self.source_of(&prefix, route);
        let meaning = source.map(|id| self.sources.meaning(id));
        let is_unsupported = match meaning {
            Some(Meaning::Paths(members)) => self.handover.ambiguous_port(members).is_some(),
            other => other == Some(&Meaning::Fate(Fate::Unsupported)),
        };
        if is_unsupported {
            self.unsupported.insert(prefix);
        } else if !self.unsupported.is_empty() {
            self.unsupported.remove(&prefix);
        }
        let wanted = match meaning {
            Some(Meaning::Paths(members)) => Some(match route.wanted {
                Some(Target::Group(id)) if self.groups.serves(id, members) => Target::Group(id),
                _ => self.group_for(prefix, members.clone()),
            }),
            Some(Meaning::Fate(fate)) => Some(Target::Fate(*fate)),
            Some(Meaning::Waiting) => route.wanted,
            None if route.reprieve.is_some() => route.wanted,
            Some(Meaning::Void) | None => {
                self.addon_routes.get(&prefix).copied().map(Target::Addon)
            }
        };
        let wanted = wanted.map(
            |target| match self.handover.takes(prefix, target, &self.groups) {
                true => Target::Fate(Fate::Unsupported),
                false => target,
            },
        );
        if source.is_some() || wanted.is_none() {
            self.reprieve(route, None);
        }
        self.want(route, wanted)
    }

    pub fn want(&mut self, route: &mut Route, wanted: Option<Target>) -> bool {
        let changed = route.wanted != wanted;
        if changed {
            self.groups
                .repoint(std::mem::replace(&mut route.wanted, wanted), wanted);
        }
        changed
    }

    /// On a carrier loss zebra withdraws routes before their daemon has found the new path. Obeying
    /// at once would drop the very traffic that was just saved.
    pub fn is_under_repair(&self, route: &Route) -> bool {
        matches!(route.wanted, Some(Target::Group(id)) if self.groups.is_avoiding(id, &self.lost_ports))
    }

    pub fn backup_for(&self, prefix: IpNet, members: &Members) -> Option<Adjacency> {
        let [(primary, _)] = members[..] else {
            return None;
        };
        self.backups
            .as_ref()?
            .backup(prefix, primary)
            .filter(|backup| backup.port != primary.port)
    }

    fn group_for(&mut self, prefix: IpNet, members: Members) -> Target {
        let backup = self.backup_for(prefix, &members);
        let group = self.groups.find_or_create(Paths { members, backup });
        self.has_groupless_routes |= group.is_none();
        group.map_or(Target::Fate(Fate::TableFull), Target::Group)
    }

    fn reprieve(&mut self, route: &mut Route, reprieve: Option<Reprieve>) {
        self.reprieved += usize::from(reprieve.is_some());
        self.reprieved -= usize::from(std::mem::replace(&mut route.reprieve, reprieve).is_some());
    }
}
