//! The route tables: what the FIB wants for each prefix, what the switch holds, and the writes between them.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::net::IpAddr;
use std::num::NonZeroU32;

use fib::namespace::routes::PrefixSet;
use fib::{Fate, Target};
use foldhash::{HashMap, HashSet};
use ipnet::IpNet;
use mapping_file::MappingFile;
use net::Family;
use p4runtime::Value;
use p4runtime::v1::field_match::{FieldMatchType, Lpm};
use p4runtime::v1::{FieldMatch, TableAction, TableEntry, Update};
use prost::Message;

use super::entities::route_key;
use super::groups::{Group, GroupKey};
use super::{BATCH, Rejected};

pub(super) type ActionId = NonZeroU32;

/// A million routes have a handful of actions, so each is kept once.
#[derive(Default)]
pub(super) struct Actions {
    ids: HashMap<Vec<u8>, ActionId>,
    by_id: HashMap<ActionId, TableAction>,
    last_id: u32,
    /// How many were in use when the unused ones were last dropped.
    in_use: usize,
}

#[derive(Clone, Copy, Default)]
struct Route {
    wanted: Option<Target>,
    /// Which copy of its group it has; see [`GroupKey::Routed`].
    copy: u8,
    held: Option<ActionId>,
    is_due: bool,
    /// It was read from the switch, and the FIB has not had it since the start.
    is_stale: bool,
}

#[derive(Default)]
pub(super) struct Routes {
    all: HashMap<IpNet, Route>,
    pub actions: Actions,
    /// The action of each family's blackhole routes.
    pub drops: [Option<ActionId>; 2],
    /// The neighbours that have a host route.
    hosts: BTreeSet<IpAddr>,
    due: VecDeque<IpNet>,
    deletable: Vec<IpNet>,
    refused: BTreeSet<IpNet>,
    in_flight: Vec<(IpNet, Option<ActionId>)>,
    /// The routes that drop, and those for whose groups the FIB had no room.
    by_fate: BTreeSet<(Fate, IpNet)>,
    held: usize,
    stale: usize,
    /// Whether the stale routes that zebra will not repeat are gone.
    pub is_swept: bool,
    pub writes: u64,
}

impl Actions {
    pub fn intern(&mut self, action: TableAction) -> ActionId {
        *self.ids.entry(action.encode_to_vec()).or_insert_with(|| {
            let id = ActionId::MIN.saturating_add(self.last_id);
            self.last_id = self.last_id.wrapping_add(1);
            self.by_id.insert(id, action);
            id
        })
    }

    pub fn get(&self, id: ActionId) -> Option<&TableAction> {
        self.by_id.get(&id)
    }
}

impl Routes {
    /// Starts over from the routes that a switch holds.
    pub fn reset(&mut self, held: Vec<(IpNet, ActionId)>, actions: Actions) {
        (self.actions, self.drops, self.held, self.is_swept) =
            (actions, [None; 2], held.len(), false);
        self.all.values_mut().for_each(|route| route.held = None);
        self.all.reserve(held.len().saturating_sub(self.all.len()));
        for (prefix, action) in held {
            self.all.entry(prefix).or_default().held = Some(action);
        }
        self.all.retain(|prefix, route| {
            route.is_stale =
                route.wanted.is_none() && host(prefix).is_none_or(|it| !self.hosts.contains(&it));
            route.is_due = !route.is_stale;
            route.is_due || route.held.is_some()
        });
        self.due = self
            .all
            .iter()
            .filter(|(_, route)| route.is_due)
            .map(|(prefix, _)| *prefix)
            .collect();
        self.stale = self.all.len() - self.due.len();
        (self.deletable, self.refused, self.in_flight) = Default::default();
    }

    /// Takes the FIB's target for a prefix, and returns the former one. `choose` picks the copy of a group, and is
    /// told what the switch held for the prefix if this is the first news of it.
    pub fn want(
        &mut self,
        prefix: IpNet,
        target: Option<Target>,
        choose: impl FnOnce(Option<ActionId>) -> u8,
    ) -> Option<Target> {
        let route = self.make_due(prefix);
        let former = std::mem::replace(&mut route.wanted, target);
        route.copy = choose(route.held.filter(|_| former.is_none()));
        if let Some(Target::Fate(fate)) = former {
            self.by_fate.remove(&(fate, prefix));
        }
        if let Some(Target::Fate(fate @ (Fate::Blackhole | Fate::TableFull))) = target {
            self.by_fate.insert((fate, prefix));
        }
        former
    }

    pub fn set_hosts(&mut self, hosts: BTreeSet<IpAddr>) {
        for address in &hosts ^ &self.hosts {
            self.make_due(address.into());
        }
        self.hosts = hosts;
    }

