//! The layout of the state map, in words.

use super::uses::Uses;
use crate::hash::Crc;
use crate::model::{COUNTER_WORDS, Model};

/// The version word. Above its two flags it counts the writes of the control plane.
pub const VERSION: usize = 0;
/// This flag is set while a packet or the control plane has the registers, meters and direct counters to itself.
pub const LOCKED: u64 = 1;
/// This flag is set while the control plane changes the heap.
pub const WRITING: u64 = 2;
pub const NEXT_VERSION: u64 = 4;

/// The state of `random`. Like the version word it changes often, so the two have a cache line to themselves.
pub const RANDOM: usize = 1;
/// The mask of the current heap. A program that was linked with a smaller one is out of date.
pub const HEAP_MASK: usize = 8;
pub const DROP_PORT: usize = 9;
pub const PRIORITIES: usize = 10;
/// A bit for each port at which packets may have to wait.
pub const QUEUED_PORTS: usize = 16;
pub const PORTS: usize = 512;

const CRC_WORDS: usize = size_of::<[[u32; 256]; 8]>() / 8;
/// The kernel gives a map all its memory at once, so large arrays stay in user space.
const MOST_BYTES: usize = 64 << 20;
/// The most that the processors' own shares of the counters take together.
const OWN_SHARE_BYTES: usize = 1 << 20;

#[derive(Clone)]
pub struct StateLayout {
    /// Each CRC that has inline code, with the place of its tables.
    pub crcs: Vec<(&'static Crc, usize)>,
    /// The cells, on which the user-space engine runs too.
    pub cells: usize,
    /// The kernel's shares of the counters. Each counts the packets, and is then laid out like the cells.
    pub shares: usize,
    pub share_words: usize,
    /// This many processors have a share to themselves, and so need no atomic operation. All others use the last one.
    pub own_shares: usize,
    pub words: usize,
}

impl StateLayout {
    pub fn new(model: &Model, uses: &Uses, processors: usize) -> Result<Self, String> {
        let tables = QUEUED_PORTS + PORTS / 64;
        let starts = (tables..).step_by(CRC_WORDS);
        let cells = tables + uses.crcs.len() * CRC_WORDS;
        let shares = (cells + model.cell_words).next_multiple_of(8);
        let counted: u32 = model.schema.counters.iter().map(|(_, size)| size).sum();
        let share_words = (((counted + 1) * COUNTER_WORDS) as usize).next_multiple_of(8);
        let own_shares = processors.min(OWN_SHARE_BYTES / 8 / share_words);
        let words = shares + (own_shares + 1) * share_words;
        if words * 8 > MOST_BYTES {
            let most = MOST_BYTES >> 20;
            return Err(format!(
                "its registers and counters take more than {most} MiB"
            ));
        }
        Ok(Self {
            crcs: uses.crcs.iter().copied().zip(starts).collect(),
            cells,
            shares,
            share_words,
            own_shares,
            words,
        })
    }
}
