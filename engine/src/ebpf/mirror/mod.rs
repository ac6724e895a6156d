//! Keeps the kernel's maps equal to an engine's state.
//!
//! The engine tells the mirror of each write, and [`Mirror::publish`] shows the kernel all of them at once. What
//! packets change has no second copy: the user-space engine uses the registers, the meters' tokens and the state of
//! `random` where the kernel has them. A count is the sum of the two datapaths' shares.

mod externs;
mod hash_table;
mod heap;
mod lock;
mod tables;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use self::externs::Meters;
use self::hash_table::HashTable;
use self::heap::Heap;
pub use self::lock::Lock;
use self::tables::TableMirror;
use super::heap_layout::{BYTES, HeapLayout, LAST_HIT, PACKETS};
use super::state::{self, StateLayout};
use super::{Code, Kernel, Memory};
use crate::hash::STANDARD_CRCS;
use crate::model::{COUNTER_WORDS, Model};
use crate::table::Table;
use crate::{Count, EntryId, Id, TableId};

pub struct Mirror {
    kernel: Box<dyn Kernel>,
    is_active: bool,
    state: Arc<dyn Memory>,
    state_layout: StateLayout,
    needs_lock: bool,
    /// The lock, if a write keeps it until the next publication.
    held: Option<Lock>,
    heap: Heap,
    layout: HeapLayout,
    tables: Vec<TableMirror>,
    /// A table for each action profile, which holds its groups.
    choices: Vec<HashTable>,
    replicas: HashTable,
    meters: Meters,
}

impl Mirror {
    /// Starts the mirror of a new engine.
    pub fn new(
        (model, code): (&Model, &Code),
        state: Arc<dyn Memory>,
        kernel: Box<dyn Kernel>,
        config: crate::Config,
    ) -> Self {
        let layout = code.heap.clone();
        let tables = model.tables.iter().enumerate();
        let mut mirror = Self {
            kernel,
            is_active: false,
            state,
            state_layout: code.state.clone(),
            needs_lock: code.needs_lock,
            held: None,
            heap: Heap::new(&layout),
            tables: (tables
                .map(|(id, it)| TableMirror::new(layout.table(TableId::new(id)), &it.key)))
            .collect(),
            choices: layout
                .profiles
                .iter()
                .map(|it| HashTable::new(it.choices, 1))
                .collect(),
            replicas: HashTable::new(layout.replicas, 1),
            meters: Meters::new(&layout),
            layout,
        };
        let words = mirror.state.words();
        words[state::RANDOM].store(config.seed, Relaxed);
        words[state::DROP_PORT].store(config.drop_port.into(), Relaxed);
        words[state::PRIORITIES].store(config.priority_queues.into(), Relaxed);
        for (crc, start) in &code.state.crcs {
            let pairs = crc.tables.as_flattened().as_chunks().0;
            for (word, &[a, b]) in words[*start..].iter().zip(pairs) {
                word.store(u64::from(b) << 32 | u64::from(a), Relaxed);
            }
        }
        let standard_of = |width| STANDARD_CRCS[usize::from(width == 32)];
        let crcs = model
            .custom_crcs
            .iter()
            .map(|(_, width)| standard_of(*width));
        for (position, crc) in crcs.chain(STANDARD_CRCS).enumerate() {
            mirror.set_crc(position, &crc.by_bytes());
        }
        mirror
    }

    /// The memory that holds the cells, and the position of the first.
    pub fn cells(&self) -> (Arc<dyn Memory>, usize) {
        (self.state.clone(), self.state_layout.cells)
    }

    /// Makes the tables those given, and empties the profiles, the meters and the kernel's counters.
    pub fn reset(&mut self, tables: &mut [Table]) {
        self.hold();
        let counters = self
            .shares()
            .flat_map(|share| &share[COUNTER_WORDS as usize..]);
        counters.for_each(|word| word.store(0, Relaxed));
        self.choices
            .iter_mut()
            .for_each(|it| it.clear(&mut self.heap));
        self.meters.clear(&mut self.heap);
        for (mirror, table) in self.tables.iter_mut().zip(tables) {
            mirror.replace(&mut self.heap, table);
        }
    }

    /// Takes the lock, unless nothing needs it or it is held already.
    #[inline]
    pub fn lock(&self) -> Option<Lock> {
        (self.needs_lock && self.held.is_none()).then(|| Lock::take(&self.state))
    }

    /// Keeps the lock until the next publication, so that packets see a register's write with the others.
    pub fn hold(&mut self) {
        self.held.get_or_insert_with(|| Lock::take(&self.state));
    }

    /// Shows packets every write since the last call. After an error, they see none ever again.
    pub fn publish(&mut self) -> Result<(), String> {
        if self.held.is_none() && !self.heap.has_writes() {
            return Ok(());
        }
        let published = self.publish_writes();
        if published.is_err() {
            self.stop_packets();
        }
        published
    }

    /// Sends packets to this engine's program, now and after each growth of the heap.
    pub fn activate(&mut self) -> Result<(), String> {
        self.is_active = true;
        self.kernel.activate().inspect_err(|_| self.stop_packets())
    }

