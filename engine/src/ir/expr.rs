//! Expressions of the intermediate language. As in BMv2, they compute with integers that never
//! overflow. Each expression carries a bound on its value, which tells the code generator how many
//! machine words it needs. False is 0 and true is 1.

use std::rc::Rc;

use super::{Label, Place};
use crate::hash::Crc;
use crate::{TableId, Value};

/// A bound on an expression's value: it is below `2^bits`, and at least 0 or, if `signed`, at least
/// `-2^bits`.
#[derive(Clone, Copy, Debug)]
pub struct Range {
    pub signed: bool,
    pub bits: u32,
}

impl Range {
    pub fn unsigned(bits: u32) -> Self {
        Self {
            signed: false,
            bits,
        }
    }

    /// The smallest range that holds both ranges.
    pub fn union(self, other: Self) -> Self {
        Self {
            signed: self.signed || other.signed,
            bits: self.bits.max(other.bits),
        }
    }

    /// The number of 64-bit words that any value in the range fits in.
    pub fn limbs(self) -> usize {
        (self.bits as usize + usize::from(self.signed))
            .div_ceil(64)
            .max(1)
    }

    fn widened(self, bits: u32) -> Self {
        Self {
            bits: self.bits.saturating_add(bits),
            ..self
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    /// Divides numbers from 0 to `u64::MAX`. A divisor of 0 counts as 1.
    Divide,
    /// Takes the remainder, with the same restrictions as `Divide`.
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug)]
pub enum Comparison {
    Equal,
    Less,
}

#[derive(Debug)]
pub enum Kind {
    Constant(Value),
    Load(Place),
    /// The length in bytes of the packet that the stage was given.
    PacketLength,
    /// Whether a table has entries, or must be looked up for another reason.
    IsOccupied(TableId),
    Binary(Binary, Expr, Expr),
    Compare(Comparison, Expr, Expr),
    Not(Expr),
    /// Evaluates only the side that the condition chooses.
    Choose {
        condition: Expr,
        yes: Expr,
        no: Expr,
    },
    /// Gives the value if the condition holds, and otherwise jumps to the label.
    Require {
        condition: Expr,
        value: Expr,
        otherwise: Label,
    },
    /// The operand's lowest bits, read as a signed number of this expression's range.
    Signed(Expr),
    /// A CRC's remainder after eight more bytes, which are given as a big-endian word.
    Crc {
        crc: &'static Crc,
        remainder: Expr,
        word: Expr,
    },
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: Rc<Kind>,
    pub range: Range,
}

impl From<Value> for Expr {
    fn from(value: Value) -> Self {
        let range = Range::unsigned(value.bits() as u32);
        Self::new(Kind::Constant(value), range)
    }
}

impl Expr {
    pub fn new(kind: Kind, range: Range) -> Self {
        Self {
            kind: Rc::new(kind),
            range,
        }
    }

    pub fn number(number: impl Into<u128>) -> Self {
        Value::from(number.into()).into()
    }

    /// The expression's value, if it is a constant that fits in `T`.
    pub fn constant<T: TryFrom<u128>>(&self) -> Option<T> {
        match &*self.kind {
            Kind::Constant(value) => value.to_u128()?.try_into().ok(),
            _ => None,
        }
    }

    pub fn binary(self, op: Binary, other: Self) -> Self {
        let (a, b) = (self.range, other.range);
        let both = a.union(b);
        let range = match op {
            Binary::Add => both.widened(1),
            Binary::Subtract => Range {
                signed: true,
                ..both.widened(both.signed.into())
            },
            Binary::Multiply => Range {
                bits: a.bits,
                ..both
            }
            .widened(b.bits)
            .widened(both.signed.into()),
            Binary::Divide => a,
            Binary::Remainder => b,
            Binary::And => match (a.signed, b.signed) {
                (false, false) => Range::unsigned(a.bits.min(b.bits)),
                (false, true) => a,
                (true, false) => b,
                (true, true) => both,
            },
            Binary::Or | Binary::Xor | Binary::Min | Binary::Max => both,
            Binary::ShiftLeft => {
                a.widened(other.constant().unwrap_or(2_u32.saturating_pow(b.bits)))
            }
            Binary::ShiftRight => Range {
                bits: a.bits.saturating_sub(other.constant().unwrap_or(0)),
                ..a
            },
        };
        Self::new(Kind::Binary(op, self, other), range)
    }

