//! All that the engine knows of a program, other than its code.

use crate::bits::Slot;
use crate::service::Service;
use crate::table::{KeyLayout, Table};
use crate::{Schema, frame};

#[derive(Default)]
pub struct Model {
    pub schema: Schema,
    pub frame: frame::Layout,
    pub tables: Vec<TableModel>,
    pub services: Vec<Service>,
    /// For each field list, the fields that a clone, resubmission or recirculation keeps.
    pub field_lists: Vec<Vec<Slot>>,
    pub digests: Vec<Vec<Slot>>,
    /// The word at which each counter starts among the cells. Each element is a packet count
    /// followed by a byte count.
    pub counters: Vec<u32>,
    /// The word at which each register starts among the cells. No two elements share a word.
    pub registers: Vec<u32>,
    pub cell_words: usize,
    /// The name and the width of each CRC whose parameters a controller can change.
    pub custom_crcs: Vec<(String, u32)>,
    /// The most bytes of headers that the deparser can emit.
    pub header_bytes: usize,
}

pub struct TableModel {
    pub key: KeyLayout,
    /// The table with the program's own entries and default action.
    pub initial: Table,
    /// A cell that is 0 while the table is empty, which lets generated code skip the lookup. Only a
    /// table whose miss always does the same has one.
    pub occupied: Option<u32>,
}

pub const COUNTER_WORDS: u32 = 2;
