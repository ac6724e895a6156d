//! Fills the slots of a [cuckoo](crate::ebpf::cuckoo) hash table.

use std::hash::BuildHasher;
use std::num::Wrapping;

use super::heap::Heap;
use crate::bits::Words;
use crate::ebpf::cuckoo::{hash, mix, position};
use crate::ebpf::heap_layout::Array;

const FIRST_SLOTS: usize = 16;
/// A table with fewer slots than this is kept sparse, so that most keys are in their first slot.
const SPARSE_SLOTS: usize = 4_096;
/// After this many keys have made way for each other, the table grows.
const MOST_MOVES: usize = 200;

pub struct HashTable {
    array: Array,
    /// The words of a slot: a value and a key.
    stride: usize,
    slots: Vec<u64>,
    entries: usize,
    multiplier: u64,
}

impl HashTable {
    pub fn new(array: Array, key_words: usize) -> Self {
        Self {
            array,
            stride: 1 + key_words,
            slots: Vec::new(),
            entries: 0,
            multiplier: 1,
        }
    }

    /// A key's value, or 0.
    pub fn get(&self, key: &[u64]) -> u64 {
        self.find(key).map_or(0, |start| self.slots[start])
    }

    /// Gives a key a value. The value 0 removes the key.
    pub fn set(&mut self, heap: &mut Heap, key: &[u64], value: u64) {
        if let Some(start) = self.find(key) {
            self.entries -= usize::from(value == 0);
            self.slots[start] = value;
            return heap.write(self.array, start, [value]);
        }
        if value == 0 {
            return;
        }
        self.entries += 1;
        let mut slot: Words = [value].into_iter().chain(key.iter().copied()).collect();
        let count = self.slots.len() / self.stride;
        // Two choices stop being enough when half of the slots are taken.
        let most = if count < SPARSE_SLOTS {
            count / 4
        } else {
            count * 4 / 9
        };
        let array = self.array;
        let mut publish = |start, words: &[u64]| heap.write(array, start, words.iter().copied());
        if self.entries > most || !self.place(&mut slot, &mut publish) {
            self.grow(heap, &slot);
        }
    }

    pub fn clear(&mut self, heap: &mut Heap) {
        *self = Self::new(self.array, self.stride - 1);
        heap.clear(self.array);
        heap.set(self.array.0 + Array::EXTENT, &[0]);
    }

    /// The first words of a key's two slots.
    fn choices(&self, key: &[u64]) -> [usize; 2] {
        let multiplier = Wrapping(self.multiplier);
        let first = hash(multiplier, key.len(), |word| Wrapping(key[word]));
        let extent = Wrapping((self.slots.len() / self.stride) as u64 - 1);
        [first, mix(first, multiplier)].map(|hash| position(hash, extent).0 as usize * self.stride)
    }

    fn find(&self, key: &[u64]) -> Option<usize> {
        let choices = (!self.slots.is_empty()).then(|| self.choices(key))?;
        let has_key =
            |&start: &usize| self.slots[start] != 0 && self.slots[start + 1..][..key.len()] == *key;
        choices.into_iter().find(has_key)
    }

    /// Puts an entry in one of its slots, whose holder moves to its other slot, and so on. If that does not end, it
    /// returns false and leaves the entry that is without a slot in `slot`.
    fn place(&mut self, slot: &mut [u64], changed: &mut impl FnMut(usize, &[u64])) -> bool {
        let mut left = None;
        for _ in 0..MOST_MOVES {
            let [first, second] = self.choices(&slot[1..]);
            let prefers_second =
                self.slots[first] != 0 && (self.slots[second] == 0 || left == Some(first));
            let start = if prefers_second { second } else { first };
            changed(start, slot);
            self.slots[start..][..self.stride].swap_with_slice(slot);
            if slot[0] == 0 {
                return true;
            }
            left = Some(start);
        }
        false
    }

    /// Rehashes into at least twice the slots, with one more entry.
    fn grow(&mut self, heap: &mut Heap, extra: &[u64]) {
        let former = std::mem::take(&mut self.slots);
        let mut count = (2 * former.len() / self.stride).max(FIRST_SLOTS);
        let random = foldhash::quality::RandomState::default();
        for attempt in 1.. {
            self.slots = vec![0; count * self.stride];
            self.multiplier = random.hash_one((attempt, self.multiplier)) | 1;
            let mut entries = former
                .chunks(self.stride)
                .chain([extra])
                .filter(|it| it[0] != 0);
            if entries.all(|entry| self.place(&mut Words::from_slice(entry), &mut |_, _| ())) {
                break;
            }
            count <<= usize::from(attempt % 8 == 0);
        }
        heap.clear(self.array);
        heap.write(self.array, 0, self.slots.iter().copied());
        heap.set(
            self.array.0 + Array::EXTENT,
            &[count as u64 - 1, self.multiplier],
        );
    }
}
