//! Expressions as machine words. Only the limbs that the user of a value needs are computed, so
//! the usual `(a + b) & 0xff` is two instructions, and no number is ever allocated.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, Value};

use super::arithmetic::Limbs;
use super::function::Function;
use super::{Cause, Result};
use crate::hash::Crc;
use crate::ir::{Binary, Comparison, Expr, Kind};
use crate::limits;

/// The most limbs in a value, which leaves room for the widest field, a carry and a sign.
const MAX_LIMBS: usize = limits::FIELD_BITS as usize / 64 + 2;

impl Function<'_> {
    /// The lowest `count` limbs of a value, in two's complement.
    pub fn low_limbs(&mut self, expr: &Expr, count: usize) -> Result<Limbs> {
        self.check_size()?;
        if count > MAX_LIMBS {
            return Err(Cause::ValueTooWide);
        }
        let mut limbs = self.compute(expr, count.min(expr.range.limbs()).max(1))?;
        if limbs.len() < count {
            let fill = self.extension(&limbs, expr.range.signed);
            limbs.resize(count, fill);
        }
        Ok(limbs)
    }

    /// Jumps to `yes` unless the value is zero.
    pub fn branch(&mut self, condition: &Expr, yes: Block, no: Block) -> Result<()> {
        match &*condition.kind {
            Kind::Constant(value) => {
                self.builder
                    .ins()
                    .jump(if value.bits() == 0 { no } else { yes }, &[]);
            }
            Kind::Not(inner) => self.branch(inner, no, yes)?,
            Kind::Choose {
                condition,
                yes: left,
                no: right,
            } => {
                let sides = [left, right].map(|side| match side.constant() {
                    Some(0_u8) => (no, None),
                    Some(_) => (yes, None),
                    None => (self.builder.create_block(), Some(side)),
                });
                self.branch(condition, sides[0].0, sides[1].0)?;
                for (block, side) in sides {
                    if let Some(side) = side {
                        self.builder.switch_to_block(block);
                        self.branch(side, yes, no)?;
                    }
                }
            }
            _ => {
                let any = self.any_bits(condition)?;
                self.builder.ins().brif(any, yes, &[], no, &[]);
            }
        }
        Ok(())
    }

    /// Computes up to `count` limbs of a value, where `count` is no more than its range needs.
    /// Limbs that are left out are zero.
    fn compute(&mut self, expr: &Expr, count: usize) -> Result<Limbs> {
        let truth = match &*expr.kind {
            Kind::Constant(value) => {
                return Ok(value
                    .limbs()
                    .take(count)
                    .map(|limb| self.constant(limb))
                    .collect());
            }
            Kind::Load(place) => return self.load(place, count),
            Kind::PacketLength => return Ok(vec![self.pointers.packet_length]),
            Kind::Binary(op, left, right) => return self.binary(*op, left, right, count),
            Kind::Choose { condition, yes, no } => return self.choose(condition, [yes, no], count),
            Kind::Require {
                condition,
                value,
                otherwise,
            } => {
                let (next, otherwise) = (self.builder.create_block(), self.target(*otherwise));
                self.branch(condition, next, otherwise)?;
                self.builder.switch_to_block(next);
                return self.low_limbs(value, count);
            }
            Kind::Signed(value) => {
                let mut limbs = self.low_limbs(value, count)?;
                if count == expr.range.limbs() {
                    let spare = i64::from(63 - expr.range.bits % 64);
                    let top = self.builder.ins().ishl_imm_u(limbs[count - 1], spare);
                    limbs[count - 1] = self.builder.ins().sshr_imm_u(top, spare);
                }
                return Ok(limbs);
            }
            Kind::Crc {
                crc,
                remainder,
                word,
            } => return Ok(vec![self.crc(crc, remainder, word)?]),
            Kind::Not(value) => {
                let any = self.any_bits(value)?;
                self.builder.ins().icmp_imm_u(IntCC::Equal, any, 0)
            }
            Kind::Compare(comparison, left, right) => {
                let (a, b, signed) = self.whole_pair(left, right)?;
                match comparison {
                    Comparison::Equal => self.equal(&a, &b),
                    Comparison::Less => self.less(&a, &b, signed),
                }
            }
        };
        Ok(vec![self.builder.ins().uextend(I64, truth)])
    }

    fn binary(&mut self, op: Binary, left: &Expr, right: &Expr, count: usize) -> Result<Limbs> {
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
                let combine = |(a, b)| match op {
                    Binary::And => self.builder.ins().band(a, b),
                    Binary::Or => self.builder.ins().bor(a, b),
                    _ => self.builder.ins().bxor(a, b),
                };
                a.into_iter().zip(b).map(combine).collect()
            }
            Binary::Divide | Binary::Remainder => {
                let dividend = self.low_limbs(left, 1)?[0];
                let divisor = match right.constant::<u64>() {
                    Some(divisor) => self.constant(divisor.max(1)),
                    None => {
                        let (divisor, one) = (self.low_limbs(right, 1)?[0], self.constant(1));
                        self.builder.ins().umax(divisor, one)
                    }
                };
                vec![match op {
                    Binary::Divide => self.builder.ins().udiv(dividend, divisor),
                    _ => self.builder.ins().urem(dividend, divisor),
                }]
            }
            Binary::Min | Binary::Max => {
                let (a, b, signed) = self.whole_pair(left, right)?;
                let less = self.less(&a, &b, signed);
                let (low, high) = if op == Binary::Min { (a, b) } else { (b, a) };
                self.select(less, &low[..count], &high[..count])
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

    fn choose(&mut self, condition: &Expr, sides: [&Expr; 2], count: usize) -> Result<Limbs> {
        let [yes, no, join] = [(); 3].map(|()| self.builder.create_block());
        self.branch(condition, yes, no)?;
        for (block, side) in [yes, no].into_iter().zip(sides) {
            self.builder.switch_to_block(block);
            let limbs: Vec<BlockArg> = self
                .low_limbs(side, count)?
                .into_iter()
                .map(Into::into)
                .collect();
            self.builder.ins().jump(join, &limbs);
        }
        let limbs = (0..count)
            .map(|_| self.builder.append_block_param(join, I64))
            .collect();
        self.builder.switch_to_block(join);
        Ok(limbs)
    }

    /// Advances a CRC by one word, with the slicing-by-8 algorithm. Bytes that are known to be zero
    /// add nothing and are skipped.
    fn crc(&mut self, crc: &'static Crc, remainder: &Expr, word: &Expr) -> Result<Value> {
        let bytes = if remainder.range.bits == 0 {
            word.range.bits.div_ceil(8).clamp(1, 8)
        } else {
            8
        };
        let (remainder, word) = (
            self.low_limbs(remainder, 1)?[0],
            self.low_limbs(word, 1)?[0],
        );
        let remainder = self.builder.ins().bswap(remainder);
        let mixed = self.builder.ins().bxor(word, remainder);
        let mut terms = Vec::new();
        for zeros in 0..bytes as usize {
            let byte = self.builder.ins().ushr_imm_u(mixed, zeros as i64 * 8);
            terms.push(self.crc_entry(crc, zeros, byte));
        }
        let sum = terms
            .into_iter()
            .reduce(|a, b| self.builder.ins().bxor(a, b));
        Ok(self
            .builder
            .ins()
            .uextend(I64, sum.expect("there is at least one byte")))
    }

    /// Computes two values in full, extended to the same length, and says whether they are signed.
    fn whole_pair(&mut self, left: &Expr, right: &Expr) -> Result<(Limbs, Limbs, bool)> {
        let range = left.range.union(right.range);
        Ok((
            self.low_limbs(left, range.limbs())?,
            self.low_limbs(right, range.limbs())?,
            range.signed,
        ))
    }

    /// A word that is zero only if the value is.
    fn any_bits(&mut self, expr: &Expr) -> Result<Value> {
        let limbs = self.low_limbs(expr, expr.range.limbs())?;
        Ok(limbs[1..]
            .iter()
            .fold(limbs[0], |all, &limb| self.builder.ins().bor(all, limb)))
    }

    /// Computes a shift amount, which saturates at `u64::MAX`.
    fn shift_amount(&mut self, expr: &Expr) -> Result<Value> {
        let limbs = self.low_limbs(expr, expr.range.limbs())?;
        let huge = self.constant(u64::MAX);
        Ok(limbs[1..].iter().fold(limbs[0], |amount, &limb| {
            self.builder.ins().select(limb, huge, amount)
        }))
    }
}
