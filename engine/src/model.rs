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
    /// The fields that a clone, resubmission or recirculation keeps.
    pub field_lists: Vec<Vec<Slot>>,
    pub digests: Vec<Vec<Slot>>,
    /// The first cell word of each counter. An element is its packets, then its bytes.
    pub counters: Vec<u32>,
    /// The first cell word of each register. An element has its words to itself.
    pub registers: Vec<u32>,
    pub cell_words: usize,
    /// The most that the deparser can emit.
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
