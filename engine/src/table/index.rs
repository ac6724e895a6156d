//! A hash index of ids, with open addressing. A large index is split into shards, so that no
//! insertion rehashes more than a small part. It is written here so that a lookup inlines into a
//! dozen instructions.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;

/// The number of entries that one shard is meant for. Growing such a shard takes some tens of
/// microseconds.
const SHARD_ENTRIES: u32 = 4_096;
/// The top bits of a hash choose the shard.
const SHARD_BITS: u32 = 10;
/// An index with a single shard is kept sparse up to this many slots, since collisions then cost
/// more than the memory does.
const SPARSE_SLOTS: usize = 1_024;

/// An id with its key's hash. Storing the hash lets a shard grow without reading any key.
#[derive(Clone, Copy, PartialEq)]
struct Item {
    id: u32,
    hash: u32,
}

const VACANT: Item = Item {
    id: u32::MAX,
    hash: 0,
};

#[derive(Clone, Default)]
struct Shard {
    /// The slots. Their number is zero or a power of two, and at most half of them are taken.
    slots: Box<[Item]>,
    taken: usize,
}

impl Shard {
    /// The first slot from `hash` on that is vacant or that `accept` takes.
    #[inline(always)]
    fn probe(&self, hash: u32, mut accept: impl FnMut(Item) -> bool) -> Option<(usize, Item)> {
        let mask = self.slots.len().checked_sub(1)?;
        let mut position = hash as usize & mask;
        loop {
            let item = self.slots[position];
            if item.id == VACANT.id || accept(item) {
                return Some((position, item));
            }
            position = (position + 1) & mask;
        }
    }

    fn place(&mut self, item: Item) {
        let (vacant, _) = self
            .probe(item.hash, |_| false)
            .expect("the shard has grown");
        self.slots[vacant] = item;
        self.taken += 1;
    }

    fn items(self) -> impl Iterator<Item = Item> {
        self.slots.into_iter().filter(|&item| item != VACANT)
    }

    fn insert(&mut self, item: Item, only: bool) {
        let size = self.slots.len();
        let slots_per_item = if only && size < SPARSE_SLOTS { 16 } else { 2 };
        if (self.taken + 1) * slots_per_item > size {
            let slots = vec![VACANT; (2 * size).max(16)].into();
            let old = std::mem::replace(self, Self { slots, taken: 0 });
            old.items().for_each(|old| self.place(old));
        }
        self.place(item);
    }

    /// Removes an item, and moves later items back into the gap so that no probe ends early.
    fn remove(&mut self, item: Item) {
        let found = self.probe(item.hash, |other| other == item);
        let Some((mut gap, _)) = found.filter(|&(_, found)| found == item) else {
            return;
        };
        self.taken -= 1;
        let mask = self.slots.len() - 1;
        let mut next = (gap + 1) & mask;
        while self.slots[next] != VACANT {
            let from_home = next.wrapping_sub(self.slots[next].hash as usize) & mask;
            if from_home >= next.wrapping_sub(gap) & mask {
                self.slots[gap] = self.slots[next];
                gap = next;
            }
            next = (next + 1) & mask;
        }
        self.slots[gap] = VACANT;
    }
}

#[derive(Clone)]
pub struct HashIndex {
    /// The shards. There is none until the first insertion, then one until that is full, and then
    /// `most_shards`.
    shards: Vec<Shard>,
    most_shards: usize,
    hasher: RandomState,
}

impl HashIndex {
    pub fn new(capacity: u32) -> Self {
        let shards = (capacity / SHARD_ENTRIES).next_power_of_two();
        Self {
            shards: Vec::new(),
            most_shards: shards.min(1 << SHARD_BITS) as usize,
            hasher: RandomState::default(),
        }
    }

    #[inline(always)]
    pub fn hash(&self, words: impl IntoIterator<Item = u64>) -> u32 {
        let mut hasher = self.hasher.build_hasher();
        for word in words {
            hasher.write_u64(word);
        }
        // Keys fill words from the top. One more multiplication spreads them over the result.
        (hasher.finish().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
    }

    #[inline(always)]
    fn shard(&self, hash: u32) -> usize {
        (hash >> (32 - SHARD_BITS)) as usize & self.shards.len().wrapping_sub(1)
    }

    /// The first id with this hash that `accept` takes.
    #[inline(always)]
    pub fn find(&self, hash: u32, mut accept: impl FnMut(u32) -> bool) -> Option<u32> {
        let (_, item) = self.shards.get(self.shard(hash))?.probe(
            hash,
            #[inline(always)]
            |item| item.hash == hash && accept(item.id),
        )?;
        (item.id != VACANT.id).then_some(item.id)
    }

    pub fn insert(&mut self, hash: u32, id: u32) {
        match &mut self.shards[..] {
            [] => self.shards = vec![Shard::default()],
            [only] if only.taken == SHARD_ENTRIES as usize && self.most_shards > 1 => {
                let items = std::mem::take(only).items();
                self.shards.resize_with(self.most_shards, Shard::default);
                items.for_each(|item| self.insert(item.hash, item.id));
            }
            _ => {}
        }
        let (shard, only) = (self.shard(hash), self.shards.len() == 1);
        self.shards[shard].insert(Item { id, hash }, only);
    }

    /// Removes an id that was inserted with this hash.
    pub fn remove(&mut self, hash: u32, id: u32) {
        let shard = self.shard(hash);
        self.shards[shard].remove(Item { id, hash });
    }
}
