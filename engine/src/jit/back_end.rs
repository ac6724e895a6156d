//! Machine words as Cranelift's values.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, Value};

use super::function::Function;
use super::memory::Checked;
use crate::codegen::{BackEnd, Cause, Fields, Operation, Result, Test};
use crate::hash::Crc;
use crate::ir::{Label, Memory, Place};
use crate::{Id, TableId, limits};

/// The most limbs in a value, which leaves room for the widest field, a carry and a sign.
const MAX_LIMBS: usize = limits::FIELD_BITS as usize / 64 + 2;

impl BackEnd for Function<'_> {
    type Word = Value;
    type Flag = Value;
    type Block = Block;
    type Join = Block;
    type Words = Checked;

    fn constant(&mut self, number: u64) -> Value {
        self.builder.ins().iconst(I64, number as i64)
    }

    fn operate(&mut self, operation: Operation, a: Value, b: Value) -> Value {
        let next = self.builder.ins();
        match operation {
            Operation::Add => next.iadd(a, b),
            Operation::Subtract => next.isub(a, b),
            Operation::Multiply => next.imul(a, b),
            Operation::MultiplyHigh => next.umulhi(a, b),
            Operation::Divide => next.udiv(a, b),
            Operation::Remainder => next.urem(a, b),
            Operation::And => next.band(a, b),
            Operation::Or => next.bor(a, b),
            Operation::Xor => next.bxor(a, b),
            Operation::ShiftLeft => next.ishl(a, b),
            Operation::ShiftRight => next.ushr(a, b),
            Operation::ShiftRightSigned => next.sshr(a, b),
        }
    }

    fn swap_bytes(&mut self, word: Value) -> Value {
        self.builder.ins().bswap(word)
    }

    fn test(&mut self, test: Test, a: Value, b: Value) -> Value {
        let condition = match test {
            Test::Equal => IntCC::Equal,
            Test::Unequal => IntCC::NotEqual,
            Test::Below => IntCC::UnsignedLessThan,
            Test::LessSigned => IntCC::SignedLessThan,
        };
        self.builder.ins().icmp(condition, a, b)
    }

    fn select(&mut self, flag: Value, yes: Value, no: Value) -> Value {
        self.builder.ins().select(flag, yes, no)
    }

    fn word_of(&mut self, flag: Value) -> Value {
        self.builder.ins().uextend(I64, flag)
    }

    fn block(&mut self) -> Block {
        self.builder.create_block()
    }

    fn target(&mut self, label: Label) -> Block {
        self.charged_target(label)
    }

    fn enter(&mut self, block: Block) {
        self.builder.switch_to_block(block);
    }

    fn jump(&mut self, block: Block) {
        self.builder.ins().jump(block, &[]);
    }

    fn jump_either(&mut self, flag: Value, yes: Block, no: Block) {
        self.builder.ins().brif(flag, yes, &[], no, &[]);
    }

    fn join(&mut self, words: usize) -> Block {
        let join = self.builder.create_block();
        (0..words).for_each(|_| _ = self.builder.append_block_param(join, I64));
        join
    }

    fn jump_to_join(&mut self, join: &Block, words: &[Value]) {
        let arguments: Vec<BlockArg> = words.iter().map(|&word| word.into()).collect();
        self.builder.ins().jump(*join, &arguments);
    }

    fn enter_join(&mut self, join: Block) -> Vec<Value> {
        self.builder.switch_to_block(join);
        self.builder.block_params(join).into()
    }

    fn locate(&mut self, place: &Place) -> Result<Checked> {
        self.check(place)
    }

    fn load_word(&mut self, words: &Checked, word: usize) -> Value {
        self.load_checked(words, word)
    }

    fn store_word(&mut self, words: &Checked, word: usize, value: Value) {
        self.store_checked(words, word, value);
    }

    fn packet_length(&mut self) -> Value {
        self.pointers.packet_length
    }

    fn is_occupied(&mut self, table: TableId) -> Result<Value> {
        let cell = Place {
            memory: Memory::Cells,
            base: (self.model.tables[table.index()].occupied).ok_or(Cause::OutOfBounds)?,
            ..Place::word(0)
        };
        Ok(self.load(&cell, 1)?[0])
    }

    fn crc_entry(&mut self, crc: &'static Crc, zeros: usize, index: Value) -> Value {
        let entry = self.load_crc_entry(crc, zeros, index);
        self.builder.ins().uextend(I64, entry)
    }

    fn admits(&mut self, limbs: usize) -> Result<bool> {
        self.check_size()?;
        (limbs <= MAX_LIMBS)
            .then_some(true)
            .ok_or(Cause::ValueTooWide)
    }
}
