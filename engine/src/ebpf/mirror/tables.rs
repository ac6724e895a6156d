//! The heap's copy of one table.

use std::hash::BuildHasher;

use foldhash::HashSet;

use super::hash_table::HashTable;
use super::heap::Heap;
use crate::EntryId;
use crate::bits::Words;
use crate::ebpf::heap_layout::{Array, NEXT, TableLayout, USAGE_WORDS};
use crate::table::{KeyLayout, Search, Table};

pub struct TableMirror {
    pub layout: TableLayout,
    search: Search,
    key_words: usize,
    keys: HashTable,
    /// In a table with priorities, each entry's rank and the id plus one of the next with its mask and value.
    chains: Vec<(u64, u64)>,
    /// The entries whose counts in the heap are about to be cleared. `None` stands for the misses.
    pub cleared: HashSet<Option<EntryId>>,
}

impl TableMirror {
    pub fn new(layout: TableLayout, key: &KeyLayout) -> Self {
        let hashed_words = match key.search {
            Search::Exact => key.words,
            Search::Prefix { exact_words } => exact_words,
            Search::Priority { .. } => 1 + key.words,
        };
        Self {
            layout,
            search: key.search,
            key_words: key.words,
            keys: HashTable::new(layout.keys, hashed_words),
            chains: Vec::new(),
            cleared: HashSet::default(),
        }
    }

    /// Makes the copy equal to a table, whatever it held.
    pub fn replace(&mut self, heap: &mut Heap, table: &mut Table) {
        self.keys.clear(heap);
        heap.set(self.layout.root, &[0]);
        heap.set(self.layout.misses, &[0, 0]);
        heap.set(self.layout.count, &[0]);
        self.cleared.insert(None);
        self.set_default(heap, table);
        table.watch_tries();
        for entry in Vec::from_iter(table.entries(EntryId(0))) {
            self.insert(heap, table, entry);
        }
    }

    pub fn set_default(&mut self, heap: &mut Heap, table: &Table) {
        heap.set(self.layout.default_row, &table.default_row);
    }

    pub fn insert(&mut self, heap: &mut Heap, table: &mut Table, entry: EntryId) {
        if let Some(usage) = self.word_of(entry, self.layout.usage) {
            heap.write(self.layout.records, usage, [0; USAGE_WORDS]);
            self.cleared.insert(Some(entry));
        }
        if self.layout.ranking.is_some() {
            self.link(
                heap,
                table.identity(entry).expect("the entry exists"),
                entry,
            );
            self.write_tuples(heap, table);
        }
        heap.set(self.layout.count, &[table.len() as u64]);
        self.modify(heap, table, entry);
    }

    pub fn modify(&mut self, heap: &mut Heap, table: &mut Table, entry: EntryId) {
        let is_shared = self.layout.usage.or(self.layout.ranking).is_none();
        let record = if is_shared {
            table.row_id(entry)
        } else {
            entry.0
        };
        let row = table.row(Some(entry)).iter().copied();
        heap.write(
            self.layout.records,
            record as usize * self.layout.record_words,
            row,
        );
        let identity = Words::from_slice(table.identity(entry).expect("the entry exists"));
        match self.search {
            Search::Exact => self.keys.set(heap, &identity, u64::from(record) + 1),
            Search::Prefix { exact_words } => {
                self.write_trie(heap, table, &identity[..exact_words])
            }
            Search::Priority { .. } => {}
        }
    }

    /// Follows the deletion of an entry that had this identity.
    pub fn delete(&mut self, heap: &mut Heap, table: &mut Table, entry: EntryId, identity: &[u64]) {
        heap.set(self.layout.count, &[table.len() as u64]);
        match self.search {
            Search::Exact => self.keys.set(heap, identity, 0),
            Search::Prefix { exact_words } => {
                self.write_trie(heap, table, &identity[..exact_words])
            }
            Search::Priority { .. } => {
                let (rank, next) = self.chains[entry.0 as usize];
                let key = self.chain_key(identity);
                let (before, _) = self.neighbours(&key, rank);
                self.set_next(heap, &key, before, next);
                self.write_tuples(heap, table);
            }
        }
    }

    /// The position of a word of an entry's record.
    pub fn word_of(&self, entry: EntryId, word: Option<usize>) -> Option<usize> {
        Some(entry.0 as usize * self.layout.record_words + word?)
    }

    fn write_trie(&mut self, heap: &mut Heap, table: &mut Table, exact: &[u64]) {
        let root = table.trie_changes(exact, |first, words| {
            let pairs = words.as_chunks().0.iter();
            heap.write(
                self.layout.index,
                first / 2,
                pairs.map(|&[a, b]| u64::from(b) << 32 | u64::from(a)),
            );
        });
        let root = root.map_or(0, |link| 1 << 32 | u64::from(link));
        match exact {
            [] => heap.set(self.layout.root, &[root]),
            _ => self.keys.set(heap, exact, root),
        }
    }

    /// Writes each mask in use after its highest priority and its tag.
    fn write_tuples(&mut self, heap: &mut Heap, table: &Table) {
        let words = table.masks().flat_map(|(priority, mask)| {
            [priority, tag(mask)]
                .into_iter()
                .chain(mask.iter().copied())
        });
        heap.write(self.layout.index, 0, words);
        heap.set(
            self.layout.index.0 + Array::EXTENT,
            &[table.masks().count() as u64],
        );
    }

    /// Puts an entry in the chain of those with its mask and value, which is in the order of their ranks.
    fn link(&mut self, heap: &mut Heap, identity: &[u64], entry: EntryId) {
        let (key, rank) = (
            self.chain_key(identity),
            identity[0] << 32 | u64::from(!entry.0),
        );
        let (before, next) = self.neighbours(&key, rank);
        let id = entry.0 as usize;
        self.chains.resize(self.chains.len().max(id + 1), (0, 0));
        self.chains[id] = (rank, next);
        let bounds = identity[1 + 2 * self.key_words..].iter().copied();
        let ranking = self
            .word_of(entry, self.layout.ranking)
            .expect("the table has priorities");
        heap.write(
            self.layout.records,
            ranking,
            [rank, next].into_iter().chain(bounds),
        );
        self.set_next(heap, &key, before, u64::from(entry.0) + 1);
    }

    /// The last entry of a chain that outranks `rank`, and the link that follows it.
    fn neighbours(&self, key: &[u64], rank: u64) -> (Option<EntryId>, u64) {
        let (mut before, mut next) = (None, self.keys.get(key));
        while let Some(id) = next
            .checked_sub(1)
            .filter(|&id| self.chains[id as usize].0 > rank)
        {
            (before, next) = (Some(EntryId(id as u32)), self.chains[id as usize].1);
        }
        (before, next)
    }

    fn set_next(&mut self, heap: &mut Heap, key: &[u64], entry: Option<EntryId>, next: u64) {
        let Some(entry) = entry else {
            return self.keys.set(heap, key, next);
        };
        self.chains[entry.0 as usize].1 = next;
        let ranking = self
            .word_of(entry, self.layout.ranking)
            .expect("the table has priorities");
        heap.write(self.layout.records, ranking + NEXT, [next]);
    }

    fn chain_key(&self, identity: &[u64]) -> Words {
        let (value, mask) = identity[1..][..2 * self.key_words].split_at(self.key_words);
        [tag(mask)]
            .into_iter()
            .chain(value.iter().copied())
            .collect()
    }
}

/// A word that stands for a mask in the hash table's keys.
fn tag(mask: &[u64]) -> u64 {
    foldhash::quality::FixedState::default().hash_one(mask)
}
