//! The rows of a table, each stored once. A million routes share a few next hops, so the row that
//! a lookup ends at is usually in the cache.

use super::keyset::KeySet;
use super::records::put;

#[derive(Clone)]
pub struct Rows {
    distinct: KeySet,
    /// How many entries have each row.
    users: Vec<u32>,
    of_entry: Vec<u32>,
}

impl Rows {
    pub fn new(words: usize, capacity: u32) -> Self {
        Self {
            distinct: KeySet::new(words, capacity),
            users: Vec::new(),
            of_entry: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn get(&self, row: u32) -> &[u64] {
        self.distinct.key(row)
    }

    #[inline(always)]
    pub fn of_entry(&self, entry: u32) -> u32 {
        self.of_entry[entry as usize]
    }

    /// Gives a row to an entry that has none.
    pub fn attach(&mut self, entry: u32, words: &[u64]) -> u32 {
        let row = self.distinct.find(words).unwrap_or_else(|| {
            let row = self.distinct.insert(words);
            put(&mut self.users, row, &[0]);
            row
        });
        self.users[row as usize] += 1;
        put(&mut self.of_entry, entry, &[row]);
        row
    }

    pub fn detach(&mut self, entry: u32) {
        let row = self.of_entry(entry);
        self.users[row as usize] -= 1;
        if self.users[row as usize] == 0 {
            self.distinct.remove(row);
        }
    }
}
