//! Numbers of 64 bits. Computing with one adds statements to its function, unless the result is known already.

use std::ops;

use crate::statement::{Address, Comparison, Source, Statement, Variable};
use crate::{Argument, Function, Operand, Operation, Pointer, Size};

/// A number that a function has computed, or a constant.
#[derive(Clone, Copy)]
pub struct Value<'f> {
    pub(crate) function: &'f Function<'f>,
    pub(crate) operand: Operand,
}

/// A comparison, which is made where it is used.
#[derive(Clone, Copy)]
pub struct Condition<'f> {
    pub(crate) left: Value<'f>,
    pub(crate) comparison: Comparison,
    pub(crate) right: Operand,
}

/// A variable that branches can give different values.
#[derive(Clone, Copy)]
pub struct Mutable<'f> {
    pub(crate) function: &'f Function<'f>,
    pub(crate) variable: Variable,
}

macro_rules! comparisons {
    ($($(#[$doc:meta])* $name:ident $comparison:ident,)*) => {$(
        $(#[$doc])*
        pub fn $name(self, other: impl Into<Operand>) -> Condition<'f> {
            Condition { left: self, comparison: Comparison::$comparison, right: other.into() }
        }
    )*};
}

impl<'f> Value<'f> {
    comparisons! {
        /// Tests for `==`.
        equals Equal,
        /// Tests for `!=`.
        differs_from Unequal,
        /// Tests for `<`, without sign.
        is_below Below,
        /// Tests for `>`, without sign.
        is_above Above,
        /// Tests for `<=`, without sign.
        is_at_most AtMost,
        /// Tests for `>=`, without sign.
        is_at_least AtLeast,
        /// Tests for `<`, in two's complement.
        is_less_signed SignedLess,
    }

    /// Tests for `== 0`.
    pub fn is_zero(self) -> Condition<'f> {
        self.equals(0)
    }

    /// Tests for `!= 0`.
    pub fn is_nonzero(self) -> Condition<'f> {
        self.differs_from(0)
    }

    /// The value, if it is known while the function is written.
    pub fn constant(self) -> Option<u64> {
        match self.operand {
            Operand::Number(number) => Some(number),
            _ => None,
        }
    }

    /// Applies an operation, of which this is the left operand.
    pub fn operate(self, operation: Operation, right: impl Into<Operand>) -> Self {
        use Operation::*;
        let (f, right) = (self.function, self.function.value(right));
        match (operation, self.constant(), right.constant()) {
            (_, Some(left), Some(right)) => f.value(operation.of(left, right)),
            (_, Some(_), None) if operation.is_commutative() => right.operate(operation, self),
            (ShiftLeft | ShiftRight, Some(0), _) => self,
            (And | Multiply, _, Some(0)) => right,
            (And, _, Some(u64::MAX)) => self,
            (Add | Subtract | Or | Xor | ShiftLeft | ShiftRight | ShiftRightSigned, _, Some(0)) => {
                self
            }
            (Multiply, _, Some(factor)) if factor.is_power_of_two() => self << factor.ilog2(),
            (Divide, _, Some(divisor)) if divisor.is_power_of_two() => self >> divisor.ilog2(),
            (Remainder, _, Some(divisor)) if divisor.is_power_of_two() => self & (divisor - 1),
            // The verifier refuses a constant shift by 64 or more.
            (ShiftLeft | ShiftRight | ShiftRightSigned, _, Some(bits @ 64..)) => {
                self.operate(operation, bits % 64)
            }
            _ => f.assign(Source::Operate(operation, self.operand, right.operand)),
        }
    }

    /// Converts the lowest bytes between big-endian order and the machine's, and clears the others.
    pub fn big_endian(self, size: Size) -> Self {
        match size {
            Size::One => self & 0xff,
            _ => self.function.assign(Source::SwapBytes(size, self.operand)),
        }
    }

    /// The smaller of two numbers without sign.
    pub fn min(self, other: impl Into<Operand> + Copy) -> Self {
        self.is_below(other).select(self, other)
    }

    /// The larger of two numbers without sign.
    pub fn max(self, other: impl Into<Operand> + Copy) -> Self {
        self.is_above(other).select(self, other)
    }

    /// Subtracts, but not below zero.
    pub fn saturating_sub(self, other: impl Into<Operand> + Copy) -> Self {
        self.max(other) - other
    }

    /// The value as the length that a helper takes. The caller must know that it is from 1 to `most`.
    pub fn as_length(self, most: u32) -> Argument {
        Argument {
            operand: self.operand,
            most: self.constant().is_none().then_some(most),
        }
    }

    /// The value as the pointer that a helper has returned.
    pub fn as_pointer(self) -> Pointer<'f> {
        let base = Some(self.operand.variable().expect("a constant is no pointer"));
        Pointer {
            function: self.function,
            address: Address { base, offset: 0 },
        }
    }
}

impl<'f> Condition<'f> {
    /// Gives one of two values, which have both been computed.
    pub fn select(self, yes: impl Into<Operand>, no: impl Into<Operand>) -> Value<'f> {
        let f = self.left.function;
        if let Some(holds) = self.constant() {
            return f.value(if holds { yes.into() } else { no.into() });
        }
        let result = f.mutable(yes);
        f.when(!self, || result.set(no));
        result.get()
    }

    pub(crate) fn constant(self) -> Option<bool> {
        let right = self.left.function.value(self.right);
        Some((self.comparison).holds(self.left.constant()?, right.constant()?))
    }
}

impl<'f> Mutable<'f> {
    /// Gives the variable another value from here on.
    pub fn set(self, value: impl Into<Operand>) {
        (self.function).push(Statement::Assign(self.variable, Source::Copy(value.into())));
    }

    /// The variable itself and not a copy, so a later [`Self::set`] changes this value too.
    pub fn get(self) -> Value<'f> {
        self.function.value(Operand::Variable(self.variable))
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident $operation:ident,)*) => {$(
        impl<T: Into<Operand>> ops::$operator<T> for Value<'_> {
            type Output = Self;

            fn $method(self, right: T) -> Self {
                self.operate(Operation::$operation, right)
            }
        }
    )*};
}

operators! {
    Add add Add,
    Sub sub Subtract,
    Mul mul Multiply,
    Div div Divide,
    Rem rem Remainder,
    BitAnd bitand And,
    BitOr bitor Or,
    BitXor bitxor Xor,
    Shl shl ShiftLeft,
    Shr shr ShiftRight,
}

impl ops::Not for Value<'_> {
    type Output = Self;

    fn not(self) -> Self {
        self ^ u64::MAX
    }
}

impl ops::Not for Condition<'_> {
    type Output = Self;

    fn not(self) -> Self {
        Self {
            comparison: self.comparison.opposite(),
            ..self
        }
    }
}

impl From<Value<'_>> for Operand {
    fn from(value: Value) -> Self {
        value.operand
    }
}
