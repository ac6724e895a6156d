//! A set of keys of equal length, each with a small id.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// Entries for which one shard is meant. Growing it takes some tens of microseconds.
const SHARD_ENTRIES: u32 = 8_192;
const MAX_SHARDS: u32 = 1_024;

/// Ids by hash. It is split into shards so that no insertion rehashes more than a small part.
#[derive(Clone)]
pub struct HashIndex {
    shards: Box<[HashTable<Indexed>]>,
    hasher: RandomState,
}

/// With its hash at hand, an id moves to a larger shard without a look at its key.
#[derive(Clone, Copy)]
struct Indexed {
    id: u32,
    hash: u32,
}

/// hashbrown takes a bucket from the low bits of a hash and a tag from the high ones.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl HashIndex {
    pub fn new(capacity: u32) -> Self {
        let shards = (capacity / SHARD_ENTRIES)
            .next_power_of_two()
            .min(MAX_SHARDS);
        Self {
            shards: vec![HashTable::new(); shards as usize].into(),
            hasher: RandomState::default(),
        }
    }

    #[inline(always)]
    pub fn hash(&self, words: impl IntoIterator<Item = u64>) -> u64 {
        let mut hasher = self.hasher.build_hasher();
        words.into_iter().for_each(|word| hasher.write_u64(word));
        hasher.finish()
    }

    #[inline(always)]
    fn shard(&self, hash: u64) -> usize {
        (hash >> 32) as usize & (self.shards.len() - 1)
    }

    /// The first id with this hash that `accept` takes.
    #[inline(always)]
    pub fn find(&self, hash: u64, mut accept: impl FnMut(u32) -> bool) -> Option<u32> {
        let found = self.shards[self.shard(hash)].find(spread(hash as u32), |item| accept(item.id));
        found.map(|item| item.id)
    }

    pub fn insert(&mut self, hash: u64, id: u32) {
        let item = Indexed {
            id,
            hash: hash as u32,
        };
        let shard = &mut self.shards[self.shard(hash)];
        shard.insert_unique(spread(item.hash), item, |item| spread(item.hash));
    }

    pub fn remove(&mut self, hash: u64, id: u32) {
        let shard = &mut self.shards[self.shard(hash)];
        if let Ok(found) = shard.find_entry(spread(hash as u32), |item| item.id == id) {
            found.remove();
        }
    }
}

#[derive(Clone)]
pub struct KeySet {
    stride: usize,
    keys: Vec<u64>,
    live: Vec<bool>,
    free: Vec<u32>,
    index: HashIndex,
}

impl KeySet {
    /// A set of keys of `stride` words. `capacity` only chooses the number of shards.
    pub fn new(stride: usize, capacity: u32) -> Self {
        Self {
            stride,
            keys: Vec::new(),
            live: Vec::new(),
            free: Vec::new(),
            index: HashIndex::new(capacity),
        }
    }

    pub fn len(&self) -> usize {
        self.live.len() - self.free.len()
    }

    pub fn contains(&self, id: u32) -> bool {
        self.live.get(id as usize) == Some(&true)
    }

    pub fn ids(&self, first: u32) -> impl Iterator<Item = u32> {
        (first..self.live.len() as u32).filter(|&id| self.live[id as usize])
    }

    #[inline]
    pub fn key(&self, id: u32) -> &[u64] {
        &self.keys[id as usize * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub fn find(&self, key: &[u64]) -> Option<u32> {
        // A loop over the caller's slice unrolls where its length is known; `==` would call memcmp.
        let same = |id: u32| {
            let stored = &self.keys[id as usize * key.len()..][..key.len()];
            key.iter().zip(stored).all(|(a, b)| a == b)
        };
        self.index.find(self.index.hash(key.iter().copied()), same)
    }

    /// Adds a key that is not in the set.
    pub fn insert(&mut self, key: &[u64]) -> u32 {
        let id = self.free.pop().unwrap_or(self.live.len() as u32);
        put(&mut self.keys, id, key);
        put(&mut self.live, id, &[true]);
        self.index.insert(self.index.hash(key.iter().copied()), id);
        id
    }

    pub fn remove(&mut self, id: u32) {
        self.index
            .remove(self.index.hash(self.key(id).iter().copied()), id);
        self.live[id as usize] = false;
        self.free.push(id);
    }
}

/// Stores the record of `id` among records of its length. The id is a used one or the next.
pub fn put<T: Clone>(records: &mut Vec<T>, id: u32, record: &[T]) {
    let start = id as usize * record.len();
    match records.get_mut(start..start + record.len()) {
        Some(old) => old.clone_from_slice(record),
        None => records.extend_from_slice(record),
    }
}
