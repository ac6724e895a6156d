//! Bit fields in arrays of words. An array is one big-endian bit string: bit 0 is the highest of
//! word 0. A header keeps its wire order that way, and every access is an aligned word.

use smallvec::{SmallVec, smallvec};

use crate::Value;

/// The number whose lowest `width` bits are set, for widths up to 64.
pub fn ones(width: u32) -> u64 {
    u64::MAX.checked_shr(64 - width).unwrap_or(0)
}

/// Where a field lies in an array of words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    pub offset: u32,
    pub width: u32,
    /// Whether the field ends at the end of a word and only zeros precede it in that word, so that
    /// reading it needs no mask.
    pub alone: bool,
}

impl Slot {
    /// A field that may share its words with other fields.
    pub fn packed(offset: u32, width: u32) -> Self {
        Self {
            offset,
            width,
            alone: false,
        }
    }

    /// A field that starts in word `word` and shares its words with no other field.
    pub fn alone(word: u32, width: u32) -> Self {
        let offset = word * 64 + width.wrapping_neg() % 64;
        Self {
            offset,
            width,
            alone: true,
        }
    }

    pub fn end(self) -> u32 {
        self.offset + self.width
    }

    /// The same field, inside a header or a key that starts at `word`.
    pub fn at(self, word: u32) -> Self {
        Self {
            offset: self.offset + word * 64,
            ..self
        }
    }

    /// Up to `width` bits of the field, leaving out its `low` lowest bits.
    pub fn slice(self, low: u32, width: u32) -> Self {
        let above = self.width.saturating_sub(low);
        let width = width.min(above);
        Self {
            offset: self.offset + above - width,
            width,
            alone: self.alone && low.is_multiple_of(64) && (width == above || width == 64),
        }
    }

    /// The field's 64-bit parts, lowest first.
    pub fn limbs(self) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator {
        (0..self.width.div_ceil(64)).map(move |limb| self.slice(limb * 64, 64))
    }

    /// Each word that the field lies in, with the mask of its bits there.
    pub fn masks(self) -> impl Iterator<Item = (u32, u64)> {
        (self.offset / 64..self.end().div_ceil(64)).map(move |word| {
            let from = |bit: u32| ones(64 - bit.saturating_sub(word * 64).min(64));
            (word, from(self.offset) & !from(self.end()))
        })
    }

    /// Reads a field of 1 to 64 bits.
    pub fn get(self, words: &[u64]) -> u64 {
        let (first, last, shift) = self.span();
        let pair = u128::from(words[first]) << 64 | u128::from(words[last]);
        (pair >> shift) as u64 & ones(self.width)
    }

    /// Writes a field of 1 to 64 bits.
    pub fn set(self, words: &mut [u64], value: u64) {
        let (first, last, shift) = self.span();
        let mask = u128::from(ones(self.width)) << shift;
        let value = u128::from(value) << shift & mask;
        words[first] = words[first] & !(mask >> 64) as u64 | (value >> 64) as u64;
        words[last] = words[last] & !mask as u64 | value as u64;
    }

    pub fn read(self, words: &[u64]) -> Value {
        let limbs = self.limbs().rev();
        let bytes: SmallVec<[u8; 32]> = limbs
            .flat_map(|limb| limb.get(words).to_be_bytes())
            .collect();
        Value::from_be_bytes(&bytes)
    }

    /// Writes as much of `value` as fits.
    pub fn write(self, words: &mut [u64], value: &Value) {
        let mut limbs = value.limbs();
        for slot in self.limbs() {
            slot.set(words, limbs.next().unwrap_or(0));
        }
    }

    /// The field's first and last word, and the number of bits that follow it in the last word.
    pub fn span(self) -> (usize, usize, u32) {
        let (first, last) = (self.offset / 64, (self.end() - 1) / 64);
        (
            first as usize,
            last as usize,
            self.end().wrapping_neg() % 64,
        )
    }
}

/// A short array of words.
pub type Words = SmallVec<[u64; 8]>;

pub fn zeros(count: usize) -> Words {
    smallvec![0; count]
}

/// Appends bits to bytes.
pub struct Writer<'a> {
    bytes: &'a mut Vec<u8>,
    /// The number of bits that are still free in the last byte.
    spare: u32,
}

impl<'a> Writer<'a> {
    /// Clears `bytes`, and starts to write at its beginning.
    pub fn new(bytes: &'a mut Vec<u8>) -> Self {
        bytes.clear();
        Self { bytes, spare: 0 }
    }

    /// Appends the `width` bits of `value`, for widths up to 64.
    pub fn push(&mut self, mut value: u64, mut width: u32) {
        if let Some(last) = self.bytes.last_mut().filter(|_| self.spare > 0) {
            let taken = self.spare.min(width);
            (self.spare, width) = (self.spare - taken, width - taken);
            *last |= ((value >> width) << self.spare) as u8;
            value &= ones(width);
        }
        if width > 0 {
            let aligned = (value << (64 - width)).to_be_bytes();
            self.bytes
                .extend_from_slice(&aligned[..width.div_ceil(8) as usize]);
            self.spare = width.wrapping_neg() % 8;
        }
    }
}

/// The `width` bits that follow the first `offset` of `bytes`, for widths up to 64.
pub fn peek(bytes: &[u8], offset: u32, width: u32) -> u64 {
    let end = offset + width;
    let covering = &bytes[(offset / 8) as usize..end.div_ceil(8) as usize];
    let number = covering
        .iter()
        .fold(0, |number: u128, &byte| number << 8 | u128::from(byte));
    (number >> (end.wrapping_neg() % 8)) as u64 & ones(width)
}
