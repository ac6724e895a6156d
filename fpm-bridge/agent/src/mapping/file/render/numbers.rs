//! The numbers by which entries name next hops, groups and members.

use std::collections::BTreeSet;

/// The numbers of one kind of object.
#[derive(Default)]
pub struct Numbers {
    /// The switch has entries with these, and no object has claimed them.
    pub unclaimed: BTreeSet<u32>,
    taken: BTreeSet<u32>,
    last: u32,
}

impl Numbers {
    pub fn new(in_switch: impl Iterator<Item = u32>, claimed: impl Iterator<Item = u32>) -> Self {
        let (in_switch, claimed) = (BTreeSet::from_iter(in_switch), BTreeSet::from_iter(claimed));
        Self {
            unclaimed: &in_switch - &claimed,
            taken: &in_switch | &claimed,
            last: 0,
        }
    }

    /// Claims this number, or else the lowest that is free.
    pub fn claim(&mut self, found: Option<u32>) -> u32 {
        found
            .inspect(|number| _ = self.unclaimed.remove(number))
            .unwrap_or_else(|| {
                self.last = (self.last + 1..)
                    .find(|number| !self.taken.contains(number))
                    .unwrap_or_default();
                self.last
            })
    }
}