    /// Has the routes of these groups written again, because their actions have changed.
    pub fn follow_groups(&mut self, changed: &BTreeSet<GroupKey>) {
        let of_fib = |key: &GroupKey| matches!(key, GroupKey::Routed(..));
        if changed.iter().any(of_fib) {
            for (prefix, route) in &mut self.all {
                let is_changed = matches!(route.wanted, Some(Target::Group(id)) if changed.contains(&GroupKey::Routed(id, route.copy)));
                if is_changed && !std::mem::replace(&mut route.is_due, true) {
                    self.due.push_back(*prefix);
                }
            }
        }
        for key in changed {
            if let GroupKey::Host(address) = key {
                self.make_due((*address).into());
            }
        }
    }

    /// The target of the FIB's longest prefix that holds an address.
    pub fn lookup(&self, address: IpAddr) -> Option<Target> {
        let mut prefixes = std::iter::successors(Some(IpNet::from(address)), IpNet::supernet);
        prefixes.find_map(|prefix| self.all.get(&prefix)?.wanted)
    }

    pub fn held_action(&self, prefix: &IpNet) -> Option<ActionId> {
        self.all.get(prefix)?.held
    }

    /// The action that the switch holds for each of the FIB's routes that has a group.
    pub fn held_actions(&self) -> impl Iterator<Item = (GroupKey, Family, ActionId)> {
        self.all
            .iter()
            .filter_map(|(prefix, route)| match route.wanted? {
                Target::Group(id) => Some((
                    GroupKey::Routed(id, route.copy),
                    Family::of(prefix),
                    route.held?,
                )),
                _ => None,
            })
    }

    /// The FIB's routes, each with the copy of its group.
    pub fn wanted(&self) -> impl Iterator<Item = (IpNet, Target, u8)> {
        self.all
            .iter()
            .filter_map(|(prefix, route)| Some((*prefix, route.wanted?, route.copy)))
    }

    /// The action that a prefix's entry should have, if it should have an entry.
    pub fn action(&self, prefix: IpNet, groups: &BTreeMap<GroupKey, Group>) -> Option<ActionId> {
        self.action_of(prefix, self.all.get(&prefix)?, groups)
    }

    fn action_of(
        &self,
        prefix: IpNet,
        route: &Route,
        groups: &BTreeMap<GroupKey, Group>,
    ) -> Option<ActionId> {
        let family = Family::of(&prefix) as usize;
        let key = match (
            host(&prefix).filter(|it| self.hosts.contains(it)),
            route.wanted,
        ) {
            (Some(address), _) => GroupKey::Host(address),
            (None, Some(Target::Group(id))) => GroupKey::Routed(id, route.copy),
            (None, Some(Target::Fate(Fate::Blackhole))) => return self.drops[family],
            _ => return None,
        };
        groups.get(&key)?.actions[family]
    }

    /// Plans the next batch: the routes that are due, or else the deletions that waited for them.
    pub fn plan(&mut self, file: &MappingFile, groups: &BTreeMap<GroupKey, Group>) -> Vec<Update> {
        let mut updates = Vec::new();
        if self.due.is_empty() && self.deletable.is_empty() {
            return updates;
        }
        let keys = file
            .routes
            .each_ref()
            .map(|table| Some((route_key(table.as_ref()?)?, table.as_ref()?.prefix_field)));
        let entry = |prefix: IpNet, action: Option<TableAction>| {
            let (key, field_id) = keys[Family::of(&prefix) as usize].as_ref()?;
            let mut entry = TableEntry {
                action,
                ..key.clone()
            };
            let lpm = Lpm {
                value: Value::from(prefix.addr()).into(),
                prefix_len: prefix.prefix_len().into(),
            };
            let field = FieldMatch {
                field_id: *field_id,
                field_match_type: Some(FieldMatchType::Lpm(lpm)),
            };
            entry
                .r#match
                .extend((prefix.prefix_len() > 0).then_some(field));
            Some(entry)
        };
        while updates.len() < BATCH
            && let Some(prefix) = self.due.pop_front()
        {
            let Some(route) = self.all.get_mut(&prefix) else {
                continue;
            };
            route.is_due = false;
            let route = *route;
            match (self.action_of(prefix, &route, groups), route.held) {
                (None, Some(_)) => self.deletable.push(prefix),
                (None, None) => self.settle(prefix, None),
                (Some(action), held) if held != Some(action) => {
                    let write = if held.is_some() {
                        Update::modify
                    } else {
                        Update::insert
                    };
                    updates.extend(entry(prefix, self.actions.get(action).cloned()).map(write));
                    self.in_flight.push((prefix, Some(action)));
                }
                _ => {}
            }
        }
        if !updates.is_empty() {
            return updates;
        }
        self.due.shrink_to(BATCH);
        self.deletable.sort_unstable();
        self.deletable.dedup();
        while updates.len() < BATCH
            && let Some(prefix) = self.deletable.pop()
        {
            let is_unwanted =
                |it: &Route| it.held.is_some() && self.action_of(prefix, it, groups).is_none();
            if self.all.get(&prefix).is_some_and(is_unwanted) {
                updates.extend(entry(prefix, None).map(Update::delete));
                self.in_flight.push((prefix, None));
            }
        }
        updates
    }

