//! Match-action tables. They take memory by what they hold, never by their declared size.

mod cache;
mod index;
mod key;
mod keyset;
mod prefixes;
mod profile;
mod records;
pub mod row;
mod rows;
mod ternary;
pub mod trie;

use std::time::Duration;

pub use key::{KeyLayout, Search};
pub use profile::Profile;

use self::cache::LookupCache;
use self::keyset::KeySet;
use self::prefixes::Prefixes;
use self::records::put;
use self::rows::Rows;
use self::ternary::Ternary;
use crate::bits::Words;
use crate::meter::{self, Meter};
use crate::{Count, EntryId, Error, MatchKind, ProfileId, TableInfo};

#[derive(Clone)]
enum Index {
    /// An exact table needs no index: its identities are its keys, so the set of identities does
    /// the search.
    Exact,
    Prefixes(Prefixes),
    Ternary(Ternary),
}

/// An entry's direct counter, direct meter and idle time.
#[derive(Clone, Default)]
pub struct Usage {
    pub count: Count,
    pub meter: Option<Box<Meter>>,
    pub last_hit: Option<Duration>,
}

#[derive(Clone)]
pub struct Table {
    pub key_words: usize,
    pub profile: Option<ProfileId>,
    pub default_row: Words,
    /// The packets that matched no entry, if the table tracks usage.
    pub misses: Count,
    pub cache: LookupCache,
    capacity: u32,
    identities: KeySet,
    index: Index,
    rows: Rows,
    /// Each entry's usage, if the table has a direct counter, a direct meter or idle times.
    usage: Option<Vec<Usage>>,
    pub meter_unit: Option<meter::Unit>,
}

impl Table {
    pub fn new(
        info: &TableInfo,
        key: &KeyLayout,
        row_words: usize,
        meter_unit: Option<meter::Unit>,
    ) -> Self {
        let index = match key.search {
            Search::Exact => Index::Exact,
            Search::Prefix { exact_words } => {
                Index::Prefixes(Prefixes::new(exact_words, info.size))
            }
            Search::Priority { .. } => {
                let fields = info.key.iter().zip(&key.slots);
                let ranges = fields.filter(|(field, _)| field.kind == MatchKind::Range);
                Index::Ternary(Ternary::new(
                    key.words,
                    ranges.map(|(_, &slot)| slot).collect(),
                    info.size,
                ))
            }
        };
        Self {
            key_words: key.words,
            profile: info.profile,
            default_row: Words::from_slice(&row::EMPTY),
            misses: Count::default(),
            cache: LookupCache::new(),
            capacity: info.size,
            identities: KeySet::new(key.identity_words(), info.size),
            index,
            rows: Rows::new(row_words, info.size),
            usage: info.tracks_usage().then(Vec::new),
            meter_unit,
        }
    }

    /// The row of the entry that a packet's key matches, in a table that does not track usage.
    #[inline(always)]
    pub fn matching_row(&self, key: &[u64]) -> Option<&[u64]> {
        let row = match &self.index {
            Index::Exact => self.rows.of_entry(self.identities.find(key)?),
            Index::Prefixes(prefixes) => prefixes.find(key)?.0,
            Index::Ternary(ternary) => self.rows.of_entry(ternary.find(key, &self.identities)?),
        };
        Some(self.rows.get(row))
    }

    /// Counts a lookup that the cache did not answer, and builds the cache once there have been
    /// enough.
    #[inline(always)]
    pub fn note_cache_miss(&mut self) {
        if matches!(self.index, Index::Exact) && self.cache.is_due(self.identities.len()) {
            let (keys, rows) = (&self.identities, &self.rows);
            let entry = |id| [keys.key(id), rows.get(rows.of_entry(id))];
            self.cache.build(keys.ids(0).map(entry));
        }
    }

    /// The entry that a packet's key matches.
    pub fn matching_entry(&self, key: &[u64]) -> Option<EntryId> {
        let found = match &self.index {
            Index::Exact => self.identities.find(key),
            Index::Prefixes(prefixes) => prefixes.entry(key, &self.identities),
            Index::Ternary(ternary) => ternary.find(key, &self.identities),
        };
        found.map(EntryId)
    }

    /// Whether a hit needs more than the entry's row.
    pub fn tracks_usage(&self) -> bool {
        self.usage.is_some()
    }

    /// Notes a hit by a packet of `length` bytes, and returns the direct meter that is to mark it.
    pub fn note_hit(
        &mut self,
        entry: EntryId,
        now: Duration,
        length: u64,
    ) -> Option<(&mut Meter, meter::Unit)> {
        let usage = &mut self.usage.as_mut()?[entry.0 as usize];
        usage.count.add_packet(length);
        usage.last_hit = Some(now);
        usage.meter.as_deref_mut().zip(self.meter_unit)
    }

