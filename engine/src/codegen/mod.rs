//! What the two back ends share: how fields and numbers of any size become operations on machine words.

mod arithmetic;
mod error;
mod expression;
mod fields;

pub use arithmetic::Arithmetic;
pub use error::Cause;
pub use expression::Expressions;
pub use fields::Fields;

use std::ops::Range;

use crate::TableId;
use crate::hash::Crc;
use crate::ir::{Label, Place};

/// The result of compiling a part of a stage.
pub type Result<T> = std::result::Result<T, Cause>;

/// A number's 64-bit parts, lowest first.
pub type Limbs<T> = Vec<<T as BackEnd>::Word>;

/// An operation on two words. Shifts count modulo 64.
#[derive(Clone, Copy)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    /// Gives the upper word of a product without sign.
    MultiplyHigh,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    ShiftRightSigned,
}

#[derive(Clone, Copy)]
pub enum Test {
    Equal,
    Unequal,
    Below,
    LessSigned,
}

/// Writes the code of one function. Blocks are entered in an order in which every jump to one goes forwards.
pub trait BackEnd: Sized {
    type Word: Copy;
    /// The outcome of a [`Test`].
    type Flag: Copy;
    type Block: Copy;
    /// A block that takes some words from each jump to it.
    type Join;
    /// The words that a [`Place`] lies in.
    type Words;

    fn constant(&mut self, number: u64) -> Self::Word;
    fn operate(&mut self, operation: Operation, a: Self::Word, b: Self::Word) -> Self::Word;
    fn swap_bytes(&mut self, word: Self::Word) -> Self::Word;
    fn test(&mut self, test: Test, a: Self::Word, b: Self::Word) -> Self::Flag;
    fn select(&mut self, flag: Self::Flag, yes: Self::Word, no: Self::Word) -> Self::Word;
    /// Gives 1 if the flag holds, and otherwise 0.
    fn word_of(&mut self, flag: Self::Flag) -> Self::Word;

    fn block(&mut self) -> Self::Block;
    /// The block to jump to for a label of the stage.
    fn target(&mut self, label: Label) -> Self::Block;
    fn enter(&mut self, block: Self::Block);
    fn jump(&mut self, block: Self::Block);
    fn jump_either(&mut self, flag: Self::Flag, yes: Self::Block, no: Self::Block);
    fn join(&mut self, words: usize) -> Self::Join;
    fn jump_to_join(&mut self, join: &Self::Join, words: &[Self::Word]);
    fn enter_join(&mut self, join: Self::Join) -> Limbs<Self>;

    fn locate(&mut self, place: &Place) -> Result<Self::Words>;
    fn load_word(&mut self, words: &Self::Words, word: usize) -> Self::Word;
    fn store_word(&mut self, words: &Self::Words, word: usize, value: Self::Word);
    fn packet_length(&mut self) -> Self::Word;
    /// A word that is 0 if the table's lookup may be skipped.
    fn is_occupied(&mut self, table: TableId) -> Result<Self::Word>;
    /// The remainder of the lowest byte of `index`, followed by `zeros` zero bytes.
    fn crc_entry(&mut self, crc: &'static Crc, zeros: usize, index: Self::Word) -> Self::Word;

    /// Says whether to compute a number of this many limbs. If not, the back end has made sure that the code which
    /// follows never runs.
    fn admits(&mut self, limbs: usize) -> Result<bool>;

    /// Loads some bits of a word with one instruction, if there is one for them.
    fn load_part(
        &mut self,
        _: &Self::Words,
        _word: usize,
        _bits: Range<u32>,
    ) -> Option<Self::Word> {
        None
    }

    fn operate_with(&mut self, operation: Operation, a: Self::Word, number: u64) -> Self::Word {
        let number = self.constant(number);
        self.operate(operation, a, number)
    }

    fn test_with(&mut self, test: Test, a: Self::Word, number: u64) -> Self::Flag {
        let number = self.constant(number);
        self.test(test, a, number)
    }
}
