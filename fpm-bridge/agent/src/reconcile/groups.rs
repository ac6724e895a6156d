//! Next-hop groups, which routes share. A dead port changes a group's entries, and never its routes.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use addon_api::FIRST_ADDON_GROUP;
use fib::{Adjacency, GroupId, Port, Target};
use foldhash::HashMap;

use super::is_path;
use crate::mapping::{Entries, Mapping, Object, Weighted};
use crate::shadow::ShadowTable;

/// A group's members, sorted and with no adjacency twice.
pub(super) type Members = Arc<[Weighted]>;

/// What a group is identified by. zebra's ids last only for a connection, so they cannot serve.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Paths {
    pub members: Members,
    /// The adjacency that takes the traffic when no member is alive.
    pub backup: Option<Adjacency>,
}

struct Group<M: Mapping> {
    paths: Paths,
    /// The entries that are wanted for it, sorted by key.
    entries: Entries<M>,
    /// How many routes want it, plus how many entries name it in the switch or on their way there.
    users: u32,
    /// Whether it was read from the switch, so that its weights are inferred and its dead members unknown.
    is_inferred: bool,
}

pub(super) struct Groups<M: Mapping> {
    mapping: M,
    by_id: HashMap<GroupId, Group<M>>,
    /// The group that new routes with these paths join. Several groups may come to have the same paths.
    by_paths: HashMap<Paths, GroupId>,
    next_id: GroupId,
    live_ports: BTreeSet<Port>,
    dead_paths: BTreeSet<Port>,
    /// The groups whose entries have yet to be worked out, or that may have lost their last user.
    dirty: BTreeSet<GroupId>,
}

