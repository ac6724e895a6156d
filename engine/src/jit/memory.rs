//! Every load and store of generated code, and why it stays in bounds:
//!
//! - Frame and cells: the offset is a constant, checked here, plus an index that is clamped.
//! - Packet and output: the position is compared with the length just before the access.
//! - Rows: only as many words as the action in the row's tag has.
//! - CRC tables: static, and indexed by one byte.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I16, I32, I64};
use cranelift_codegen::ir::{AliasRegionData, Block, InstBuilder, MemFlagsData, Type, Value};

use super::function::Function;
use crate::bits::Slot;
use crate::codegen::{Arithmetic, BackEnd, Cause, Expressions, Fields, Result};
use crate::hash::Crc;
use crate::ir::{Memory, Place, Range, Status};
use crate::table::row;
use crate::{ActionId, frame};

/// The parameters of a stage.
pub struct Pointers {
    pub frame: Value,
    pub cells: Value,
    pub output: Value,
    pub packet: Value,
    pub packet_length: Value,
}

/// The kinds of memory, which never overlap. Cranelift may therefore assume that a store to one
/// leaves the others unchanged.
#[derive(Clone, Copy)]
enum Region {
    Frame,
    Cells,
    Output,
    ReadOnly,
}

/// A range of words that has been checked to lie within its memory.
pub struct Checked {
    address: Value,
    first: usize,
    words: usize,
    flags: MemFlagsData,
}

impl Checked {
    fn offset(&self, word: usize) -> i32 {
        assert!(word < self.words);
        i32::try_from((self.first + word) * 8).expect("memories are smaller than 2 GiB")
    }
}

