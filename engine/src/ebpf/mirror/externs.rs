//! The heap's copy of everything but tables.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::Mirror;
use super::hash_table::HashTable;
use super::heap::Heap;
use crate::ebpf::hashes::crc_words;
use crate::ebpf::heap_layout::{Array, HeapLayout, METER, WHOLE_LIST};
use crate::ebpf::meter::{self, CHANGING, METER_WORDS};
use crate::ebpf::replication::{group_key, replica_value, session_key, session_value};
use crate::ebpf::services::meter_key;
use crate::hash::ByteCrc;
use crate::meter::{Meter, MeterCell};
use crate::{CloneSession, Id, ProfileId, Replica, ValueSetId};

pub struct Meters {
    cells: HashTable,
    /// The number of positions that have ever been used, and those among them that are free.
    used: u32,
    free: Vec<u32>,
}

impl Meters {
    pub fn new(layout: &HeapLayout) -> Self {
        Self {
            cells: HashTable::new(layout.meter_cells, 1),
            used: 0,
            free: Vec::new(),
        }
    }

    pub fn clear(&mut self, heap: &mut Heap) {
        self.cells.clear(heap);
        (self.used, self.free) = (0, Vec::new());
    }
}

impl Mirror {
    /// Follows the replacement of a cell's meter.
    pub fn set_meter(&mut self, cell: MeterCell, old: Option<&Meter>, new: Option<&mut Meter>) {
        self.meters
            .free
            .extend(old.and_then(|it| Some(it.mirrored?.0)));
        let position = new.map_or(0, |meter| {
            let position = self.meters.free.pop().unwrap_or(self.meters.used);
            self.meters.used = self.meters.used.max(position + 1);
            let record = meter::record(meter);
            meter.mirrored = Some((position, record.is_some()));
            (self.heap).write(
                self.layout.meters,
                position as usize * METER_WORDS,
                record.unwrap_or_default(),
            );
            u64::from(position) + 1
        });
        match cell {
            MeterCell::Indexed(meter, index) => {
                (self.meters.cells).set(&mut self.heap, &[meter_key(meter, index)], position);
            }
            MeterCell::Direct(table, entry) => {
                let table = &self.tables[table.index()];
                let usage = table
                    .word_of(entry, table.layout.usage)
                    .expect("the table has meters");
                self.heap
                    .write(table.layout.records, usage + METER, [position]);
            }
        }
    }

    /// Lets `work` use a meter with the tokens that it has in the heap. The caller must hold the lock.
    pub fn with_tokens<T>(&self, meter: &mut Meter, work: impl FnOnce(&mut Meter) -> T) -> T {
        let word = |word| {
            let (position, _) = meter.mirrored.filter(|&(_, has_tokens)| has_tokens)?;
            self.heap
                .word(self.layout.meters, position as usize * METER_WORDS + word)
        };
        let [Some(committed), Some(peak), Some(updated)] = CHANGING.map(word) else {
            return work(meter);
        };
        (meter.committed, meter.peak) = (committed.load(Relaxed).into(), peak.load(Relaxed).into());
        meter.updated = Duration::from_nanos(updated.load(Relaxed));
        let result = work(meter);
        committed.store(meter.committed as u64, Relaxed);
        peak.store(meter.peak as u64, Relaxed);
        updated.store(meter.updated.as_nanos() as u64, Relaxed);
        result
    }

    pub fn set_member(&mut self, profile: ProfileId, position: usize, row: &[u64]) {
        let layout = self.layout.profiles[profile.index()];
        (self.heap).write(
            layout.members,
            position * layout.row_words,
            row.iter().copied(),
        );
    }

    /// Gives a group these members' positions to choose from.
    pub fn set_group(&mut self, profile: ProfileId, position: usize, choices: &[u32]) {
        let members = choices.iter().map(|&member| u64::from(member) + 1);
        let table = &mut self.choices[profile.index()];
        set_list(
            table,
            &mut self.heap,
            (position as u64) << 32,
            members,
            choices.len() as u64,
        );
    }

    pub fn set_multicast_group(&mut self, group: u16, replicas: &[Replica]) {
        let replicas = replicas.iter().map(replica_value);
        set_list(
            &mut self.replicas,
            &mut self.heap,
            group_key(group),
            replicas,
            0,
        );
    }

    pub fn set_clone_session(&mut self, id: u16, session: Option<&CloneSession>) {
        let replicas = session
            .iter()
            .flat_map(|it| &it.replicas)
            .map(replica_value);
        let whole = session.map_or(0, session_value);
        set_list(
            &mut self.replicas,
            &mut self.heap,
            session_key(id),
            replicas,
            whole,
        );
    }

    pub fn set_value_set(&mut self, set: ValueSetId, members: usize, words: &[u64]) {
        let array = self.layout.value_sets[set.index()];
        self.heap.write(array, 0, words.iter().copied());
        self.heap.set(array.0 + Array::EXTENT, &[members as u64]);
    }

    pub fn set_crc(&mut self, position: usize, crc: &ByteCrc) {
        self.heap
            .write(self.layout.crcs[position], 0, crc_words(crc));
    }
}

/// Stores a list under the keys from `first` on, with a value for the list as a whole.
fn set_list(
    table: &mut HashTable,
    heap: &mut Heap,
    first: u64,
    values: impl Iterator<Item = u64>,
    whole: u64,
) {
    let mut key = first;
    for value in values {
        table.set(heap, &[key], value);
        key += 1;
    }
    while table.get(&[key]) != 0 {
        table.set(heap, &[key], 0);
        key += 1;
    }
    table.set(heap, &[first | WHOLE_LIST], whole);
}
