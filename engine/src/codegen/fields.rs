//! Loads and stores of fields, which may share their words with others.

use super::Operation::{And, Or, ShiftLeft, ShiftRight};
use super::{Arithmetic, BackEnd, Limbs, Result};
use crate::bits::{Slot, ones};
use crate::ir::{Place, Range};

impl<T: BackEnd> Fields for T {}

pub trait Fields: BackEnd {
    /// The lowest `count` limbs of a field, or all if it has fewer.
    fn load(&mut self, place: &Place, count: usize) -> Result<Limbs<Self>> {
        let words = self.locate(place)?;
        let limbs = place.slot.limbs().take(count);
        Ok(limbs.map(|limb| self.load_limb(&words, limb)).collect())
    }

    /// Stores the lowest limbs of a number in a field. `range` bounds the number, and says whether
    /// it needs masking.
    fn store(&mut self, place: &Place, limbs: &[Self::Word], range: Range) -> Result<()> {
        let words = self.locate(place)?;
        let fits = !range.signed && range.bits <= place.slot.width;
        for (slot, &limb) in place.slot.limbs().zip(limbs) {
            let limb = if fits {
                limb
            } else {
                self.low_bits(limb, slot.width)
            };
            self.store_limb(&words, slot, limb);
        }
        Ok(())
    }

    fn load_limb(&mut self, words: &Self::Words, slot: Slot) -> Self::Word {
        let (first, last, shift) = slot.span();
        if slot.alone {
            return self.load_word(words, last);
        }
        if first == last
            && let Some(part) = self.load_part(words, last, shift..shift + slot.width)
        {
            return part;
        }
        let low = self.load_word(words, last);
        let mut value = self.operate_with(ShiftRight, low, shift.into());
        if first != last {
            let high = self.load_word(words, first);
            let high = self.operate_with(ShiftLeft, high, (64 - shift).into());
            value = self.operate(Or, value, high);
        }
        if slot.offset.is_multiple_of(64) {
            value
        } else {
            self.low_bits(value, slot.width)
        }
    }

    /// Stores one limb of a field. `value` must have no bits beyond the slot's width.
    fn store_limb(&mut self, words: &Self::Words, slot: Slot, value: Self::Word) {
        let (first, last, shift) = slot.span();
        if slot.alone {
            return self.store_word(words, last, value);
        }
        let mut merge = |word, mask: u64, direction, by: u32| {
            let bits = self.operate_with(direction, value, by.into());
            let old = self.load_word(words, word);
            let kept = self.operate_with(And, old, !mask);
            let new = self.operate(Or, kept, bits);
            self.store_word(words, word, new);
        };
        merge(last, ones(slot.width) << shift, ShiftLeft, shift);
        if first != last {
            let rest = 64 - shift;
            merge(first, ones(slot.width) >> rest, ShiftRight, rest);
        }
    }
}
