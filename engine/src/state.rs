//! The state that a switch keeps between packets, and that generated code reaches only by calling
//! Rust.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use foldhash::HashMap;

use crate::ebpf::mirror::Mirror;
use crate::frame::{ARRIVAL_LENGTH, HIT, RESULT, SELECTOR};
use crate::hash::CustomCrc;
use crate::meter::{GREEN, Meter, Unit};
use crate::model::Model;
use crate::service::split_mix;
use crate::table::{Profile, Table, row};
use crate::{Call, EntryId, Id, LogLevel, MeterId, TableId, Value};

/// One table applied to a traced packet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    /// The table that was applied.
    pub table: TableId,
    /// The value that the packet had in each field of the table's key.
    pub key: Vec<Value>,
    /// The entry that matched, or `None` on a miss.
    pub entry: Option<EntryId>,
    /// The action that ran, if any.
    pub call: Option<Call>,
}

#[derive(Clone, Default)]
pub struct ValueSet {
    pub members: Vec<Value>,
    /// The same members as words. Each member starts a new word.
    pub words: Vec<u64>,
}

pub struct State {
    pub now: Duration,
    pub tables: Vec<Table>,
    pub profiles: Vec<Profile>,
    /// The meter cells that have a configuration. All others mark every packet green.
    pub meters: HashMap<(MeterId, u32), Meter>,
    pub value_sets: Vec<ValueSet>,
    pub random: u64,
    pub trace: Option<Vec<Step>>,
    /// What the running stage has logged.
    pub messages: Vec<(LogLevel, String)>,
    pub packets_logged: u64,
    /// The parameters that a controller has given to each of the program's custom CRCs.
    pub crcs: Vec<Option<CustomCrc>>,
    pub scratch: Vec<u8>,
    /// The copy of this state that the kernel runs packets on, if there is one.
    pub mirror: Option<Box<Mirror>>,
    /// The packets that the kernel had run when that copy was given up.
    pub kernel_packets: u64,
}

impl State {
    pub fn new(model: &Model, seed: u64) -> Self {
        let profiles = model.schema.profiles.iter();
        Self {
            now: Duration::ZERO,
            tables: model
                .tables
                .iter()
                .map(|table| table.initial.clone())
                .collect(),
            profiles: profiles
                .map(|(_, profile)| Profile::new(profile.size))
                .collect(),
            meters: HashMap::default(),
            value_sets: vec![ValueSet::default(); model.schema.value_sets.iter().len()],
            random: seed,
            trace: None,
            messages: Vec::new(),
            packets_logged: 0,
            crcs: vec![None; model.custom_crcs.len()],
            scratch: Vec::new(),
            mirror: None,
            kernel_packets: 0,
        }
    }

    /// The next random number, from one sequence for both datapaths.
    pub fn draw(&mut self) -> u64 {
        let shared = self.mirror.as_ref().map(|mirror| mirror.random());
        self.random = shared.map_or(self.random, |it| it.load(Relaxed));
        let number = split_mix(&mut self.random);
        shared.inspect(|it| it.store(self.random, Relaxed));
        number
    }

    /// Like [`Self::apply`], but gives up unless the table's lookup cache has the answer.
    #[inline(always)]
    pub fn apply_cached<const WORDS: usize>(
        &self,
        frame: &mut [u64],
        id: TableId,
        key: usize,
    ) -> Option<&[u64]> {
        let table = self.tables.get(id.index())?;
        let words = if WORDS == 0 { table.key_words } else { WORDS };
        let (row, is_hit) = match table.cache.find(frame.get(key..)?.get(..words)?) {
            Some(row) => (row, true),
            None if table.cache.is_complete => (&*table.default_row, false),
            None => return None,
        };
        *frame.get_mut(HIT as usize)? = is_hit.into();
        self.trace.is_none().then_some(row)
    }

    /// Looks up the key at the word `key` and returns the row to run. `WORDS` is the length of the
    /// table's keys, or 0 if that is not known when Rust is compiled.
    #[inline(always)]
    pub fn apply<const WORDS: usize>(
        &mut self,
        model: &Model,
        frame: &mut [u64],
        id: TableId,
        key: usize,
    ) -> &[u64] {
        let table = &self.tables[id.index()];
        if table.tracks_usage() || table.profile.is_some() || self.trace.is_some() {
            return self.apply_slow_path(model, frame, id, key);
        }
        let table = &mut self.tables[id.index()];
        table.note_cache_miss();
        let words = if WORDS == 0 { table.key_words } else { WORDS };
        let row = table.matching_row(&frame[key..key + words]);
        frame[HIT as usize] = row.is_some().into();
        row.unwrap_or_else(|| &table.default_row)
    }

    /// The slow path of [`Self::apply`], which also handles direct counters and meters, idle times,
    /// action profiles and tracing.
    #[inline(never)]
    fn apply_slow_path(
        &mut self,
        model: &Model,
        frame: &mut [u64],
        id: TableId,
        key: usize,
    ) -> &[u64] {
        let table = &mut self.tables[id.index()];
        let entry = table.matching_entry(&frame[key..key + table.key_words]);
        frame[HIT as usize] = entry.is_some().into();
        let length = frame[ARRIVAL_LENGTH as usize];
        match entry {
            Some(entry) => {
                frame[RESULT as usize] = (table.note_hit(entry, self.now, length))
                    .map_or(GREEN, |(meter, unit)| {
                        mark(&self.mirror, meter, self.now, unit, length)
                    });
            }
            None => table.misses.add_packet(length),
        }
        let mut row = table.row(entry);
        if let Some(profile) = table.profile {
            row = self.profiles[profile.index()].resolve(row, frame[SELECTOR as usize]);
        }
        if let Some(trace) = &mut self.trace {
            let slots = model.tables[id.index()].key.slots.iter();
            let key = slots.map(|slot| slot.read(&frame[key..])).collect();
            trace.push(Step {
                table: id,
                key,
                entry,
                call: row::decode(&model.schema, row),
            });
        }
        row
    }
}

/// Gives a packet its colour. If the kernel marks packets too, both take from the same tokens.
pub fn mark(
    mirror: &Option<Box<Mirror>>,
    meter: &mut Meter,
    now: Duration,
    unit: Unit,
    length: u64,
) -> u64 {
    match mirror {
        Some(mirror) => mirror.with_tokens(meter, |meter| meter.mark(now, unit, length)),
        None => meter.mark(now, unit, length),
    }
}