    /// Takes the switch's answers. It returns whether routes have begun or ceased to be refused.
    pub fn confirm(&mut self, accepted: &[bool]) -> Result<bool, Rejected> {
        let (was_full, mut room) = (Family::ALL.map(|it| self.is_full(it)), 0);
        let mut accepted = accepted.iter();
        for (prefix, action) in std::mem::take(&mut self.in_flight) {
            match accepted.next() {
                Some(true) => {
                    // A deletion makes room for one. A retry that went in suggests that there is more.
                    room += usize::from(action.is_none())
                        + 2 * usize::from(self.refused.contains(&prefix));
                    self.writes += 1;
                    self.settle(prefix, action);
                }
                Some(false) if self.held_action(&prefix).is_none() => {
                    _ = self.refused.insert(prefix)
                }
                _ => return Err(Rejected),
            }
        }
        self.retry_refused(room);
        Ok(was_full != Family::ALL.map(|it| self.is_full(it)))
    }

    /// Tries up to `count` refused routes of each family again.
    pub fn retry_refused(&mut self, count: usize) {
        let of_family = |family| self.refused_of(family).take(count);
        for prefix in Vec::from_iter(Family::ALL.into_iter().flat_map(of_family)) {
            self.make_due(prefix);
        }
    }

    /// Has the stale routes deleted that are not `expected` from zebra. It returns whether there were any.
    pub fn sweep(&mut self, expected: &PrefixSet) -> bool {
        if std::mem::replace(&mut self.is_swept, true) || self.stale == 0 {
            return false;
        }
        let stale = self
            .all
            .iter()
            .filter(|(prefix, route)| route.is_stale && !expected.contains(prefix));
        for prefix in Vec::from_iter(stale.map(|(prefix, _)| *prefix)) {
            self.make_due(prefix);
        }
        !self.due.is_empty()
    }

    /// Forgets the actions that nothing has any longer, once they are many.
    pub fn drop_unused_actions(&mut self, groups: &BTreeMap<GroupKey, Group>) {
        let Actions {
            ids, by_id, in_use, ..
        } = &mut self.actions;
        if by_id.len() > 2 * *in_use + BATCH {
            let of_groups = groups.values().flat_map(|group| group.actions);
            let of_routes = self.all.values().map(|route| route.held);
            let used: HashSet<_> = of_groups
                .chain(of_routes)
                .chain(self.drops)
                .flatten()
                .collect();
            by_id.retain(|id, _| used.contains(id));
            ids.retain(|_, id| used.contains(id));
            *in_use = by_id.len();
        }
    }

    pub fn has_only_deletions(&self) -> bool {
        self.due.is_empty() && !self.deletable.is_empty()
    }

    pub fn with_fate(&self, family: Family, fate: Fate) -> impl Iterator<Item = IpNet> {
        let onwards = self.by_fate.range((fate, family.default_prefix())..);
        onwards
            .take_while(move |it| (it.0, Family::of(&it.1)) == (fate, family))
            .map(|(_, prefix)| *prefix)
    }

    pub fn is_wanted(&self, prefix: &IpNet) -> bool {
        self.all
            .get(prefix)
            .is_some_and(|route| route.wanted.is_some())
    }

    pub fn is_full(&self, family: Family) -> bool {
        self.refused_of(family).next().is_some()
    }

    pub fn pending(&self) -> usize {
        self.due.len() + self.deletable.len() + self.in_flight.len()
    }

    pub fn held(&self) -> usize {
        self.held
    }

    pub fn stale(&self) -> usize {
        self.stale
    }

    pub fn refused(&self) -> usize {
        self.refused.len()
    }

    fn refused_of(&self, family: Family) -> impl Iterator<Item = IpNet> {
        let onwards = self.refused.range(family.default_prefix()..).copied();
        onwards.take_while(move |prefix| Family::of(prefix) == family)
    }

    fn make_due(&mut self, prefix: IpNet) -> &mut Route {
        let route = self.all.entry(prefix).or_default();
        self.stale -= usize::from(std::mem::take(&mut route.is_stale));
        if !std::mem::replace(&mut route.is_due, true) {
            self.due.push_back(prefix);
        }
        route
    }

    /// Notes what the switch now holds for a prefix.
    fn settle(&mut self, prefix: IpNet, held: Option<ActionId>) {
        self.refused.remove(&prefix);
        let Some(route) = self.all.get_mut(&prefix) else {
            return;
        };
        let former = std::mem::replace(&mut route.held, held);
        self.held = self.held + usize::from(held.is_some()) - usize::from(former.is_some());
        if held.is_none() && route.wanted.is_none() && !route.is_due {
            self.all.remove(&prefix);
        }
    }
}

/// The address of a prefix that has only one.
fn host(prefix: &IpNet) -> Option<IpAddr> {
    (prefix.prefix_len() == prefix.max_prefix_len()).then(|| prefix.addr())
}
