//! Hashes of bytes in the scratch memory, for the inputs that have no inline code.

use bpf::{Function, FunctionId, Pointer, Size, Value};

use super::Context;
use super::heap_layout::{Array, heap_at};
use super::scratch::Var;
use crate::hash::ByteCrc;

// These are the words of a CRC's array. See [`ByteCrc`].
const INITIAL: usize = 0;
const REVERSES_BYTES: usize = 1;
const SWAPS: usize = 2;
const UNUSED_BITS: usize = 3;
const FINAL_XOR: usize = 4;
const TABLE: usize = 5;

/// Some bytes of the scratch memory, by their offset and their number.
pub type Bytes<'f> = (Value<'f>, Value<'f>);

#[derive(Clone, Copy)]
pub struct Hashes {
    advance_crc: FunctionId,
    finish_crc: FunctionId,
    sum: FunctionId,
}

/// The words of a CRC's array.
pub fn crc_words(crc: &ByteCrc) -> Vec<u64> {
    let mut words = vec![0; TABLE];
    words[INITIAL] = crc.initial.into();
    words[REVERSES_BYTES] = crc.reverses_bytes.into();
    words[SWAPS] = crc.swaps.into();
    words[UNUSED_BITS] = crc.unused_bits.into();
    words[FINAL_XOR] = crc.final_xor.into();
    words.extend(crc.table.map(u64::from));
    words
}

impl Hashes {
    pub fn write(cx: &Context) -> Self {
        Self {
            advance_crc: cx.function("advance_crc", |f, s, [crc, remainder, start, bytes]| {
                for (var, value) in [
                    (Var::LoopA, crc),
                    (Var::LoopB, remainder),
                    (Var::LoopC, start),
                ] {
                    var.of(s).store(value);
                }
                f.repeat(bytes, [s], |f, index, [s]| {
                    let byte = cx.scratch.anywhere(s, Var::LoopC.of(s).load() + index);
                    let remainder = Var::LoopB.of(s).load();
                    let index = (remainder ^ byte.load_sized(Size::One)) & 0xff;
                    let entry = heap_at(f, Var::LoopA.of(s).load() + (index + TABLE) * 8);
                    Var::LoopB.of(s).store(remainder >> 8 ^ entry.load());
                });
                f.leave(Var::LoopB.of(s).load());
            }),
            finish_crc: cx.builder.function("finish_crc", |f, [crc, remainder]| {
                let (crc, result) = (heap_at(f, crc), f.mutable(remainder));
                f.when(crc.word(REVERSES_BYTES).load().is_nonzero(), || {
                    for (bits, mask) in [(1, 0x5555_5555), (2, 0x3333_3333), (4, 0x0f0f_0f0f)] {
                        result.set((result.get() & mask) << bits | result.get() >> bits & mask);
                    }
                });
                f.when(crc.word(SWAPS).load().is_nonzero(), || {
                    result.set(result.get().big_endian(Size::Four) >> crc.word(UNUSED_BITS).load());
                });
                f.leave(result.get() ^ crc.word(FINAL_XOR).load());
            }),
            sum: cx.function("sum", |f, s, [start, bytes, is_xor]| {
                sum(cx, f, s, (start, bytes), is_xor)
            }),
        }
    }

    pub fn crc<'f>(
        &self,
        f: &'f Function<'f>,
        s: Pointer<'f>,
        crc: Array,
        input: &[Bytes<'f>],
    ) -> Value<'f> {
        let crc = crc.description(f).load();
        let advance = |remainder: Value<'f>, &(start, bytes): &Bytes| {
            let arguments = [
                s.into(),
                crc.into(),
                remainder.into(),
                start.into(),
                bytes.into(),
            ];
            f.call(self.advance_crc, &arguments)
        };
        let remainder = input
            .iter()
            .fold(heap_at(f, crc).word(INITIAL).load(), advance);
        f.call(self.finish_crc, &[crc.into(), remainder.into()])
    }

    /// The sum in one's complement, or the XOR, of the input's pairs of bytes.
    pub fn sum<'f>(
        &self,
        f: &'f Function<'f>,
        s: Pointer<'f>,
        is_xor: bool,
        input: &[Bytes<'f>],
    ) -> Value<'f> {
        let (mut total, mut before) = (f.value(0), f.value(0));
        for &(start, bytes) in input {
            let part = f.call(
                self.sum,
                &[
                    s.into(),
                    start.into(),
                    bytes.into(),
                    u32::from(is_xor).into(),
                ],
            );
            // After an odd number of bytes, the bytes of each pair change places (RFC 1071, section 2).
            let part = (before & 1)
                .is_zero()
                .select(part, part.big_endian(Size::Two));
            total = if is_xor {
                total ^ part
            } else {
                fold(total + part)
            };
            before = before + bytes;
        }
        total
    }
}

fn fold(sum: Value) -> Value {
    (sum & 0xffff) + (sum >> 16)
}

fn sum<'f>(
    cx: &Context,
    f: &'f Function<'f>,
    s: Pointer<'f>,
    (start, bytes): Bytes<'f>,
    is_xor: Value<'f>,
) {
    const SUM: Var = Var::LoopA;
    const XOR: Var = Var::LoopB;
    SUM.of(s).store(0);
    XOR.of(s).store(0);
    Var::LoopC.of(s).store(start);
    Var::LoopD.of(s).store(bytes);
    f.repeat((bytes + 7) / 8, [s], |f, index, [s]| {
        let place = cx.scratch.anywhere(s, Var::LoopC.of(s).load() + index * 8);
        let word = f.mutable(place.load_big_endian(Size::Eight));
        let left = Var::LoopD.of(s).load() - index * 8;
        f.when(left.is_below(8), || {
            word.set(word.get() & !(f.value(u64::MAX) >> (left * 8)))
        });
        SUM.of(s)
            .increase((word.get() >> 32) + (word.get() & u32::MAX));
        XOR.of(s).store(XOR.of(s).load() ^ word.get());
    });
    f.when(is_xor.is_nonzero(), || {
        let halved = [32, 16]
            .into_iter()
            .fold(XOR.of(s).load(), |all, bits| all ^ all >> bits);
        f.leave(halved & 0xffff);
    });
    f.leave((0..4).fold(SUM.of(s).load(), |sum, _| fold(sum)));
}
