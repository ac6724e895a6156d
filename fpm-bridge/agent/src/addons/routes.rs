//! Turns the confirmed writes of routes and groups into events, so that controllers hear what P4 sees.

use std::collections::{BTreeMap, BTreeSet};

use addon_api::Event;
use fib::{Fate, GroupId, Target};
use ipnet::IpNet;

use crate::mapping::{Mapping, Object};

pub(super) struct RouteFeed<M: Mapping> {
    pub mapping: M,
    /// The entries that the switch holds for each group.
    groups: BTreeMap<GroupId, BTreeMap<M::Key, M::Action>>,
}

impl<M: Mapping> RouteFeed<M> {
    pub fn new(mapping: M) -> Self {
        Self {
            mapping,
            groups: BTreeMap::new(),
        }
    }

    /// Forgets the groups, before the switch's contents are followed from the start.
    pub fn reset(&mut self) {
        self.groups.clear();
    }

    /// Announces each route as it changes, and then each group that has changed.
    pub fn follow(
        &mut self,
        changes: impl Iterator<Item = (M::Key, Option<M::Action>)>,
        mut notify: impl FnMut(&Event),
    ) {
        let mut changed = BTreeSet::new();
        for (key, action) in changes {
            match self.mapping.object(&key) {
                Object::Route(prefix) => {
                    let target = action.and_then(|action| self.mapping.read_route(&action));
                    announce_route(prefix, target, &mut notify);
                }
                Object::Group(id) => {
                    let entries = self.groups.entry(id).or_default();
                    match action {
                        Some(action) => entries.insert(key, action),
                        None => entries.remove(&key),
                    };
                    changed.insert(id);
                }
                _ => {}
            }
        }
        for id in changed {
            let entries = Vec::from_iter(self.groups[&id].clone());
            let members = Vec::from_iter(self.mapping.read_group(&entries).members());
            notify(&Event::Group(id, &members));
            if entries.is_empty() {
                self.groups.remove(&id);
            }
        }
    }
}

pub(super) fn announce_route(
    prefix: IpNet,
    target: Option<Target>,
    mut notify: impl FnMut(&Event),
) {
    if let Some(Target::Group(id) | Target::Addon(id)) = target {
        return notify(&Event::Route(prefix, Some(id)));
    }
    notify(&Event::Route(prefix, None));
    if let Some(Target::Fate(Fate::Blackhole | Fate::Rejected)) = target {
        notify(&Event::Discard(prefix));
    }
}
