//! Pagh and Rodler's cuckoo hashing. A key is in one of two slots, so a lookup needs no loop.
//!
//! A slot is a value and then a key. The value 0 marks an empty slot. This file has the lookup in eBPF, and
//! [`mirror`](super::mirror) fills the slots.

use std::ops::{Add, BitAnd, BitXor, Mul, Shr};

use bpf::{Function, Pointer, Value};

use super::heap_layout::{Array, heap_at};

/// A number in Rust or in eBPF, so that the two compute one hash by one definition.
pub trait Number:
    Copy
    + Add<Output = Self>
    + Mul<Output = Self>
    + BitAnd<Output = Self>
    + BitXor<Output = Self>
    + Shr<usize, Output = Self>
{
    fn low_half(self) -> Self;
}

impl Number for std::num::Wrapping<u64> {
    fn low_half(self) -> Self {
        Self(self.0 & u64::from(u32::MAX))
    }
}

impl Number for Value<'_> {
    fn low_half(self) -> Self {
        self & u32::MAX
    }
}

/// A key's hash, which [`position`] makes a slot of. Mixing it once more gives the hash for the second slot.
pub fn hash<N: Number>(multiplier: N, words: usize, key: impl Fn(usize) -> N) -> N {
    // Whole words would not do here: a difference in the top bit survives any multiplication, so the next word
    // could cancel it whatever the multiplier is.
    let halves = (0..words.saturating_sub(1)).flat_map(|word| {
        let word = key(word);
        [word.low_half(), word >> 32]
    });
    let start = halves.fold(multiplier, |hash, half| (hash + half) * multiplier);
    let last = words.checked_sub(1).map_or(start, |last| start ^ key(last));
    mix(last, multiplier)
}

pub fn mix<N: Number>(hash: N, multiplier: N) -> N {
    (hash ^ (hash >> 32)) * multiplier
}

pub fn position<N: Number>(hash: N, extent: N) -> N {
    (hash >> 32) & extent
}

/// Writes a lookup in the table with this description, and gives the key's value or 0.
pub fn find<'f>(
    f: &'f Function<'f>,
    description: Pointer<'f>,
    words: usize,
    key: impl Fn(usize) -> Value<'f>,
) -> Value<'f> {
    let found = f.mutable(0);
    let [extent, multiplier] = [Array::EXTENT, Array::MULTIPLIER].map(|it| description.word(it));
    f.block(|end| {
        f.jump_if(extent.load().is_zero(), end);
        let probe = |hash| {
            let offset = position(hash, extent.load()) * ((1 + words) * 8) + description.load();
            let slot = heap_at(f, offset);
            f.block(|other| {
                for word in 0..words {
                    f.jump_if(slot.word(1 + word).load().differs_from(key(word)), other);
                }
                found.set(slot.load());
                f.jump_if(found.get().is_nonzero(), end);
            });
        };
        let first = hash(multiplier.load(), words, &key);
        probe(first);
        probe(mix(first, multiplier.load()));
    });
    found.get()
}