    pub fn plus(self, other: Self) -> Self {
        self.binary(Binary::Add, other)
    }

    pub fn minus(self, other: Self) -> Self {
        self.binary(Binary::Subtract, other)
    }

    pub fn negated(self) -> Self {
        Self::number(0_u8).minus(self)
    }

    pub fn complement(self) -> Self {
        self.binary(Binary::Xor, Self::number(1_u8).negated())
    }

    pub fn shifted_left(self, bits: u32) -> Self {
        if bits == 0 {
            self
        } else {
            self.binary(Binary::ShiftLeft, Self::number(bits))
        }
    }

    /// `width` bits of the value, leaving out its `low` lowest bits.
    pub fn slice(self, low: u32, width: u32) -> Self {
        if let Kind::Load(place) = &*self.kind {
            return place.with(place.slot.slice(low, width)).load();
        }
        let shifted = if low == 0 {
            self
        } else {
            self.binary(Binary::ShiftRight, Self::number(low))
        };
        if !shifted.range.signed && shifted.range.bits <= width {
            return shifted;
        }
        shifted.binary(Binary::And, Value::ones(width).into())
    }

    /// The value's lowest `width` bits, read as a two's complement number.
    pub fn signed(self, width: u32) -> Self {
        match width.checked_sub(1) {
            Some(bits) => Self::new(Kind::Signed(self), Range { signed: true, bits }),
            None => Self::number(0_u8),
        }
    }

    pub fn equals(self, other: Self) -> Self {
        Self::truth(Kind::Compare(Comparison::Equal, self, other))
    }

    pub fn less_than(self, other: Self) -> Self {
        Self::truth(Kind::Compare(Comparison::Less, self, other))
    }

    pub fn equals_zero(self) -> Self {
        Self::truth(Kind::Not(self))
    }

    pub fn nonzero(self) -> Self {
        if !self.range.signed && self.range.bits <= 1 {
            self
        } else {
            self.equals_zero().equals_zero()
        }
    }

    /// Whether the value is a valid index into `count` elements.
    pub fn indexes(self, count: u32) -> Self {
        let below = self.clone().less_than(Self::number(count));
        match self.range.signed {
            true => self.less_than(Self::number(0_u8)).equals_zero().and(below),
            false => below,
        }
    }

    pub fn and(self, other: Self) -> Self {
        self.choose(other.nonzero(), Self::number(0_u8))
    }

    pub fn or(self, other: Self) -> Self {
        self.choose(Self::number(1_u8), other.nonzero())
    }

    pub fn choose(self, yes: Self, no: Self) -> Self {
        let range = yes.range.union(no.range);
        Self::new(
            Kind::Choose {
                condition: self,
                yes,
                no,
            },
            range,
        )
    }

    pub fn require(self, condition: Self, otherwise: Label) -> Self {
        let range = self.range;
        Self::new(
            Kind::Require {
                condition,
                value: self,
                otherwise,
            },
            range,
        )
    }

    /// Combines `terms` with `op` in a balanced tree. With no terms the result is 0.
    pub fn join(op: Binary, terms: &[Self]) -> Self {
        match terms {
            [] => Self::number(0_u8),
            [only] => only.clone(),
            _ => {
                let (left, right) = terms.split_at(terms.len() / 2);
                Self::join(op, left).binary(op, Self::join(op, right))
            }
        }
    }

    fn truth(kind: Kind) -> Self {
        Self::new(kind, Range::unsigned(1))
    }
}
