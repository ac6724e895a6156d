//! Moves bits and bytes within the scratch memory, by amounts that are known only at run time.

use bpf::{Function, FunctionId, Pointer, Size, Value};

use super::Context;
use super::scratch::{BLOCK_BYTES, Var};

#[derive(Clone, Copy)]
pub struct Bits {
    /// This takes a value and a width of up to 64, and appends that many of its lowest bits at the bit position.
    pub push: FunctionId,
    /// This takes a width of up to 64, and returns that many bits from the bit position.
    pub take: FunctionId,
    /// This takes the offsets of a target and a source, and a number of bytes. It copies whole blocks.
    pub copy: FunctionId,
}

impl Bits {
    pub fn write(cx: &Context) -> Self {
        Self {
            push: cx.function("push_bits", |f, s, [value, width]| {
                let (start, used) = advance(cx, f, s, width);
                let aligned = value << (f.value(64) - width);
                let kept = start.load_sized(Size::One) & (f.value(0xff00) >> used);
                start.store((kept << 56 | aligned >> used).big_endian(Size::Eight));
                start
                    .at(8)
                    .store_sized(Size::One, aligned << (f.value(8) - used));
            }),
            take: cx.function("take_bits", |f, s, [width]| {
                let (start, used) = advance(cx, f, s, width);
                let ninth = start.at(8).load_sized(Size::One) >> (f.value(8) - used);
                let aligned = start.load_big_endian(Size::Eight) << used | ninth;
                f.leave(aligned >> (f.value(64) - width));
            }),
            copy: cx.function("copy", |f, s, [to, from, bytes]| {
                Var::LoopA.of(s).store(to);
                Var::LoopB.of(s).store(from);
                f.repeat(
                    (bytes + (BLOCK_BYTES - 1)) / BLOCK_BYTES,
                    [s],
                    |_, block, [s]| {
                        let [to, from] = [Var::LoopA, Var::LoopB].map(|start| {
                            cx.scratch
                                .anywhere(s, start.of(s).load() + block * BLOCK_BYTES)
                        });
                        (0..BLOCK_BYTES / 8)
                            .for_each(|word| to.word(word).store(from.word(word).load()));
                    },
                );
            }),
        }
    }
}

/// Moves the bit position on. Gives the byte that it was in, and how many of that byte's bits preceded it.
fn advance<'f>(
    cx: &Context,
    f: &'f Function<'f>,
    s: Pointer<'f>,
    width: Value<'f>,
) -> (Pointer<'f>, Value<'f>) {
    f.leave_if(width.is_zero(), 0);
    let position = Var::BitPosition.of(s).load();
    Var::BitPosition.of(s).store(position + width);
    (cx.scratch.anywhere(s, position / 8), position % 8)
}
