//! Action profiles and selectors.

use std::collections::{BTreeMap, BTreeSet};

use super::row::{self, GROUP, MEMBER, REFERENCE, TAG};
use crate::bits::{Words, zeros};
use crate::{Error, GroupId, MemberId, Target, limits};

/// The members or the groups of a profile. The control plane names them by id, and rows refer to
/// them by position.
struct Registry<I, T> {
    what: &'static str,
    positions: BTreeMap<I, usize>,
    items: Vec<Item<I, T>>,
    /// The unused positions. The lowest is used first, as BMv2 does with its handles.
    free: BTreeSet<usize>,
}

struct Item<I, T> {
    id: I,
    /// The number of entries and groups that refer to this item.
    users: usize,
    content: T,
}

impl<I: Ord + Copy, T> Registry<I, T> {
    fn new(what: &'static str) -> Self {
        Self {
            what,
            positions: BTreeMap::new(),
            items: Vec::new(),
            free: BTreeSet::new(),
        }
    }

    fn position(&self, id: I) -> Result<usize, Error> {
        self.positions
            .get(&id)
            .copied()
            .ok_or(Error::NotFound(self.what))
    }

    fn get(&self, id: I) -> Option<&T> {
        Some(&self.items[*self.positions.get(&id)?].content)
    }

    /// Adds an item, or replaces it and returns what it held.
    fn set(&mut self, id: I, content: T, capacity: u32) -> Result<Option<T>, Error> {
        if let Some(&position) = self.positions.get(&id) {
            return Ok(Some(std::mem::replace(
                &mut self.items[position].content,
                content,
            )));
        }
        if self.positions.len() >= capacity as usize {
            return Err(Error::Full("action profile"));
        }
        let position = self.free.pop_first().unwrap_or(self.items.len());
        self.positions.insert(id, position);
        let item = Item {
            id,
            users: 0,
            content,
        };
        match self.items.get_mut(position) {
            Some(old) => *old = item,
            None => self.items.push(item),
        }
        Ok(None)
    }

    fn remove(&mut self, id: I) -> Result<&mut T, Error> {
        let position = self.position(id)?;
        if self.items[position].users > 0 {
            return Err(Error::InUse(self.what));
        }
        self.positions.remove(&id);
        self.free.insert(position);
        Ok(&mut self.items[position].content)
    }
}

#[derive(Default)]
struct Group {
    /// The positions of the group's members, each repeated as often as its weight. They are in
    /// rising order, as BMv2 keeps them.
    choices: Vec<u32>,
}

pub struct Profile {
    capacity: u32,
    members: Registry<MemberId, Words>,
    groups: Registry<GroupId, Group>,
}

impl Profile {
    pub fn new(capacity: u32) -> Self {
        Self {
            capacity,
            members: Registry::new("member"),
            groups: Registry::new("group"),
        }
    }

    /// Follows a row that refers to a member or a group, and returns the row of the action to run.
    #[inline]
    pub fn resolve<'a>(&'a self, row: &'a [u64], hash: u64) -> &'a [u64] {
        let position = REFERENCE.get(row) as usize;
        match TAG.get(row) {
            MEMBER => &self.members.items[position].content,
            GROUP => match &self.groups.items[position].content.choices[..] {
                [] => &row::EMPTY,
                choices => {
                    let member = choices[(hash % choices.len() as u64) as usize];
                    &self.members.items[member as usize].content
                }
            },
            _ => row,
        }
    }

    pub fn member_row(&self, member: MemberId) -> Result<Words, Error> {
        self.members
            .position(member)
            .map(|position| reference(MEMBER, position))
    }

    pub fn group_row(&self, group: GroupId) -> Result<Words, Error> {
        self.groups
            .position(group)
            .map(|position| reference(GROUP, position))
    }

    /// The member or group that a row refers to.
    pub fn target(&self, row: &[u64]) -> Option<Target> {
        let position = REFERENCE.get(row) as usize;
        match TAG.get(row) {
            MEMBER => Some(Target::Member(self.members.items[position].id)),
            GROUP => Some(Target::Group(self.groups.items[position].id)),
            _ => None,
        }
    }

    /// Notes that a table gained (1) or lost (-1) this row.
    pub fn count_user(&mut self, row: &[u64], change: isize) {
        let position = REFERENCE.get(row) as usize;
        let users = match TAG.get(row) {
            MEMBER => &mut self.members.items[position].users,
            GROUP => &mut self.groups.items[position].users,
            _ => return,
        };
        *users = users.wrapping_add_signed(change);
    }

    pub fn member(&self, member: MemberId) -> Option<&[u64]> {
        self.members.get(member).map(|row| &row[..])
    }

    pub fn members(&self) -> impl Iterator<Item = MemberId> {
        self.members.positions.keys().copied()
    }

    /// Adds or replaces a member, and returns its position.
    pub fn set_member(&mut self, member: MemberId, row: Words) -> Result<usize, Error> {
        self.members.set(member, row, self.capacity)?;
        self.members.position(member)
    }

    pub fn delete_member(&mut self, member: MemberId) -> Result<(), Error> {
        self.members.remove(member).map(drop)
    }

    /// Adds or replaces a group. Returns its position, and the positions of the members that it chooses from.
    pub fn set_group(
        &mut self,
        id: GroupId,
        members: &[(MemberId, u32)],
    ) -> Result<(usize, Vec<u32>), Error> {
        let total: u64 = members.iter().map(|&(_, weight)| u64::from(weight)).sum();
        if total > limits::GROUP_WEIGHT || members.iter().any(|&(_, weight)| weight == 0) {
            let most = limits::GROUP_WEIGHT;
            return Err(Error::Invalid(format!(
                "weights must be positive and add up to at most {most}"
            )));
        }
        let mut group = Group::default();
        for &(member, weight) in members {
            let position = self.members.position(member)? as u32;
            group
                .choices
                .extend(std::iter::repeat_n(position, weight as usize));
        }
        group.choices.sort_unstable();
        let choices = group.choices.clone();
        let old = self.groups.set(id, group, limits::TABLE_ENTRIES)?;
        self.count_choices(&choices, 1);
        self.count_choices(&old.unwrap_or_default().choices, -1);
        Ok((self.groups.position(id)?, choices))
    }

    pub fn delete_group(&mut self, id: GroupId) -> Result<(), Error> {
        let old = std::mem::take(self.groups.remove(id)?);
        self.count_choices(&old.choices, -1);
        Ok(())
    }

    fn count_choices(&mut self, choices: &[u32], change: isize) {
        for &position in choices {
            let users = &mut self.members.items[position as usize].users;
            *users = users.wrapping_add_signed(change);
        }
    }
}

fn reference(tag: u64, position: usize) -> Words {
    let mut row = zeros(1);
    TAG.set(&mut row, tag);
    REFERENCE.set(&mut row, position as u64);
    row
}
