//! The small language between the loader and the code generator. It knows words, labels and
//! integers of any size, and nothing of headers, stacks or externs.

mod expr;

pub use expr::{Binary, Comparison, Expr, Kind, Range};

use crate::bits::Slot;
use crate::{ActionId, TableId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(pub u32);

/// An array of words that generated code may read and write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Memory {
    Frame,
    /// Registers and counters.
    Cells,
}

/// Chooses one of `count` elements that lie `stride` words apart. A position beyond the last
/// element chooses the last, so the loader checks first wherever that would be wrong.
#[derive(Clone, Debug)]
pub struct Index {
    pub position: Expr,
    pub count: u32,
    pub stride: u32,
}

/// An unsigned field in memory: `slot`, counted from the word `base` of the chosen element.
#[derive(Clone, Debug)]
pub struct Place {
    pub memory: Memory,
    pub base: u32,
    pub index: Option<Index>,
    pub slot: Slot,
}

impl Place {
    pub fn frame(slot: Slot) -> Self {
        Self {
            memory: Memory::Frame,
            base: 0,
            index: None,
            slot,
        }
    }

    /// A word of the frame that holds numbers of `width` bits.
    pub fn number(word: u32, width: u32) -> Self {
        Self::frame(Slot::alone(word, width))
    }

    pub fn word(word: u32) -> Self {
        Self::number(word, 64)
    }

    /// Another field of the same element.
    pub fn with(&self, slot: Slot) -> Self {
        Self {
            slot,
            ..self.clone()
        }
    }

    /// Where it lies in the frame, if that is known before a packet comes.
    pub fn fixed(&self) -> Option<Slot> {
        (self.memory == Memory::Frame && self.index.is_none()).then(|| self.slot.at(self.base))
    }

    pub fn load(&self) -> Expr {
        Expr::new(Kind::Load(self.clone()), Range::unsigned(self.slot.width))
    }
}

/// How a stage ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Done,
    /// It ran out of fuel.
    Runaway,
    /// It did something on which BMv2 would abort.
    Fault,
}

#[derive(Clone, Debug)]
pub enum Op {
    Label(Label),
    /// Any jump to a label that came earlier costs fuel.
    Jump(Label),
    /// Goes on if the condition is not zero, and jumps otherwise.
    Unless(Expr, Label),
    Return(Status),
    /// Stores as many of the lowest bits as fit.
    Assign(Place, Expr),
    /// Copies `bytes` of the packet, from `skip` past the cursor, to the frame from `word` on.
    Read {
        skip: u32,
        bytes: u32,
        word: u32,
        too_short: Label,
    },
    /// Appends `bytes` of the frame, from `word` on, to the output.
    Emit {
        word: u32,
        bytes: u32,
    },
    /// Looks up the key at the word `key`, copies the row to the word `row` and jumps by action.
    Apply {
        table: TableId,
        key: u32,
        row: u32,
        actions: Vec<(ActionId, Label)>,
        otherwise: Label,
    },
    /// Runs the program's service with this number.
    Serve(usize),
}

/// A program's four entry points.
#[derive(Clone, Copy)]
pub enum Stage {
    Parser,
    Ingress,
    Egress,
    Deparser,
}

/// The operations of each [`Stage`].
pub type Stages = [Vec<Op>; 4];