    fn stop_packets(&mut self) {
        self.held
            .get_or_insert_with(|| Lock::take(&self.state))
            .stop_packets();
    }

    fn publish_writes(&mut self) -> Result<(), String> {
        // The verifier takes milliseconds, so the program is loaded before the lock is taken.
        let load = |words: usize| {
            let mask = (words as u32 - 1) * 8;
            Ok::<_, String>((
                self.kernel.load(words + self.layout.slack_words, mask)?,
                words,
                mask,
            ))
        };
        let larger = self.heap.larger_size()?.map(load).transpose()?;
        let lock = self.held.take().unwrap_or_else(|| Lock::take(&self.state));
        if let Some((memory, words, mask)) = larger {
            // The old program and its heap stay whole, so packets need not wait for the change of program.
            self.heap.move_to(memory, words);
            if self.is_active {
                self.kernel.activate()?;
            }
            lock.write(|| self.state.words()[state::HEAP_MASK].store(mask.into(), Relaxed));
        } else {
            self.heap.make_room();
            lock.write(|| self.heap.apply());
        }
        self.tables
            .iter_mut()
            .for_each(|table| table.cleared.clear());
        Ok(())
    }

    /// Says at which ports packets may have to wait. Unless it `may_clear`, it only adds to them.
    pub fn set_queued_ports(&self, ports: impl Iterator<Item = u16>, may_clear: bool) {
        let mut bits = [0; state::PORTS / 64];
        for port in ports.map(usize::from).filter(|&port| port < state::PORTS) {
            bits[port / 64] |= 1 << (port % 64);
        }
        for (word, bits) in self.state.words()[state::QUEUED_PORTS..].iter().zip(bits) {
            let old = word.load(Relaxed);
            let new = if may_clear { bits } else { bits | old };
            // A needless store would take the cache line from every processor.
            if new != old {
                word.store(new, Relaxed);
            }
        }
    }

    pub fn insert(&mut self, id: TableId, table: &mut Table, entry: EntryId) {
        self.tables[id.index()].insert(&mut self.heap, table, entry);
    }

    pub fn modify(&mut self, id: TableId, table: &mut Table, entry: EntryId) {
        self.tables[id.index()].modify(&mut self.heap, table, entry);
    }

    pub fn delete(&mut self, id: TableId, table: &mut Table, entry: EntryId, identity: &[u64]) {
        self.tables[id.index()].delete(&mut self.heap, table, entry, identity);
    }

    pub fn set_default(&mut self, id: TableId, table: &Table) {
        self.tables[id.index()].set_default(&mut self.heap, table);
    }

    /// The kernel's share of an entry's direct counter, or with `None` of the misses.
    pub fn direct_count(&self, id: TableId, entry: Option<EntryId>) -> Count {
        let table = &self.tables[id.index()];
        if table.cleared.contains(&entry) {
            return Count::default();
        }
        let _lock = self.lock();
        let [packets, bytes] = [PACKETS, BYTES].map(|word| match entry {
            Some(entry) => self.usage(table, entry, word),
            None => value(self.heap.header_word(table.layout.misses + word)),
        });
        Count { packets, bytes }
    }

    pub fn clear_direct_count(&mut self, id: TableId, entry: Option<EntryId>) {
        let table = &mut self.tables[id.index()];
        table.cleared.insert(entry);
        match entry.and_then(|entry| table.word_of(entry, table.layout.usage)) {
            Some(usage) => self
                .heap
                .write(table.layout.records, usage + PACKETS, [0, 0]),
            None => self.heap.set(table.layout.misses, &[0, 0]),
        }
    }

    /// When a packet in the kernel last hit an entry.
    pub fn last_hit(&self, id: TableId, entry: EntryId) -> Option<Duration> {
        let _lock = self.lock();
        let stamp = self.usage(&self.tables[id.index()], entry, LAST_HIT);
        stamp.checked_sub(1).map(Duration::from_nanos)
    }

    fn usage(&self, table: &TableMirror, entry: EntryId, word: usize) -> u64 {
        let usage = table.word_of(entry, table.layout.usage);
        value(usage.and_then(|usage| self.heap.word(table.layout.records, usage + word)))
    }

    /// The kernel's share of the counter's cell that starts at this word of the cells.
    pub fn count(&self, word: usize) -> Count {
        let [packets, bytes] =
            [PACKETS, BYTES].map(|part| self.sum(COUNTER_WORDS as usize + word + part));
        Count { packets, bytes }
    }

    /// The packets that the kernel has run to their end.
    pub fn packets(&self) -> u64 {
        self.sum(0)
    }

    fn sum(&self, word: usize) -> u64 {
        self.shares()
            .map(|share| share[word].load(Relaxed))
            .fold(0, u64::wrapping_add)
    }

    fn shares(&self) -> impl Iterator<Item = &[AtomicU64]> {
        self.state.words()[self.state_layout.shares..].chunks_exact(self.state_layout.share_words)
    }

    /// The state of `random`, for whoever holds the lock.
    pub fn random(&self) -> &AtomicU64 {
        &self.state.words()[state::RANDOM]
    }
}

/// A word that is not published yet is 0.
fn value(word: Option<&AtomicU64>) -> u64 {
    word.map_or(0, |word| word.load(Relaxed))
}
