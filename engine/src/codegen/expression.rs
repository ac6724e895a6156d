//! Expressions as machine words. Only the limbs that the user of a value needs are computed, so
//! the usual `(a + b) & 0xff` is two instructions, and no number is ever allocated.

use super::{Arithmetic, BackEnd, Cause, Fields, Limbs, Operation, Result, Test};
use crate::hash::Crc;
use crate::ir::{Binary, Comparison, Expr, Kind, Place};
use crate::limits;

impl<T: BackEnd> Expressions for T {}

pub trait Expressions: BackEnd {
    /// Stores as many of a value's lowest bits as fit the place.
    fn assign(&mut self, place: &Place, value: &Expr) -> Result<()> {
        let limbs = self.low_limbs(value, place.slot.limbs().len())?;
        self.store(place, &limbs, value.range)
    }

    /// The lowest `count` limbs of a value, in two's complement.
    fn low_limbs(&mut self, expr: &Expr, count: usize) -> Result<Limbs<Self>> {
        let mut limbs = match self.admits(count)? {
            true => self.compute(expr, count.min(expr.range.limbs()).max(1))?,
            false => Vec::new(),
        };
        if limbs.len() < count {
            let fill = self.extension(&limbs, expr.range.signed);
            limbs.resize(count, fill);
        }
        Ok(limbs)
    }

    /// Jumps to `yes` unless the value is zero.
    fn branch(&mut self, condition: &Expr, yes: Self::Block, no: Self::Block) -> Result<()> {
        match &*condition.kind {
            Kind::Constant(value) => self.jump(if value.bits() == 0 { no } else { yes }),
            Kind::Not(inner) => self.branch(inner, no, yes)?,
            Kind::Choose {
                condition,
                yes: left,
                no: right,
            } => {
                let sides = [left, right].map(|side| match side.constant() {
                    Some(0_u8) => (no, None),
                    Some(_) => (yes, None),
                    None => (self.block(), Some(side)),
                });
                self.branch(condition, sides[0].0, sides[1].0)?;
                for (block, side) in sides {
                    if let Some(side) = side {
                        self.enter(block);
                        self.branch(side, yes, no)?;
                    }
                }
            }
            _ => {
                let holds = self.holds(condition)?;
                self.jump_either(holds, yes, no);
            }
        }
        Ok(())
    }

    /// Goes on if the value is not zero, and otherwise jumps.
    fn require(&mut self, condition: &Expr, otherwise: Self::Block) -> Result<()> {
        let next = self.block();
        self.branch(condition, next, otherwise)?;
        self.enter(next);
        Ok(())
    }

    /// Tests that a value is not zero.
    fn holds(&mut self, expr: &Expr) -> Result<Self::Flag> {
        let (test, operand) = match &*expr.kind {
            Kind::Compare(comparison, left, right) => {
                let (a, b, signed) = self.whole_pair(left, right)?;
                return Ok(match comparison {
                    Comparison::Equal => self.equal(&a, &b),
                    Comparison::Less => self.less(&a, &b, signed),
                });
            }
            Kind::Not(operand) => (Test::Equal, operand),
            _ => (Test::Unequal, expr),
        };
        let limbs = self.low_limbs(operand, operand.range.limbs())?;
        let any =
            (limbs[1..].iter()).fold(limbs[0], |all, &it| self.operate(Operation::Or, all, it));
        Ok(self.test_with(test, any, 0))
    }

    /// Computes up to `count` limbs of a value, where `count` is no more than its range needs.
    /// Limbs that are left out are zero.
    fn compute(&mut self, expr: &Expr, count: usize) -> Result<Limbs<Self>> {
        Ok(match &*expr.kind {
            Kind::Constant(value) => {
                let limbs = value.limbs().take(count);
                limbs.map(|limb| self.constant(limb)).collect()
            }
            Kind::Load(place) => self.load(place, count)?,
            Kind::PacketLength => vec![self.packet_length()],
            Kind::IsOccupied(table) => vec![self.is_occupied(*table)?],
            Kind::Binary(op, left, right) => self.binary(*op, left, right, count)?,
            Kind::Choose { condition, yes, no } => self.choose(condition, [yes, no], count)?,
            Kind::Require {
                condition,
                value,
                otherwise,
            } => {
                let otherwise = self.target(*otherwise);
                self.require(condition, otherwise)?;
                self.low_limbs(value, count)?
            }
            Kind::Signed(value) => {
                let mut limbs = self.low_limbs(value, count)?;
                if count == expr.range.limbs() {
                    let spare = u64::from(63 - expr.range.bits % 64);
                    let top = self.operate_with(Operation::ShiftLeft, limbs[count - 1], spare);
                    limbs[count - 1] = self.operate_with(Operation::ShiftRightSigned, top, spare);
                }
                limbs
            }
            Kind::Crc {
                crc,
                remainder,
                word,
            } => vec![self.crc(crc, remainder, word)?],
            Kind::Not(_) | Kind::Compare(..) => {
                let holds = self.holds(expr)?;
                vec![self.word_of(holds)]
            }
        })
    }

