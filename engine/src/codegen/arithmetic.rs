//! Arithmetic on numbers of several words. Operands have equal lengths, and results wrap at that length.

use super::Operation::{
    Add, And, Multiply, MultiplyHigh, Or, ShiftLeft, ShiftRight, ShiftRightSigned, Subtract, Xor,
};
use super::{BackEnd, Limbs, Test};
use crate::bits::ones;

impl<T: BackEnd> Arithmetic for T {}

pub trait Arithmetic: BackEnd {
    fn low_bits(&mut self, limb: Self::Word, width: u32) -> Self::Word {
        if width == 64 {
            limb
        } else {
            self.operate_with(And, limb, ones(width))
        }
    }

    /// The limb that extends a number to a greater width: copies of its sign, or zero.
    fn extension(&mut self, limbs: &[Self::Word], signed: bool) -> Self::Word {
        match limbs.last() {
            Some(&top) if signed => self.operate_with(ShiftRightSigned, top, 63),
            _ => self.constant(0),
        }
    }

    fn select_limbs(
        &mut self,
        flag: Self::Flag,
        yes: &[Self::Word],
        no: &[Self::Word],
    ) -> Limbs<Self> {
        yes.iter()
            .zip(no)
            .map(|(&yes, &no)| self.select(flag, yes, no))
            .collect()
    }

    fn equal(&mut self, a: &[Self::Word], b: &[Self::Word]) -> Self::Flag {
        if let (&[a], &[b]) = (a, b) {
            return self.test(Test::Equal, a, b);
        }
        let mut differences = self.constant(0);
        for (&a, &b) in a.iter().zip(b) {
            let difference = self.operate(Xor, a, b);
            differences = self.operate(Or, differences, difference);
        }
        self.test_with(Test::Equal, differences, 0)
    }

    /// Compares the highest limbs that differ.
    fn less(&mut self, a: &[Self::Word], b: &[Self::Word], signed: bool) -> Self::Flag {
        let order = |limb| match signed && limb == a.len() - 1 {
            true => Test::LessSigned,
            false => Test::Below,
        };
        let mut less = self.test(order(0), a[0], b[0]);
        for limb in 1..a.len() {
            let same = self.test(Test::Equal, a[limb], b[limb]);
            let here = self.test(order(limb), a[limb], b[limb]);
            let (below, here) = (self.word_of(less), self.word_of(here));
            let decided = self.select(same, below, here);
            less = self.test_with(Test::Unequal, decided, 0);
        }
        less
    }

    fn add(&mut self, a: &[Self::Word], b: &[Self::Word], subtract: bool) -> Limbs<Self> {
        let operation = if subtract { Subtract } else { Add };
        let (mut sums, mut carry) = (Vec::new(), None);
        for (&left, &right) in a.iter().zip(b).take(a.len() - 1) {
            let (mut sum, mut out) = self.add_limb(left, right, subtract);
            if let Some(carry) = carry {
                let second;
                (sum, second) = self.add_limb(sum, carry, subtract);
                out = self.operate(Or, out, second);
            }
            carry = Some(out);
            sums.push(sum);
        }
        // The highest limb's own carry is not needed.
        let top = self.operate(operation, a[a.len() - 1], b[a.len() - 1]);
        sums.push(carry.map_or(top, |carry| self.operate(operation, top, carry)));
        sums
    }

    /// Adds or subtracts two limbs, and returns the result with its carry or borrow.
    fn add_limb(
        &mut self,
        a: Self::Word,
        b: Self::Word,
        subtract: bool,
    ) -> (Self::Word, Self::Word) {
        let result = self.operate(if subtract { Subtract } else { Add }, a, b);
        let carry = match subtract {
            true => self.test(Test::Below, a, b),
            false => self.test(Test::Below, result, a),
        };
        (result, self.word_of(carry))
    }

    fn multiply(&mut self, a: &[Self::Word], b: &[Self::Word]) -> Limbs<Self> {
        let (zero, top) = (self.constant(0), a.len() - 1);
        let mut product = vec![zero; a.len()];
        for (row, &a) in a.iter().enumerate() {
            let mut carry = zero;
            for (limb, &b) in product[row..top].iter_mut().zip(b) {
                let (low, high) = (
                    self.operate(Multiply, a, b),
                    self.operate(MultiplyHigh, a, b),
                );
                let (sum, first) = self.add_limb(*limb, low, false);
                let (sum, second) = self.add_limb(sum, carry, false);
                let carries = self.operate(Add, first, second);
                (*limb, carry) = (sum, self.operate(Add, high, carries));
            }
            let low = self.operate(Multiply, a, b[top - row]);
            let sum = self.operate(Add, product[top], low);
            product[top] = self.operate(Add, sum, carry);
        }
        product
    }

