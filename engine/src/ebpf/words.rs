//! Machine words as eBPF's values.

use std::ops::Range;

use bpf::{Condition, Label, Mutable, Pointer, Size, Value};

use super::scratch::{Var, frame};
use super::stage::Chunk;
use super::transaction::{Shared, state_at};
use super::{HEAP, STATE};
use crate::TableId;
use crate::codegen::{BackEnd, Expressions, Operation, Result, Test};
use crate::hash::Crc;
use crate::ir::{self, Memory, Place};

/// The most limbs that the kernel computes with: 512 bits, and a carry or a sign.
const MOST_LIMBS: usize = 9;

pub enum Words<'f> {
    Frame(Pointer<'f>),
    /// A register's cell, by its offset in the state map.
    Cells(Value<'f>),
}

impl<'f> BackEnd for Chunk<'f> {
    type Word = Value<'f>;
    type Flag = Condition<'f>;
    type Block = Label;
    type Join = (Label, Vec<Mutable<'f>>);
    type Words = Words<'f>;

    fn constant(&mut self, number: u64) -> Value<'f> {
        self.f.value(number)
    }

    fn operate(&mut self, operation: Operation, a: Value<'f>, b: Value<'f>) -> Value<'f> {
        match operation {
            Operation::Add => a + b,
            Operation::Subtract => a - b,
            Operation::Multiply => a * b,
            Operation::MultiplyHigh => multiply_high(a, b),
            Operation::Divide => a / b,
            Operation::Remainder => a % b,
            Operation::And => a & b,
            Operation::Or => a | b,
            Operation::Xor => a ^ b,
            Operation::ShiftLeft => a << b,
            Operation::ShiftRight => a >> b,
            Operation::ShiftRightSigned => a.operate(bpf::Operation::ShiftRightSigned, b),
        }
    }

    fn swap_bytes(&mut self, word: Value<'f>) -> Value<'f> {
        word.big_endian(Size::Eight)
    }

    fn test(&mut self, test: Test, a: Value<'f>, b: Value<'f>) -> Condition<'f> {
        match test {
            Test::Equal => a.equals(b),
            Test::Unequal => a.differs_from(b),
            Test::Below => a.is_below(b),
            Test::LessSigned => a.is_less_signed(b),
        }
    }

    fn select(&mut self, flag: Condition<'f>, yes: Value<'f>, no: Value<'f>) -> Value<'f> {
        flag.select(yes, no)
    }

    fn word_of(&mut self, flag: Condition<'f>) -> Value<'f> {
        flag.select(1, 0)
    }

    fn block(&mut self) -> Label {
        self.f.label()
    }

    fn target(&mut self, label: ir::Label) -> Label {
        self.at(self.position_of(label))
    }

    fn enter(&mut self, block: Label) {
        self.f.place(block);
    }

    fn jump(&mut self, block: Label) {
        self.f.jump(block);
    }

    fn jump_either(&mut self, flag: Condition<'f>, yes: Label, no: Label) {
        self.f.jump_if(flag, yes);
        self.f.jump(no);
    }

    fn join(&mut self, words: usize) -> Self::Join {
        (
            self.f.label(),
            (0..words).map(|_| self.f.mutable(0)).collect(),
        )
    }

    fn jump_to_join(&mut self, (label, variables): &Self::Join, words: &[Value<'f>]) {
        (variables.iter().zip(words)).for_each(|(variable, &word)| variable.set(word));
        self.f.jump(*label);
    }

    fn enter_join(&mut self, (label, variables): Self::Join) -> Vec<Value<'f>> {
        self.f.place(label);
        variables.into_iter().map(Mutable::get).collect()
    }

    fn locate(&mut self, place: &Place) -> Result<Words<'f>> {
        let element = place.index.as_ref().map(|index| {
            let stride = index.stride as usize * 8;
            let position = self.low_limbs(&index.position, 1)?[0];
            Ok((
                position * stride,
                index.count.saturating_sub(1) as usize * stride,
            ))
        });
        let (offset, last) = element.transpose()?.unwrap_or((self.f.value(0), 0));
        Ok(match place.memory {
            Memory::Frame => Words::Frame(frame(self.s, place.base).limited(offset, last)),
            Memory::Cells => {
                self.lock();
                Words::Cells(offset + (self.cx.state.cells + place.base as usize) * 8)
            }
        })
    }

    fn load_word(&mut self, words: &Words<'f>, word: usize) -> Value<'f> {
        match *words {
            Words::Frame(start) => start.word(word).load(),
            Words::Cells(start) => state_at(self.cx, self.f, start + word * 8).load(),
        }
    }

    fn load_part(&mut self, words: &Words<'f>, word: usize, bits: Range<u32>) -> Option<Value<'f>> {
        let are_bytes = (bits.start | bits.end).is_multiple_of(8);
        match (words, Size::of(bits.len() as u32 / 8)) {
            (Words::Frame(start), Some(size)) if are_bytes => Some(
                start
                    .word(word)
                    .at(bits.start as usize / 8)
                    .load_sized(size),
            ),
            _ => None,
        }
    }

    fn store_word(&mut self, words: &Words<'f>, word: usize, value: Value<'f>) {
        match *words {
            Words::Frame(start) => start.word(word).store(value),
            Words::Cells(start) => self.store_shared(Shared::State(start + word * 8), value),
        }
    }

    fn packet_length(&mut self) -> Value<'f> {
        Var::Length.of(self.s).load()
    }

    fn is_occupied(&mut self, table: TableId) -> Result<Value<'f>> {
        Ok(self
            .f
            .map_word(HEAP, self.cx.heap.table(table).count)
            .load())
    }

    fn crc_entry(&mut self, crc: &'static Crc, zeros: usize, index: Value<'f>) -> Value<'f> {
        let mut crcs = self.cx.state.crcs.iter();
        let (_, tables) = crcs
            .find(|it| std::ptr::eq(it.0, crc))
            .expect("each CRC has tables");
        let table = self
            .f
            .map_word(STATE, tables + zeros * size_of_val(&crc.tables[0]) / 8);
        table.masked(index * 4, 0xff * 4).load_sized(Size::Four)
    }

    fn admits(&mut self, limbs: usize) -> Result<bool> {
        if limbs > MOST_LIMBS {
            self.give_up();
        }
        Ok(limbs <= MOST_LIMBS)
    }
}

/// The upper word of a product, from the products of the operands' halves.
pub fn multiply_high<'f>(a: Value<'f>, b: Value<'f>) -> Value<'f> {
    let [(a_low, a_high), (b_low, b_high)] = [a, b].map(|it| (it & u32::MAX, it >> 32));
    let first = a_high * b_low + ((a_low * b_low) >> 32);
    let second = a_low * b_high + (first & u32::MAX);
    a_high * b_high + (first >> 32) + (second >> 32)
}