    fn binary(
        &mut self,
        op: Binary,
        left: &Expr,
        right: &Expr,
        count: usize,
    ) -> Result<Limbs<Self>> {
        let mut operands =
            || Ok::<_, Cause>((self.low_limbs(left, count)?, self.low_limbs(right, count)?));
        Ok(match op {
            Binary::Add | Binary::Subtract => {
                let (a, b) = operands()?;
                self.add(&a, &b, op == Binary::Subtract)
            }
            Binary::Multiply if count > limits::PRODUCT_BITS / 64 => {
                return Err(Cause::ProductTooWide);
            }
            Binary::Multiply => {
                let (a, b) = operands()?;
                self.multiply(&a, &b)
            }
            Binary::And | Binary::Or | Binary::Xor => {
                let (a, b) = operands()?;
                let operation = match op {
                    Binary::And => Operation::And,
                    Binary::Or => Operation::Or,
                    _ => Operation::Xor,
                };
                let combine = |(a, b)| self.operate(operation, a, b);
                a.into_iter().zip(b).map(combine).collect()
            }
            Binary::Divide | Binary::Remainder => {
                let dividend = self.low_limbs(left, 1)?[0];
                let divisor = match right.constant::<u64>() {
                    Some(divisor) => self.constant(divisor.max(1)),
                    None => {
                        let (divisor, one) = (self.low_limbs(right, 1)?[0], self.constant(1));
                        let is_zero = self.test_with(Test::Equal, divisor, 0);
                        self.select(is_zero, one, divisor)
                    }
                };
                vec![match op {
                    Binary::Divide => self.operate(Operation::Divide, dividend, divisor),
                    _ => self.operate(Operation::Remainder, dividend, divisor),
                }]
            }
            Binary::Min | Binary::Max => {
                let (a, b, signed) = self.whole_pair(left, right)?;
                let less = self.less(&a, &b, signed);
                let (low, high) = if op == Binary::Min { (a, b) } else { (b, a) };
                self.select_limbs(less, &low[..count], &high[..count])
            }
            Binary::ShiftLeft => {
                let value = self.low_limbs(left, count)?;
                match right.constant() {
                    Some(bits) => self.shift_left_by(&value, bits),
                    None => {
                        let amount = self.shift_amount(right)?;
                        self.shift_left(&value, amount)
                    }
                }
            }
            Binary::ShiftRight => {
                let (whole, signed) = (left.range.limbs(), left.range.signed);
                let mut limbs = match right.constant::<u32>() {
                    Some(bits) => {
                        let value =
                            self.low_limbs(left, whole.min(count + bits.div_ceil(64) as usize))?;
                        self.shift_right_by(&value, bits, signed)
                    }
                    None => {
                        let (value, amount) =
                            (self.low_limbs(left, whole)?, self.shift_amount(right)?);
                        self.shift_right(&value, amount, signed)
                    }
                };
                limbs.truncate(count);
                limbs
            }
        })
    }

    fn choose(&mut self, condition: &Expr, sides: [&Expr; 2], count: usize) -> Result<Limbs<Self>> {
        let (yes, no, join) = (self.block(), self.block(), self.join(count));
        self.branch(condition, yes, no)?;
        for (block, side) in [yes, no].into_iter().zip(sides) {
            self.enter(block);
            let limbs = self.low_limbs(side, count)?;
            self.jump_to_join(&join, &limbs);
        }
        Ok(self.enter_join(join))
    }

    /// Advances a CRC by one word, with the slicing-by-8 algorithm. Bytes that are known to be zero
    /// add nothing and are skipped.
    fn crc(&mut self, crc: &'static Crc, remainder: &Expr, word: &Expr) -> Result<Self::Word> {
        let bytes = if remainder.range.bits == 0 {
            word.range.bits.div_ceil(8).clamp(1, 8)
        } else {
            8
        };
        let (remainder, word) = (
            self.low_limbs(remainder, 1)?[0],
            self.low_limbs(word, 1)?[0],
        );
        let remainder = self.swap_bytes(remainder);
        let mixed = self.operate(Operation::Xor, word, remainder);
        let mut sum = self.constant(0);
        for zeros in 0..bytes as usize {
            let byte = self.operate_with(Operation::ShiftRight, mixed, zeros as u64 * 8);
            let term = self.crc_entry(crc, zeros, byte);
            sum = self.operate(Operation::Xor, sum, term);
        }
        Ok(sum)
    }

    /// Computes two values in full, extended to the same length, and says whether they are signed.
    fn whole_pair(
        &mut self,
        left: &Expr,
        right: &Expr,
    ) -> Result<(Limbs<Self>, Limbs<Self>, bool)> {
        let range = left.range.union(right.range);
        Ok((
            self.low_limbs(left, range.limbs())?,
            self.low_limbs(right, range.limbs())?,
            range.signed,
        ))
    }

    /// Computes a shift amount, which saturates at `u64::MAX`.
    fn shift_amount(&mut self, expr: &Expr) -> Result<Self::Word> {
        let limbs = self.low_limbs(expr, expr.range.limbs())?;
        let huge = self.constant(u64::MAX);
        Ok(limbs[1..].iter().fold(limbs[0], |amount, &limb| {
            let is_huge = self.test_with(Test::Unequal, limb, 0);
            self.select(is_huge, huge, amount)
        }))
    }
}