impl<M: Mapping> Groups<M> {
    pub fn new(mapping: M) -> Self {
        Self {
            mapping,
            by_id: HashMap::default(),
            by_paths: HashMap::default(),
            next_id: 0,
            live_ports: BTreeSet::new(),
            dead_paths: BTreeSet::new(),
            dirty: BTreeSet::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.by_id.len()
    }

    pub fn all(&self) -> impl Iterator<Item = (GroupId, &Paths)> {
        self.by_id.iter().map(|(id, group)| (*id, &group.paths))
    }

    pub fn paths(&self, id: GroupId) -> &Paths {
        &self.by_id[&id].paths
    }

    pub fn users(&self, id: GroupId) -> u32 {
        self.by_id[&id].users
    }

    pub fn is_live(&self, hop: &Adjacency) -> bool {
        self.live_ports.contains(&hop.port)
            || is_path(hop.port) && !self.dead_paths.contains(&hop.port)
    }

    /// Whether the group forwards around the loss of one of `ports`.
    pub fn is_avoiding(&self, id: GroupId, ports: &BTreeSet<Port>) -> bool {
        let paths = self.paths(id);
        (paths.members.iter()).any(|(hop, _)| ports.contains(&hop.port) && !self.is_live(hop))
            && !self.live_members(paths).is_empty()
    }

    /// Finds or makes a group with these paths. It returns `None` if all ids are in use.
    pub fn find_or_create(&mut self, paths: Paths) -> Option<GroupId> {
        if let Some(&id) = self.by_paths.get(&paths) {
            return Some(id);
        }
        if self.len() >= FIRST_ADDON_GROUP.into() {
            return None;
        }
        while self.by_id.contains_key(&self.next_id) {
            self.next_id = (self.next_id + 1) % FIRST_ADDON_GROUP;
        }
        let id = self.next_id;
        self.by_paths.insert(paths.clone(), id);
        let group = Group {
            paths,
            entries: Vec::new(),
            users: 0,
            is_inferred: false,
        };
        self.by_id.insert(id, group);
        self.dirty.insert(id);
        Some(id)
    }

    /// Whether a route with these members can stay in this group. A group that was read from the switch
    /// learns its true members from the first route that would give it the entries that it has.
    pub fn serves(&mut self, id: GroupId, members: &Members) -> bool {
        let group = &self.by_id[&id];
        if group.is_inferred {
            let paths = Paths {
                members: members.clone(),
                backup: group.paths.backup,
            };
            if self.entries(id, &self.live_members(&paths)) == group.entries {
                self.redefine(id, paths);
                return true;
            }
        }
        self.paths(id).members == *members
    }

    /// Gives all of a group's routes other paths at once.
    pub fn redefine(&mut self, id: GroupId, paths: Paths) {
        self.unindex(id);
        self.by_paths.entry(paths.clone()).or_insert(id);
        self.by_id.entry(id).and_modify(|group| {
            group.paths = paths;
            group.is_inferred = false;
        });
        self.dirty.insert(id);
    }

    /// Changes a group's backup. A group that was read from the switch has yet to learn its members.
    pub fn set_backup(&mut self, id: GroupId, backup: Option<Adjacency>) {
        match self.by_id.get_mut(&id) {
            Some(group) if group.is_inferred => group.paths.backup = backup,
            _ => {
                let members = self.paths(id).members.clone();
                self.redefine(id, Paths { members, backup });
            }
        }
    }

    /// Moves one user from one target to another.
    pub fn repoint(&mut self, from: Option<Target>, to: Option<Target>) {
        if let Some(Target::Group(id)) = to {
            // A switch that someone else wrote to may name a group that has no entries.
            let empty = || Group::inferred(&self.mapping, Vec::new());
            self.by_id.entry(id).or_insert_with(empty).users += 1;
        }
        if let Some(Target::Group(id)) = from
            && let Some(group) = self.by_id.get_mut(&id)
        {
            group.users -= 1;
            if group.users == 0 {
                self.dirty.insert(id);
            }
        }
    }

    /// Takes the ports that have carrier, and returns those that have lost it.
    pub fn set_live_ports(&mut self, ports: BTreeSet<Port>) -> BTreeSet<Port> {
        let changed = &ports ^ &self.live_ports;
        self.render_again(&changed);
        self.live_ports = ports;
        &changed - &self.live_ports
    }

    /// Takes the paths whose interfaces have no carrier, and returns those that have lost it.
    pub fn set_dead_paths(&mut self, paths: BTreeSet<Port>) -> BTreeSet<Port> {
        let changed = &paths ^ &self.dead_paths;
        self.render_again(&changed);
        self.dead_paths = paths;
        &changed & &self.dead_paths
    }

    fn render_again(&mut self, ports: &BTreeSet<Port>) {
        let affected = (self.by_id.iter())
            .filter(|(_, group)| group.paths.hops().any(|hop| ports.contains(&hop.port)));
        self.dirty.extend(affected.map(|(id, _)| *id));
    }

    /// Starts over from the groups that a switch holds. No group has a user yet.
    pub fn reset(
        &mut self,
        held: BTreeMap<GroupId, Entries<M>>,
        shadow: &mut ShadowTable<M::Key, M::Action>,
    ) {
        let is_of_group = |key: &M::Key| matches!(self.mapping.object(key), Object::Group(_));
        shadow.want_only(is_of_group, held.values().flatten().copied().collect());
        self.dirty = held.keys().copied().collect();
        self.by_id = (held.into_iter())
            .map(|(id, entries)| (id, Group::inferred(&self.mapping, entries)))
            .collect();
        self.by_paths.clear();
    }

    /// Brings the groups' wanted entries up to date, and forgets the groups that nobody uses.
    pub fn render(&mut self, shadow: &mut ShadowTable<M::Key, M::Action>) {
        for id in std::mem::take(&mut self.dirty) {
            let Some(group) = self.by_id.get(&id) else {
                continue;
            };
            let (live, is_unused) = (self.live_members(&group.paths), group.users == 0);
            let is_as_held = || {
                let held = self.mapping.read_group(&group.entries);
                held.is_complete && held.weights == live
            };
            let wanted = if is_unused {
                Vec::new()
            } else if group.is_inferred && is_as_held() {
                // Rounded weights need not give the same entries as the true ones did, so these stay.
                continue;
            } else {
                self.entries(id, &live)
            };
            for (key, _) in &group.entries {
                if wanted.binary_search_by_key(key, |(key, _)| *key).is_err() {
                    shadow.want(*key, None);
                }
            }
            for &(key, action) in &wanted {
                shadow.want(key, Some(action));
            }
            if is_unused {
                self.unindex(id);
                self.by_id.remove(&id);
            } else {
                (self.by_id.entry(id)).and_modify(|group| group.entries = wanted);
            }
        }
    }

    /// How many groups wait for [`Self::render`].
    pub fn unrendered(&self) -> usize {
        self.dirty.len()
    }

    fn entries(&self, id: GroupId, live: &[Weighted]) -> Entries<M> {
        let mut entries = self.mapping.group(id, live);
        entries.sort_by_key(|(key, _)| *key);
        entries
    }

    /// The [`Self::live_members`] of a group, if it exists.
    pub fn live_members_of(&self, id: GroupId) -> Option<Vec<Weighted>> {
        Some(self.live_members(&self.by_id.get(&id)?.paths))
    }

    /// The members whose ports have carrier, or else the backup if its port has.
    fn live_members(&self, paths: &Paths) -> Vec<Weighted> {
        let members = paths.members.iter().copied();
        let mut live: Vec<_> = members.filter(|(hop, _)| self.is_live(hop)).collect();
        if live.is_empty() {
            let backup = paths.backup.filter(|hop| self.is_live(hop));
            live.extend(backup.map(|hop| (hop, 1)));
        }
        live
    }

    fn unindex(&mut self, id: GroupId) {
        let paths = &self.by_id[&id].paths;
        if self.by_paths.get(paths) == Some(&id) {
            self.by_paths.remove(paths);
        }
    }
}

impl<M: Mapping> Group<M> {
    fn inferred(mapping: &M, entries: Entries<M>) -> Self {
        let paths = Paths {
            members: mapping.read_group(&entries).weights.into(),
            backup: None,
        };
        Self {
            paths,
            entries,
            users: 0,
            is_inferred: true,
        }
    }
}

impl Paths {
    /// The adjacencies of the members and of the backup.
    pub fn hops(&self) -> impl Iterator<Item = Adjacency> {
        self.members.iter().map(|(hop, _)| *hop).chain(self.backup)
    }
}