    fn shift_left_by(&mut self, value: &[Self::Word], bits: u32) -> Limbs<Self> {
        let zero = self.constant(0);
        let moved = moved_up(value, bits as usize / 64, zero);
        let bits = u64::from(bits % 64);
        let limb = |i: usize| {
            let own = self.operate_with(ShiftLeft, moved[i], bits);
            if i == 0 || bits == 0 {
                return own;
            }
            let from_below = self.operate_with(ShiftRight, moved[i - 1], 64 - bits);
            self.operate(Or, own, from_below)
        };
        (0..value.len()).map(limb).collect()
    }

    fn shift_right_by(&mut self, value: &[Self::Word], bits: u32, signed: bool) -> Limbs<Self> {
        let fill = self.extension(value, signed);
        let moved = moved_down(value, bits as usize / 64, fill);
        let bits = u64::from(bits % 64);
        let limb = |i: usize| match moved.get(i + 1) {
            _ if bits == 0 => moved[i],
            None if signed => self.operate_with(ShiftRightSigned, moved[i], bits),
            None => self.operate_with(ShiftRight, moved[i], bits),
            Some(&above) => {
                let own = self.operate_with(ShiftRight, moved[i], bits);
                let from_above = self.operate_with(ShiftLeft, above, 64 - bits);
                self.operate(Or, own, from_above)
            }
        };
        (0..value.len()).map(limb).collect()
    }

    fn shift_left(&mut self, value: &[Self::Word], amount: Self::Word) -> Limbs<Self> {
        let zero = self.constant(0);
        let shifted = self.shift_bits(value, &moved_up(value, 1, zero), amount, true);
        self.shift_limbs(shifted, amount, zero, moved_up)
    }

    fn shift_right(
        &mut self,
        value: &[Self::Word],
        amount: Self::Word,
        signed: bool,
    ) -> Limbs<Self> {
        let fill = self.extension(value, signed);
        let shifted = self.shift_bits(value, &moved_down(value, 1, fill), amount, false);
        self.shift_limbs(shifted, amount, fill, moved_down)
    }

    /// Shifts each limb by `amount` modulo 64, and fills it from its neighbour.
    fn shift_bits(
        &mut self,
        value: &[Self::Word],
        neighbours: &[Self::Word],
        amount: Self::Word,
        leftwards: bool,
    ) -> Limbs<Self> {
        let (along, against) = match leftwards {
            true => (ShiftLeft, ShiftRight),
            false => (ShiftRight, ShiftLeft),
        };
        // A shift by `64 - amount` is done as 1 and then `63 - amount`, since one by 64 would do nothing.
        let rest = self.operate_with(Xor, amount, u64::MAX);
        let limb = |(&own, &neighbour)| {
            let own = self.operate(along, own, amount);
            let neighbour = self.operate_with(against, neighbour, 1);
            let neighbour = self.operate(against, neighbour, rest);
            self.operate(Or, own, neighbour)
        };
        value.iter().zip(neighbours).map(limb).collect()
    }

    /// Moves by the whole limbs in `amount` bits, as a barrel shifter does.
    fn shift_limbs(
        &mut self,
        mut value: Limbs<Self>,
        amount: Self::Word,
        fill: Self::Word,
        moved: impl Fn(&[Self::Word], usize, Self::Word) -> Limbs<Self>,
    ) -> Limbs<Self> {
        let length = value.len();
        for step in (0..)
            .map(|stage| 1 << stage)
            .take_while(|&step| step < length)
        {
            let bit = self.operate_with(And, amount, step as u64 * 64);
            let taken = self.test_with(Test::Unequal, bit, 0);
            value = self.select_limbs(taken, &moved(&value, step, fill), &value);
        }
        let within = self.test_with(Test::Below, amount, length as u64 * 64);
        self.select_limbs(within, &value, &vec![fill; length])
    }
}

fn moved_up<T: Copy>(value: &[T], by: usize, fill: T) -> Vec<T> {
    (0..value.len())
        .map(|i| i.checked_sub(by).map_or(fill, |from| value[from]))
        .collect()
}

fn moved_down<T: Copy>(value: &[T], by: usize, fill: T) -> Vec<T> {
    (0..value.len())
        .map(|i| value.get(i + by).copied().unwrap_or(fill))
        .collect()
}
