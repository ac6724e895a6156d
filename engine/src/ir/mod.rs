//! The intermediate language between the loader and the code generator. It has words, labels and
//! integers of any size, but no headers, stacks or externs.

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
    /// The array that holds the cells of all registers and counters.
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

    /// The field's position in the frame, if that is known at load time.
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
    /// The stage ran out of fuel, as it does in an endless loop.
    Runaway,
    /// The stage did something on which BMv2 would abort.
    Fault,
}

#[derive(Clone, Debug)]
pub enum Op {
    Label(Label),
    /// Jumps to a label. A jump to an earlier label costs fuel.
    Jump(Label),
    /// Continues if the condition is not zero, and otherwise jumps to the label.
    Unless(Expr, Label),
    Return(Status),
    /// Stores as many of the value's lowest bits as fit the place.
    Assign(Place, Expr),
    /// Counts the packet in the counter's cell that starts at this word: one packet, and then its bytes.
    Count(Place),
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
    /// Looks up the key at the word `key`, copies the matching row to the word `row`, and jumps to
    /// the label of that row's action.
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
