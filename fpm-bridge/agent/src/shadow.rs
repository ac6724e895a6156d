//! A shadow of entries that can be written in any order: what is wanted, what the switch holds, and the
//! difference.

use std::collections::{BTreeMap, BTreeSet};

use crate::mapping::Write;

#[derive(Debug)]
pub(crate) struct ShadowTable<K, A> {
    wanted: BTreeMap<K, A>,
    held: BTreeMap<K, A>,
    changed: BTreeSet<K>,
    refused: BTreeSet<K>,
}

impl<K, A> Default for ShadowTable<K, A> {
    fn default() -> Self {
        Self {
            wanted: BTreeMap::new(),
            held: BTreeMap::new(),
            changed: BTreeSet::new(),
            refused: BTreeSet::new(),
        }
    }
}

impl<K: Ord + Clone, A: PartialEq + Clone> ShadowTable<K, A> {
    /// Wants an entry to have this action, or not to exist.
    pub fn want(&mut self, key: K, action: Option<A>) {
        if self.wanted.get(&key) == action.as_ref() {
            return;
        }
        match action {
            Some(action) => self.wanted.insert(key.clone(), action),
            None => self.wanted.remove(&key),
        };
        self.compare(key);
    }

    /// Makes `entries` the only wanted ones among the keys that `scope` selects.
    pub fn want_only(&mut self, scope: impl Fn(&K) -> bool, entries: BTreeMap<K, A>) {
        let unwanted = |key: &&K| scope(key) && !entries.contains_key(key);
        for key in self
            .wanted
            .keys()
            .filter(unwanted)
            .cloned()
            .collect::<Vec<_>>()
        {
            self.want(key, None);
        }
        for (key, action) in entries {
            self.want(key, Some(action));
        }
    }

    /// Starts over from what a switch was found to hold.
    pub fn reset(&mut self, entries: impl IntoIterator<Item = (K, A)>) {
        self.held = entries.into_iter().collect();
        self.refused.clear();
        self.changed.clear();
        for key in self
            .held
            .keys()
            .chain(self.wanted.keys())
            .cloned()
            .collect::<Vec<_>>()
        {
            self.compare(key);
        }
    }

    pub fn wanted(&self) -> &BTreeMap<K, A> {
        &self.wanted
    }

    pub fn held(&self) -> &BTreeMap<K, A> {
        &self.held
    }

    pub fn holds(&self, key: &K) -> bool {
        self.held.contains_key(key)
    }

    /// The next writes. They stay due until they are confirmed or refused.
    pub fn writes(&self) -> impl Iterator<Item = Write<K, A>> {
        self.changed.iter().filter_map(|key| self.write(key))
    }

    /// The next writes that delete an entry, or else those that do not.
    pub fn some_writes(&self, deletions: bool) -> impl Iterator<Item = Write<K, A>> {
        let keys =
            (self.changed.iter()).filter(move |key| self.wanted.contains_key(key) != deletions);
        keys.filter_map(|key| self.write(key))
    }

    fn write(&self, key: &K) -> Option<Write<K, A>> {
        Write::between(
            key.clone(),
            self.held.get(key).cloned(),
            self.wanted.get(key).cloned(),
        )
    }

    pub fn confirm(&mut self, write: Write<K, A>) {
        let (key, action) = write.into_parts();
        match action {
            Some(action) => self.held.insert(key.clone(), action),
            None => self.held.remove(&key),
        };
        self.compare(key);
    }

    /// Confirms or refuses each write, by the next of `accepted`.
    pub fn answer(
        &mut self,
        writes: impl Iterator<Item = Write<K, A>>,
        accepted: &mut impl Iterator<Item = bool>,
    ) {
        for (write, accepted) in writes.zip(accepted) {
            if accepted {
                self.confirm(write);
            } else {
                self.refuse(write.into_parts().0);
            }
        }
    }

    /// Notes that the switch had no room for `key`, which then waits for a retry.
    pub fn refuse(&mut self, key: K) {
        if self.changed.remove(&key) {
            self.refused.insert(key);
        }
    }

    pub fn retry_refused(&mut self) {
        self.changed.append(&mut self.refused);
    }

    pub fn pending(&self) -> usize {
        self.changed.len()
    }

    pub fn refused(&self) -> usize {
        self.refused.len()
    }

    fn compare(&mut self, key: K) {
        self.refused.remove(&key);
        if self.wanted.get(&key) == self.held.get(&key) {
            self.changed.remove(&key);
        } else {
            self.changed.insert(key);
        }
    }
}
