//! Tables with priorities, by tuple space search: one hash lookup for each mask in use, from the
//! mask with the highest priority down. Ranges are checked on the entries that a lookup finds.

use std::cmp::Reverse;

use super::index::HashIndex;
use super::keyset::KeySet;
use crate::bits::Slot;

/// The identity of an entry is its priority, then its value and its mask. If the key has ranges,
/// their lowest and highest values follow, each laid out like a key.
struct Identity<'a> {
    priority: u64,
    value: &'a [u64],
    mask: &'a [u64],
    bounds: &'a [u64],
}

impl<'a> Identity<'a> {
    #[inline]
    fn new(words: &'a [u64], key_words: usize) -> Self {
        let (value, rest) = words[1..].split_at(key_words);
        let (mask, bounds) = rest.split_at(key_words);
        Self {
            priority: words[0],
            value,
            mask,
            bounds,
        }
    }
}

/// The entries that share a mask.
#[derive(Clone)]
struct Tuple {
    mask: Box<[u64]>,
    entries: usize,
    /// A priority that no entry with this mask exceeds.
    max_priority: u64,
}

#[derive(Clone)]
pub struct Ternary {
    key_words: usize,
    ranges: Vec<Slot>,
    /// One tuple for each mask in use, with the highest `max_priority` first.
    tuples: Vec<Tuple>,
    index: HashIndex,
}

impl Ternary {
    pub fn new(key_words: usize, ranges: Vec<Slot>, capacity: u32) -> Self {
        Self {
            key_words,
            ranges,
            tuples: Vec::new(),
            index: HashIndex::new(capacity),
        }
    }

    pub fn find(&self, key: &[u64], identities: &KeySet) -> Option<u32> {
        let mut best: Option<(u64, Reverse<u32>)> = None;
        for tuple in &self.tuples {
            if best.is_some_and(|(priority, _)| priority > tuple.max_priority) {
                break;
            }
            // The closure accepts no entry, so that it visits every entry with this hash.
            self.index.find(self.hash(key, &tuple.mask), |id| {
                let entry = Identity::new(identities.key(id), self.key_words);
                let rank = Some((entry.priority, Reverse(id)));
                if rank > best && self.matches(&entry, key) {
                    best = rank;
                }
                false
            });
        }
        best.map(|(_, Reverse(id))| id)
    }

    pub fn masks(&self) -> impl Iterator<Item = (u64, &[u64])> {
        self.tuples.iter().map(|it| (it.max_priority, &*it.mask))
    }

    pub fn insert(&mut self, id: u32, identity: &[u64]) {
        let entry = Identity::new(identity, self.key_words);
        self.index.insert(self.hash(entry.value, entry.mask), id);
        let mut tuple = match self
            .tuples
            .iter()
            .position(|tuple| *tuple.mask == *entry.mask)
        {
            Some(position) => self.tuples.remove(position),
            None => Tuple {
                mask: entry.mask.into(),
                entries: 0,
                max_priority: 0,
            },
        };
        tuple.entries += 1;
        tuple.max_priority = tuple.max_priority.max(entry.priority);
        let position = self
            .tuples
            .partition_point(|other| other.max_priority >= tuple.max_priority);
        self.tuples.insert(position, tuple);
    }

    pub fn remove(&mut self, id: u32, identities: &KeySet) {
        let entry = Identity::new(identities.key(id), self.key_words);
        self.index.remove(self.hash(entry.value, entry.mask), id);
        self.tuples.retain_mut(|tuple| {
            tuple.entries -= usize::from(*tuple.mask == *entry.mask);
            tuple.entries > 0
        });
    }

    fn hash(&self, key: &[u64], mask: &[u64]) -> u32 {
        self.index.hash(
            key.iter()
                .zip(mask)
                .flat_map(|(word, &mask)| [word & mask, mask]),
        )
    }

    fn matches(&self, entry: &Identity, key: &[u64]) -> bool {
        let masked = key.iter().zip(entry.mask).map(|(word, mask)| word & mask);
        let within = |slot: &Slot| {
            let (low, high) = entry.bounds.split_at(self.key_words);
            let number = |words| slot.limbs().rev().map(move |limb| limb.get(words));
            number(low).le(number(key)) && number(key).le(number(high))
        };
        masked.eq(entry.value.iter().copied()) && self.ranges.iter().all(within)
    }
}
