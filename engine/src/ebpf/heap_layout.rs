//! The layout of the heap, in words.
//!
//! The heap starts with a header whose size depends only on the program. The rest holds arrays, which move as they
//! grow. The header says where each array is, and what refers to an array's elements does so by index.

use bpf::{Function, Pointer, Value};

use super::{HEAP, HEAP_MASK};
use crate::model::Model;
use crate::table::{Search, row};
use crate::{Id, TableId};

/// An array, which is known by the position of its description in the header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Array(pub usize);

impl Array {
    /// The words of a description. The first is the array's offset in bytes.
    pub const WORDS: usize = 3;
    /// This word is the number of elements, or in a hash table the number of slots less one.
    pub const EXTENT: usize = 1;
    /// This word is a hash table's multiplier.
    pub const MULTIPLIER: usize = 2;

    pub fn description<'f>(self, f: &'f Function<'f>) -> Pointer<'f> {
        f.map_word(HEAP, self.0)
    }

    /// The offset in bytes of an element that has `words`.
    pub fn offset<'f>(self, f: &'f Function<'f>, index: Value<'f>, words: usize) -> Value<'f> {
        index * (words * 8) + self.description(f).load()
    }
}

/// Points into the heap. Whatever the offset is, the heap's slack keeps a whole element in bounds.
pub fn heap_at<'f>(f: &'f Function<'f>, offset: Value<'f>) -> Pointer<'f> {
    f.map_word(HEAP, 0).masked(offset, HEAP_MASK)
}

// These are the words of a record's usage, and of a table's misses.
pub const PACKETS: usize = 0;
pub const BYTES: usize = 1;
/// This is the time of the last hit plus one, or 0.
pub const LAST_HIT: usize = 2;
/// This is the position of the entry's meter plus one, or 0.
pub const METER: usize = 3;
pub const USAGE_WORDS: usize = 4;

// These are the words that end a record in a table with priorities. The ranges' bounds follow, laid out as two keys.
/// Of two entries, the one with the greater rank wins.
pub const RANK: usize = 0;
/// This is the id plus one of the next entry with the same mask and value, or 0.
pub const NEXT: usize = 1;
pub const BOUNDS: usize = 2;

/// In the maps of one-word keys, this index stands for the list as a whole.
pub const WHOLE_LIST: u64 = u32::MAX as u64;

#[derive(Clone, Copy)]
pub struct TableLayout {
    /// A hash table. It leads from a key to a record, or from a prefix's exact fields to a trie.
    pub keys: Array,
    /// Each record starts with a row. Entries share a record, unless they have something of their own.
    pub records: Array,
    /// The nodes of the tries, or the masks in use with their highest priorities.
    pub index: Array,
    /// The word that counts the entries.
    pub count: usize,
    /// The word that links to the only trie, if the key has no exact fields.
    pub root: usize,
    pub misses: usize,
    pub default_row: usize,
    pub usage: Option<usize>,
    pub ranking: Option<usize>,
    pub record_words: usize,
}

#[derive(Clone, Copy)]
pub struct ProfileLayout {
    /// The members' rows, by position.
    pub members: Array,
    pub row_words: usize,
    /// A hash table. It leads from a group and an index to a member, and from a whole group to its size.
    pub choices: Array,
}

#[derive(Clone)]
pub struct HeapLayout {
    tables: Vec<TableLayout>,
    pub profiles: Vec<ProfileLayout>,
    pub value_sets: Vec<Array>,
    /// The parameters of each custom CRC, and then of each standard one.
    pub crcs: Vec<Array>,
    pub meters: Array,
    /// A hash table that leads from a meter's cell to its position in `meters`.
    pub meter_cells: Array,
    /// A hash table of the replicas of multicast groups and clone sessions.
    pub replicas: Array,
    pub header_words: usize,
    /// The words that follow the heap, so that an element at any masked offset lies within the map.
    pub slack_words: usize,
}

impl HeapLayout {
    pub fn new(model: &Model) -> Self {
        let (schema, end) = (&model.schema, std::cell::Cell::new(0));
        let take = |words: usize| end.replace(end.get() + words);
        let array = || Array(take(Array::WORDS));
        // A trie's node with all its links takes less than this, and so do a CRC's parameters.
        let mut slack_words = 512;
        let mut table = |(id, info): (TableId, &crate::TableInfo)| {
            let key = &model.tables[id.index()].key;
            let actions = (info.profile).map_or(&info.actions, |it| &schema.profiles[it].actions);
            let call_words = row::words(schema, actions);
            let row_words = if info.profile.is_some() {
                1
            } else {
                call_words
            };
            let usage = info.tracks_usage().then_some(row_words);
            let ranking = row_words + usage.map_or(0, |_| USAGE_WORDS);
            let record_words = match key.search {
                Search::Priority { ranges } => {
                    ranking + BOUNDS + usize::from(ranges) * 2 * key.words
                }
                _ => ranking,
            };
            slack_words = slack_words.max(record_words + call_words + key.words + 2);
            TableLayout {
                count: take(1),
                root: take(1),
                keys: array(),
                records: array(),
                index: array(),
                misses: take(2),
                default_row: take(call_words),
                usage,
                ranking: info.has_priorities().then_some(ranking),
                record_words,
            }
        };
        let tables = schema.tables.iter().map(&mut table).collect();
        let profiles = schema.profiles.iter().map(|(_, profile)| ProfileLayout {
            members: array(),
            row_words: row::words(schema, &profile.actions),
            choices: array(),
        });
        let widest_member = schema.value_sets.iter().map(|(_, set)| set.width).max();
        let crcs = model.custom_crcs.len() + crate::hash::STANDARD_CRCS.len();
        Self {
            tables,
            profiles: profiles.collect(),
            value_sets: schema.value_sets.iter().map(|_| array()).collect(),
            crcs: (0..crcs).map(|_| array()).collect(),
            meters: array(),
            meter_cells: array(),
            replicas: array(),
            header_words: end.get(),
            slack_words: slack_words + widest_member.unwrap_or(0).div_ceil(64) as usize,
        }
    }

    pub fn table(&self, table: TableId) -> TableLayout {
        self.tables[table.index()]
    }
}