    /// The id of an entry's row, which all entries with the same row share.
    pub fn row_id(&self, entry: EntryId) -> u32 {
        self.rows.of_entry(entry.0)
    }

    /// Each mask in use with a bound on its entries' priorities, highest first.
    pub fn masks(&self) -> impl Iterator<Item = (u64, &[u64])> {
        let ternary = match &self.index {
            Index::Ternary(ternary) => Some(ternary),
            _ => None,
        };
        ternary.into_iter().flat_map(Ternary::masks)
    }

    /// Starts to note which words of the tries change. All count as changed now.
    pub fn watch_tries(&mut self) {
        if let Index::Prefixes(prefixes) = &mut self.index {
            prefixes.tries.watch();
        }
    }

    /// Visits the words that have changed since the last call, with the position of the first. Returns the link to the
    /// trie of these exact fields.
    pub fn trie_changes(&mut self, exact: &[u64], visit: impl FnMut(usize, &[u32])) -> Option<u32> {
        let Index::Prefixes(prefixes) = &mut self.index else {
            return None;
        };
        prefixes.tries.take_changes(visit);
        prefixes.root(exact).map(|link| link.0)
    }

    /// The row of an entry, or the default row.
    pub fn row(&self, entry: Option<EntryId>) -> &[u64] {
        match entry {
            Some(entry) => self.rows.get(self.rows.of_entry(entry.0)),
            None => &self.default_row,
        }
    }

    /// Changes the row of an entry that exists.
    pub fn set_row(&mut self, EntryId(id): EntryId, row: &[u64]) {
        self.cache.invalidate();
        self.rows.detach(id);
        let row = self.rows.attach(id, row);
        if let Index::Prefixes(prefixes) = &mut self.index {
            prefixes.set(self.identities.key(id), trie_value(&self.usage, id, row));
        }
    }

    pub fn len(&self) -> usize {
        self.identities.len()
    }

    pub fn entries(&self, first: EntryId) -> impl Iterator<Item = EntryId> {
        self.identities.ids(first.0).map(EntryId)
    }

    pub fn find(&self, identity: &[u64]) -> Result<EntryId, Error> {
        self.identities
            .find(identity)
            .map(EntryId)
            .ok_or(Error::NotFound("entry"))
    }

    /// An entry's identity, or an error if there is no such entry.
    pub fn identity(&self, entry: EntryId) -> Result<&[u64], Error> {
        let found = self.identities.contains(entry.0);
        found
            .then(|| self.identities.key(entry.0))
            .ok_or(Error::NotFound("entry"))
    }

    pub fn usage(&self, entry: EntryId) -> Result<&Usage, Error> {
        self.identity(entry)?;
        let usage = self.usage.as_ref().map(|usage| &usage[entry.0 as usize]);
        usage.ok_or(Error::NotFound("direct resource"))
    }

    pub fn usage_mut(&mut self, entry: EntryId) -> Result<&mut Usage, Error> {
        self.identity(entry)?;
        let usage = self
            .usage
            .as_mut()
            .map(|usage| &mut usage[entry.0 as usize]);
        usage.ok_or(Error::NotFound("direct resource"))
    }

    pub fn sort_free_ids(&mut self) {
        self.identities.sort_free_ids();
    }

    pub fn insert(&mut self, identity: &[u64], row: &[u64]) -> Result<EntryId, Error> {
        if self.identities.find(identity).is_some() {
            return Err(Error::Exists("entry"));
        }
        if self.len() >= self.capacity as usize {
            return Err(Error::Full("table"));
        }
        self.cache.invalidate();
        let id = self.identities.insert(identity);
        let row = self.rows.attach(id, row);
        if let Some(usage) = &mut self.usage {
            put(usage, id, &[Usage::default()]);
        }
        match &mut self.index {
            Index::Exact => {}
            Index::Prefixes(prefixes) => prefixes.set(identity, trie_value(&self.usage, id, row)),
            Index::Ternary(ternary) => ternary.insert(id, identity),
        }
        Ok(EntryId(id))
    }

    /// Deletes an entry that exists.
    pub fn delete(&mut self, EntryId(id): EntryId) {
        match &mut self.index {
            Index::Exact => {}
            Index::Prefixes(prefixes) => prefixes.remove(id, &self.identities, |fallback| {
                trie_value(&self.usage, fallback, self.rows.of_entry(fallback))
            }),
            Index::Ternary(ternary) => ternary.remove(id, &self.identities),
        }
        self.cache.invalidate();
        self.rows.detach(id);
        self.identities.remove(id);
    }
}

/// What a trie holds for an entry. That is its row, unless a hit has to reach the entry's own usage.
fn trie_value(usage: &Option<Vec<Usage>>, entry: u32, row: u32) -> u32 {
    if usage.is_some() { entry } else { row }
}
