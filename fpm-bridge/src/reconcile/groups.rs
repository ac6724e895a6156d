//! Groups: sets of paths that routes share. A dead port changes a group's buckets, never its routes.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use addon_api::FIRST_OWN_GROUP;
use foldhash::HashMap;

use super::layout::{Layout, Member, layout, shares};
use super::mirror::Mirror;
use crate::tables::{Action, Adjacency, Bucket, GroupId, Key, Port, Target};

/// Sorted, with no hop twice.
pub(super) type Members = Arc<[Member]>;

/// What a group is identified by.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Paths {
    pub members: Members,
    /// Takes the traffic when no member is alive.
    pub backup: Option<Adjacency>,
}

#[derive(Debug)]
struct Group {
    paths: Paths,
    layout: Layout,
    /// Routes that want it, plus entries that name it in the switch or on their way there.
    users: u32,
    /// It was read from the switch, so its weights are inferred and its dead members unknown.
    inferred: bool,
}

#[derive(Debug, Default)]
pub(super) struct Groups {
    by_id: HashMap<GroupId, Group>,
    /// Several groups may come to have the same paths; new routes join this one.
    by_paths: HashMap<Paths, GroupId>,
    next_id: GroupId,
    live_ports: BTreeSet<Port>,
    /// Groups whose buckets have yet to be worked out, or that may have lost their last user.
    touched: BTreeSet<GroupId>,
}

impl Groups {
    pub fn len(&self) -> usize {
        self.by_id.len()
    }

    fn has_room(&self) -> bool {
        self.len() < FIRST_OWN_GROUP.into()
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
    }

    /// Whether the group forwards around the loss of one of `ports`.
    pub fn is_avoiding(&self, id: GroupId, ports: &BTreeSet<Port>) -> bool {
        let paths = self.paths(id);
        paths
            .members
            .iter()
            .any(|(hop, _)| ports.contains(&hop.port) && !self.is_live(hop))
            && !self.survivors(paths).is_empty()
    }

    /// A group with these paths; none if all ids are in use.
    pub fn find_or_create(&mut self, paths: Paths) -> Option<GroupId> {
        if let Some(&id) = self.by_paths.get(&paths) {
            return Some(id);
        }
        self.has_room().then(|| {
            while self.by_id.contains_key(&self.next_id) {
                self.next_id = (self.next_id + 1) % FIRST_OWN_GROUP;
            }
            let id = self.next_id;
            self.by_paths.insert(paths.clone(), id);
            self.by_id.insert(
                id,
                Group {
                    paths,
                    layout: Vec::new(),
                    users: 0,
                    inferred: false,
                },
            );
            self.touched.insert(id);
            id
        })
    }

    /// Whether a route with these members can stay in this group. A group read from the switch
    /// learns its true members from the first route whose buckets it has.
    pub fn serves(&mut self, id: GroupId, members: &Members) -> bool {
        let group = &self.by_id[&id];
        if group.inferred {
            let paths = Paths {
                members: members.clone(),
                backup: group.paths.backup,
            };
            if layout(&self.survivors(&paths)) == group.layout {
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
            group.inferred = false;
        });
        self.touched.insert(id);
    }

    /// Changes a group's backup, and leaves the rest to be learned if it was read from the switch.
    pub fn set_backup(&mut self, id: GroupId, backup: Option<Adjacency>) {
        match self.by_id.get_mut(&id) {
            Some(group) if group.inferred => group.paths.backup = backup,
            _ => self.redefine(
                id,
                Paths {
                    backup,
                    ..self.paths(id).clone()
                },
            ),
        }
    }

    /// Moves one user from one target to another.
    pub fn repoint(&mut self, from: Option<Target>, to: Option<Target>) {
        if let Some(Target::Group(id)) = to {
            // A switch that someone else wrote to may name a group that has no buckets.
            self.by_id
                .entry(id)
                .or_insert_with(|| Group::read(Vec::new()))
                .users += 1;
        }
        if let Some(Target::Group(id)) = from
            && let Some(group) = self.by_id.get_mut(&id)
        {
            group.users -= 1;
            if group.users == 0 {
                self.touched.insert(id);
            }
        }
    }