impl Function<'_> {
    pub fn read_packet(
        &mut self,
        skip: u32,
        bytes: u32,
        word: u32,
        too_short: Block,
    ) -> Result<()> {
        let words = self.check_frame(word, bytes.div_ceil(8))?;
        let cursor = self.position(frame::CURSOR)?;
        let end = self
            .builder
            .ins()
            .iadd_imm_u(cursor, i64::from(skip) + i64::from(bytes));
        let short =
            self.builder
                .ins()
                .icmp(IntCC::UnsignedGreaterThan, end, self.pointers.packet_length);
        self.leave_if(short, too_short);

        let start = self.builder.ins().iadd(self.pointers.packet, cursor);
        let start = self.builder.ins().iadd_imm_u(start, i64::from(skip));
        for done in (0..bytes).step_by(8) {
            let wanted = (bytes - done).min(8);
            let value = if bytes >= 8 {
                // The last load overlaps the one before, so as not to pass the end.
                let loaded = self.big_endian(I64, start, done + wanted - 8);
                self.builder
                    .ins()
                    .ishl_imm_u(loaded, i64::from(64 - wanted * 8))
            } else {
                self.short_word(start, wanted)
            };
            self.store_word(&words, done as usize / 8, value);
        }
        Ok(())
    }

    pub fn emit(&mut self, word: u32, bytes: u32) -> Result<()> {
        let words = self.check_frame(word, bytes.div_ceil(8))?;
        let emitted = self.position(frame::EMITTED)?;
        let end = self.builder.ins().iadd_imm_u(emitted, i64::from(bytes));
        let room = self.model.header_bytes as i64;
        let overflows = self
            .builder
            .ins()
            .icmp_imm_u(IntCC::UnsignedGreaterThan, end, room);
        let fault = self.exit(Status::Fault);
        self.leave_if(overflows, fault);

        let start = self.builder.ins().iadd(self.pointers.output, emitted);
        let flags = self.flags(Region::Output);
        for word in 0..words.words {
            let value = self.load_word(&words, word);
            let value = self.builder.ins().bswap(value);
            self.builder
                .ins()
                .store(flags, value, start, word as i32 * 8);
        }
        self.store(&Place::word(frame::EMITTED), &[end], Range::unsigned(64))
    }

    /// Loads a word of a row. Every row has word 0.
    pub fn row_word(&mut self, row: Value, word: usize) -> Value {
        let flags = self.flags(Region::ReadOnly);
        self.builder.ins().load(I64, flags, row, word as i32 * 8)
    }

    /// Copies the arguments of a row whose tag is `action` to the frame.
    pub fn copy_row(&mut self, row: Value, action: ActionId, word: u32) -> Result<()> {
        if self.model.schema.actions[action].is_empty() {
            return Ok(());
        }
        let words = self.check_frame(word, row::words(&self.model.schema, &[action]) as u32)?;
        for word in 0..words.words {
            let value = self.row_word(row, word);
            self.store_word(&words, word, value);
        }
        Ok(())
    }

    /// The remainder of the lowest byte of `index`, followed by `zeros` zero bytes.
    pub fn load_crc_entry(&mut self, crc: &'static Crc, zeros: usize, index: Value) -> Value {
        assert!(zeros < crc.tables.len());
        let tables = self.constant(crc.tables.as_ptr() as u64);
        let index = self.builder.ins().ireduce(I8, index);
        let index = self.builder.ins().uextend(I64, index);
        let index = self.builder.ins().ishl_imm_u(index, 2);
        let address = self.builder.ins().iadd(tables, index);
        let flags = self.flags(Region::ReadOnly);
        self.builder.ins().load(
            I32,
            flags,
            address,
            (zeros * size_of_val(&crc.tables[0])) as i32,
        )
    }

    pub fn check(&mut self, place: &Place) -> Result<Checked> {
        let (mut address, size, region) = match place.memory {
            Memory::Frame => (self.pointers.frame, self.model.frame.words, Region::Frame),
            Memory::Cells => (self.pointers.cells, self.model.cell_words, Region::Cells),
        };
        let (first, words) = (place.base as usize, place.slot.end().div_ceil(64) as usize);
        let mut end = first + words;
        if let Some(index) = &place.index {
            let last = index.count.checked_sub(1).ok_or(Cause::EmptyArray)?;
            end += last as usize * index.stride as usize;
            let position = self.low_limbs(&index.position, 1)?[0];
            let last = self.constant(last.into());
            let position = self.builder.ins().umin(position, last);
            let offset = self
                .builder
                .ins()
                .imul_imm_u(position, i64::from(index.stride) * 8);
            address = self.builder.ins().iadd(address, offset);
        }
        if end > size {
            return Err(Cause::OutOfBounds);
        }
        Ok(Checked {
            address,
            first,
            words,
            flags: self.flags(region),
        })
    }

    fn check_frame(&mut self, first: u32, words: u32) -> Result<Checked> {
        let bits = words.checked_mul(64).ok_or(Cause::OutOfBounds)?;
        self.check(&Place {
            base: first,
            ..Place::frame(Slot::packed(0, bits))
        })
    }

    /// Loads a position in a buffer from the frame. It is cut to 32 bits, so that adding a length
    /// cannot overflow.
    fn position(&mut self, word: u32) -> Result<Value> {
        let value = self.load(&Place::word(word), 1)?[0];
        Ok(self.low_bits(value, 32))
    }

    fn flags(&mut self, region: Region) -> MemFlagsData {
        let region = AliasRegionData {
            user_id: region as u32,
            description: "".into(),
        };
        let region = self.builder.func.dfg.alias_regions.insert(region);
        MemFlagsData::new()
            .with_notrap()
            .with_alias_region(Some(region))
    }

    pub fn load_checked(&mut self, words: &Checked, word: usize) -> Value {
        self.builder
            .ins()
            .load(I64, words.flags, words.address, words.offset(word))
    }

    pub fn store_checked(&mut self, words: &Checked, word: usize, value: Value) {
        self.builder
            .ins()
            .store(words.flags, value, words.address, words.offset(word));
    }

    /// Loads fewer than eight bytes of the packet into the top of a word.
    fn short_word(&mut self, start: Value, bytes: u32) -> Value {
        let (mut word, mut done) = (self.constant(0), 0);
        for size in [I32, I16, I8]
            .into_iter()
            .filter(|size| bytes & size.bytes() != 0)
        {
            let part = self.big_endian(size, start, done);
            done += size.bytes();
            let part = self
                .builder
                .ins()
                .ishl_imm_u(part, i64::from(64 - done * 8));
            word = self.builder.ins().bor(word, part);
        }
        word
    }

    fn big_endian(&mut self, size: Type, start: Value, offset: u32) -> Value {
        let flags = self.flags(Region::ReadOnly);
        let mut value = self.builder.ins().load(size, flags, start, offset as i32);
        if size != I8 {
            value = self.builder.ins().bswap(value);
        }
        if size == I64 {
            value
        } else {
            self.builder.ins().uextend(I64, value)
        }
    }
}
