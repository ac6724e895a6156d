//! Arithmetic on numbers of several words, without branches. Operands have equal lengths, and
//! results wrap at that length.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::function::Function;
use crate::bits::ones;

/// A number's 64-bit parts, lowest first.
pub type Limbs = Vec<Value>;

impl Function<'_> {
    pub fn low_bits(&mut self, limb: Value, width: u32) -> Value {
        if width == 64 {
            limb
        } else {
            self.builder.ins().band_imm_u(limb, ones(width) as i64)
        }
    }

    /// The limb that extends a number to a greater width: copies of its sign, or zero.
    pub fn extension(&mut self, limbs: &[Value], signed: bool) -> Value {
        match limbs.last() {
            Some(&top) if signed => self.builder.ins().sshr_imm_u(top, 63),
            _ => self.constant(0),
        }
    }

    pub fn select(&mut self, condition: Value, yes: &[Value], no: &[Value]) -> Limbs {
        yes.iter()
            .zip(no)
            .map(|(&yes, &no)| self.builder.ins().select(condition, yes, no))
            .collect()
    }

    pub fn equal(&mut self, a: &[Value], b: &[Value]) -> Value {
        let mut all = self.builder.ins().icmp(IntCC::Equal, a[0], b[0]);
        for (&a, &b) in a.iter().zip(b).skip(1) {
            let same = self.builder.ins().icmp(IntCC::Equal, a, b);
            all = self.builder.ins().band(all, same);
        }
        all
    }

    pub fn less(&mut self, a: &[Value], b: &[Value], signed: bool) -> Value {
        let order = |limb| match signed && limb == a.len() - 1 {
            true => IntCC::SignedLessThan,
            false => IntCC::UnsignedLessThan,
        };
        let mut less = self.builder.ins().icmp(order(0), a[0], b[0]);
        for limb in 1..a.len() {
            let same = self.builder.ins().icmp(IntCC::Equal, a[limb], b[limb]);
            let here = self.builder.ins().icmp(order(limb), a[limb], b[limb]);
            less = self.builder.ins().select(same, less, here);
        }
        less
    }

    pub fn add(&mut self, a: &[Value], b: &[Value], subtract: bool) -> Limbs {
        let mut carry = None;
        let limb = |(&a, &b): (&Value, &Value)| {
            let (mut sum, mut out) = self.add_limb(a, b, subtract);
            if let Some(carry) = carry {
                let second;
                (sum, second) = self.add_limb(sum, carry, subtract);
                out = self.builder.ins().bor(out, second);
            }
            carry = Some(out);
            sum
        };
        a.iter().zip(b).map(limb).collect()
    }

    /// Adds or subtracts two limbs, and returns the result with its carry or borrow.
    fn add_limb(&mut self, a: Value, b: Value, subtract: bool) -> (Value, Value) {
        let (result, carry) = if subtract {
            (
                self.builder.ins().isub(a, b),
                self.builder.ins().icmp(IntCC::UnsignedLessThan, a, b),
            )
        } else {
            let sum = self.builder.ins().iadd(a, b);
            (
                sum,
                self.builder.ins().icmp(IntCC::UnsignedLessThan, sum, a),
            )
        };
        (result, self.builder.ins().uextend(I64, carry))
    }

    pub fn multiply(&mut self, a: &[Value], b: &[Value]) -> Limbs {
        let zero = self.constant(0);
        let mut product = vec![zero; a.len()];
        for (row, &a) in a.iter().enumerate() {
            let mut carry = zero;
            for (limb, &b) in product[row..].iter_mut().zip(b) {
                let (low, high) = (
                    self.builder.ins().imul(a, b),
                    self.builder.ins().umulhi(a, b),
                );
                let (sum, first) = self.add_limb(*limb, low, false);
                let (sum, second) = self.add_limb(sum, carry, false);
                let carries = self.builder.ins().iadd(first, second);
                (*limb, carry) = (sum, self.builder.ins().iadd(high, carries));
            }
        }
        product
    }

    pub fn shift_left_by(&mut self, value: &[Value], bits: u32) -> Limbs {
        let zero = self.constant(0);
        let moved = moved_up(value, bits as usize / 64, zero);
        let bits = i64::from(bits % 64);
        let limb = |i: usize| {
            let own = self.builder.ins().ishl_imm_u(moved[i], bits);
            if i == 0 || bits == 0 {
                return own;
            }
            let from_below = self.builder.ins().ushr_imm_u(moved[i - 1], 64 - bits);
            self.builder.ins().bor(own, from_below)
        };
        (0..value.len()).map(limb).collect()
    }

    pub fn shift_right_by(&mut self, value: &[Value], bits: u32, signed: bool) -> Limbs {
        let fill = self.extension(value, signed);
        let moved = moved_down(value, bits as usize / 64, fill);
        let bits = i64::from(bits % 64);
        let limb = |i: usize| match moved.get(i + 1) {
            _ if bits == 0 => moved[i],
            None if signed => self.builder.ins().sshr_imm_u(moved[i], bits),
            None => self.builder.ins().ushr_imm_u(moved[i], bits),
            Some(&above) => {
                let own = self.builder.ins().ushr_imm_u(moved[i], bits);
                let from_above = self.builder.ins().ishl_imm_u(above, 64 - bits);
                self.builder.ins().bor(own, from_above)
            }
        };
        (0..value.len()).map(limb).collect()
    }

    pub fn shift_left(&mut self, value: &[Value], amount: Value) -> Limbs {
        let zero = self.constant(0);
        // Cranelift shifts modulo 64, so `64 - amount` is done as 1 and then `63 - amount`.
        let rest = self.builder.ins().bnot(amount);
        let mut shifted = Vec::new();
        for (&own, below) in value.iter().zip(moved_up(value, 1, zero)) {
            let own = self.builder.ins().ishl(own, amount);
            let below = self.builder.ins().ushr_imm_u(below, 1);
            let below = self.builder.ins().ushr(below, rest);
            shifted.push(self.builder.ins().bor(own, below));
        }
        self.shift_limbs(shifted, amount, zero, moved_up)
    }

    pub fn shift_right(&mut self, value: &[Value], amount: Value, signed: bool) -> Limbs {
        let fill = self.extension(value, signed);
        let rest = self.builder.ins().bnot(amount);
        let mut shifted = Vec::new();
        for (&own, above) in value.iter().zip(moved_down(value, 1, fill)) {
            let own = self.builder.ins().ushr(own, amount);
            let above = self.builder.ins().ishl_imm_u(above, 1);
            let above = self.builder.ins().ishl(above, rest);
            shifted.push(self.builder.ins().bor(own, above));
        }
        self.shift_limbs(shifted, amount, fill, moved_down)
    }

    /// Moves by the whole limbs in `amount` bits, as a barrel shifter does.
    fn shift_limbs(
        &mut self,
        mut value: Limbs,
        amount: Value,
        fill: Value,
        moved: fn(&[Value], usize, Value) -> Limbs,
    ) -> Limbs {
        let length = value.len();
        for step in (0..)
            .map(|stage| 1 << stage)
            .take_while(|&step| step < length)
        {
            let taken = self.builder.ins().band_imm_u(amount, step as i64 * 64);
            value = self.select(taken, &moved(&value, step, fill), &value);
        }
        let within =
            self.builder
                .ins()
                .icmp_imm_u(IntCC::UnsignedLessThan, amount, length as i64 * 64);
        self.select(within, &value, &vec![fill; length])
    }
}

fn moved_up(value: &[Value], by: usize, fill: Value) -> Limbs {
    (0..value.len())
        .map(|i| i.checked_sub(by).map_or(fill, |from| value[from]))
        .collect()
}

fn moved_down(value: &[Value], by: usize, fill: Value) -> Limbs {
    (0..value.len())
        .map(|i| value.get(i + by).copied().unwrap_or(fill))
        .collect()
}
