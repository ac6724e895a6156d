//! A set of keys of equal length, each with a small id.

use super::index::HashIndex;
use super::records::put;

#[derive(Clone)]
pub struct KeySet {
    stride: usize,
    keys: Vec<u64>,
    live: Vec<bool>,
    /// The last id to be freed is the first to be used again, so undoing deletions restores their ids.
    free: Vec<u32>,
    /// Whether the lowest of those comes first.
    is_free_sorted: bool,
    index: HashIndex,
}

impl KeySet {
    /// Creates a set of keys of `stride` words. `capacity` only chooses the number of shards.
    pub fn new(stride: usize, capacity: u32) -> Self {
        Self {
            stride,
            keys: Vec::new(),
            live: Vec::new(),
            free: Vec::new(),
            is_free_sorted: true,
            index: HashIndex::new(capacity),
        }
    }

    pub fn len(&self) -> usize {
        self.live.len() - self.free.len()
    }

    pub fn contains(&self, id: u32) -> bool {
        self.live.get(id as usize) == Some(&true)
    }

    pub fn ids(&self, first: u32) -> impl Iterator<Item = u32> + Clone {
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
        assert_eq!(key.len(), self.stride);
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
        self.is_free_sorted = false;
    }

    /// Has the next key get the lowest free id.
    pub fn sort_free_ids(&mut self) {
        if !std::mem::replace(&mut self.is_free_sorted, true) {
            self.free.sort_by(|a, b| b.cmp(a));
        }
    }
}