    /// Returns the ports that were lost.
    pub fn set_live_ports(&mut self, ports: BTreeSet<Port>) -> BTreeSet<Port> {
        let changed = &ports ^ &self.live_ports;
        let affected = self
            .by_id
            .iter()
            .filter(|(_, group)| group.paths.hops().any(|hop| changed.contains(&hop.port)));
        self.touched.extend(affected.map(|(id, _)| *id));
        self.live_ports = ports;
        &changed - &self.live_ports
    }

    /// Starts over from a switch's buckets. No group has a user yet.
    pub fn found(&mut self, entries: &[(Key, Action)], mirror: &mut Mirror<Key, Action>) {
        let buckets: BTreeMap<Key, Action> = entries
            .iter()
            .filter(|(key, _)| matches!(key, Key::Bucket(..)))
            .copied()
            .collect();
        let mut layouts = BTreeMap::<GroupId, Layout>::new();
        for entry in &buckets {
            if let (Key::Bucket(id, bucket), Action::Member(hop)) = entry {
                layouts.entry(*id).or_default().push((*bucket, *hop));
            }
        }
        mirror.want_only(|key| matches!(key, Key::Bucket(..)), buckets);
        self.touched = layouts.keys().copied().collect();
        self.by_id = layouts
            .into_iter()
            .map(|(id, layout)| (id, Group::read(layout)))
            .collect();
        self.by_paths.clear();
    }

    /// Brings the wanted buckets up to date, and forgets groups that nobody uses.
    pub fn render(&mut self, mirror: &mut Mirror<Key, Action>) {
        for id in std::mem::take(&mut self.touched) {
            let Some(group) = self.by_id.get(&id) else {
                continue;
            };
            let survivors = self.survivors(&group.paths);
            let wanted = match group.users {
                0 => Vec::new(),
                // Rounded weights need not lay out as the true ones did, so leave well alone.
                _ if group.inferred && group.is_whole() && survivors == shares(&group.layout) => {
                    continue;
                }
                _ => layout(&survivors),
            };
            for (bucket, _) in &group.layout {
                if wanted
                    .binary_search_by_key(bucket, |(bucket, _)| *bucket)
                    .is_err()
                {
                    mirror.want(Key::Bucket(id, *bucket), None);
                }
            }
            for &(bucket, hop) in &wanted {
                mirror.want(Key::Bucket(id, bucket), Some(Action::Member(hop)));
            }
            if wanted.is_empty() {
                self.unindex(id);
                self.by_id.remove(&id);
            } else {
                self.by_id
                    .entry(id)
                    .and_modify(|group| group.layout = wanted);
            }
        }
    }

    pub fn unrendered(&self) -> usize {
        self.touched.len()
    }

    fn survivors(&self, paths: &Paths) -> Vec<Member> {
        let mut survivors: Vec<_> = paths
            .members
            .iter()
            .filter(|(hop, _)| self.is_live(hop))
            .copied()
            .collect();
        if survivors.is_empty() {
            survivors.extend(
                paths
                    .backup
                    .filter(|hop| self.is_live(hop))
                    .map(|hop| (hop, 1)),
            );
        }
        survivors
    }

    fn unindex(&mut self, id: GroupId) {
        let paths = &self.by_id[&id].paths;
        if self.by_paths.get(paths) == Some(&id) {
            self.by_paths.remove(paths);
        }
    }
}

impl Group {
    fn read(layout: Layout) -> Self {
        let paths = Paths {
            members: shares(&layout).into(),
            backup: None,
        };
        Self {
            paths,
            layout,
            users: 0,
            inferred: true,
        }
    }

    fn is_whole(&self) -> bool {
        self.layout
            .first()
            .is_some_and(|(bucket, _)| *bucket == Bucket::ALL_FLOWS)
    }
}

impl Paths {
    /// The members and the backup.
    pub fn hops(&self) -> impl Iterator<Item = Adjacency> {
        self.members.iter().map(|(hop, _)| *hop).chain(self.backup)
    }
}
