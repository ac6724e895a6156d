//! Statements: eBPF's instructions, with any number of variables in place of its registers.

/// A place in a function that jumps can go to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(pub(crate) usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variable(pub(crate) usize);

/// A function of a [`Builder`](crate::Builder).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FunctionId(pub(crate) usize);

/// The name of a map, or of a number below 2³¹, that is known only when the program is linked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Symbol(pub &'static str);

/// What an instruction computes with. Numbers, symbols and values all convert to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the variants say what each is")]
pub enum Operand {
    Number(u64),
    Variable(Variable),
    Symbol(Symbol),
}

/// The number of bytes in a load or a store. The discriminants in this file are those of RFC 9669.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the variants say what each is")]
pub enum Size {
    One = 0x10,
    Two = 0x08,
    Four = 0x00,
    Eight = 0x18,
}

/// Arithmetic on 64 bits. Shifts count modulo 64.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the variants say what each is")]
pub enum Operation {
    Add = 0x00,
    Subtract = 0x10,
    Multiply = 0x20,
    Divide = 0x30,
    Or = 0x40,
    And = 0x50,
    ShiftLeft = 0x60,
    ShiftRight = 0x70,
    Remainder = 0x90,
    Xor = 0xa0,
    ShiftRightSigned = 0xc0,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal = 0x10,
    Above = 0x20,
    AtLeast = 0x30,
    Unequal = 0x50,
    SignedAtLeast = 0x70,
    Below = 0xa0,
    AtMost = 0xb0,
    SignedLess = 0xc0,
}

/// A function of the kernel. bpf-helpers(7) describes each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the manual page describes each")]
pub enum Helper {
    MapLookup = 1,
    Time = 5,
    Processor = 8,
    StoreBytes = 9,
    TailCall = 12,
    CloneRedirect = 13,
    VlanPop = 19,
    Redirect = 23,
    LoadBytes = 26,
    FlowHash = 34,
    ChangeTail = 38,
    FibLookup = 69,
    RingReserve = 131,
    RingSubmit = 132,
    RedirectPeer = 155,
    CoarseTime = 160,
    CheckMtu = 163,
    Loop = 181,
}

/// An argument of a call.
#[derive(Clone, Copy, Debug)]
pub struct Argument {
    pub(crate) operand: Operand,
    /// If given, the argument is forced into the range from 1 to this, which the verifier demands of a length.
    pub(crate) most: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
pub struct Address {
    /// `None` stands for the end of the stack.
    pub base: Option<Variable>,
    pub offset: i32,
}

/// How an index is kept within its array, in a way that the verifier can follow.
#[derive(Clone, Copy, Debug)]
pub enum Bound {
    Mask(Operand),
    Limit(u32),
}

#[derive(Clone, Copy, Debug)]
pub enum Reference {
    Map(Symbol),
    /// A byte in the only value of an array map.
    MapValue(Symbol, u32),
    Function(FunctionId),
}

/// What a call runs. An atomic operation with a result counts as one, since it needs particular registers too.
#[derive(Clone, Copy, Debug)]
pub enum Callee {
    Helper(Helper),
    Function(FunctionId),
    /// This takes a pointer and the amount.
    FetchAdd,
    /// This takes a pointer, the new word and the expected one.
    CompareExchange,
}

/// A computation without effects, which can be left out if nothing uses its result.
#[derive(Clone, Copy, Debug)]
pub enum Source {
    Copy(Operand),
    Operate(Operation, Operand, Operand),
    SwapBytes(Size, Operand),
    Refer(Reference),
    Point(Address, Option<(Operand, Bound)>),
    Load(Size, Address),
}

#[derive(Clone, Debug)]
pub enum Statement {
    Assign(Variable, Source),
    Store(Size, Address, Operand),
    AtomicAdd(Address, Operand),
    Call(Variable, Callee, Vec<Argument>),
    Label(Label),
    Jump(Label),
    Branch(Operand, Comparison, Operand, Label),
    Return(Operand),
}

impl Statement {
    /// Visits the variables that the statement reads. An operation's left operand comes first.
    pub fn reads(&self, mut visit: impl FnMut(Variable)) {
        let base = |address: &Address| address.base.map(Operand::Variable);
        let operands = match self {
            Self::Assign(_, Source::Copy(only) | Source::SwapBytes(_, only))
            | Self::Return(only) => [Some(*only), None],
            Self::Assign(_, Source::Operate(_, left, right)) | Self::Branch(left, _, right, _) => {
                [Some(*left), Some(*right)]
            }
            Self::Assign(_, Source::Point(address, index)) => [base(address), index.map(|it| it.0)],
            Self::Assign(_, Source::Load(_, address)) => [base(address), None],
            Self::Store(_, address, value) | Self::AtomicAdd(address, value) => {
                [base(address), Some(*value)]
            }
            Self::Call(_, _, arguments) => {
                let variables = arguments.iter().filter_map(|it| it.operand.variable());
                return variables.for_each(visit);
            }
            Self::Assign(_, Source::Refer(_)) | Self::Label(_) | Self::Jump(_) => return,
        };
        for operand in operands.into_iter().flatten() {
            operand.variable().map(&mut visit);
        }
    }

    pub fn written(&self) -> Option<Variable> {
        match self {
            Self::Assign(variable, _) | Self::Call(variable, ..) => Some(*variable),
            _ => None,
        }
    }
}

impl Operand {
    pub(crate) fn variable(self) -> Option<Variable> {
        match self {
            Self::Variable(variable) => Some(variable),
            _ => None,
        }
    }
}

impl Size {
    /// The size with this many bytes, if there is one.
    pub fn of(bytes: u32) -> Option<Self> {
        let all = [Self::One, Self::Two, Self::Four, Self::Eight];
        all.into_iter().find(|size| size.bytes() == bytes)
    }

    pub(crate) fn bytes(self) -> u32 {
        match self {
            Self::One => 1,
            Self::Two => 2,
            Self::Four => 4,
            Self::Eight => 8,
        }
    }
}

impl Operation {
    pub(crate) fn is_commutative(self) -> bool {
        matches!(
            self,
            Self::Add | Self::Multiply | Self::Or | Self::And | Self::Xor
        )
    }

    pub(crate) fn of(self, left: u64, right: u64) -> u64 {
        match self {
            Self::Add => left.wrapping_add(right),
            Self::Subtract => left.wrapping_sub(right),
            Self::Multiply => left.wrapping_mul(right),
            Self::Divide => left.checked_div(right).unwrap_or(0),
            Self::Remainder => left.checked_rem(right).unwrap_or(left),
            Self::Or => left | right,
            Self::And => left & right,
            Self::Xor => left ^ right,
            Self::ShiftLeft => left << (right % 64),
            Self::ShiftRight => left >> (right % 64),
            Self::ShiftRightSigned => (left as i64 >> (right % 64)) as u64,
        }
    }
}

impl Comparison {
    pub fn opposite(self) -> Self {
        match self {
            Self::Equal => Self::Unequal,
            Self::Unequal => Self::Equal,
            Self::Above => Self::AtMost,
            Self::AtMost => Self::Above,
            Self::AtLeast => Self::Below,
            Self::Below => Self::AtLeast,
            Self::SignedAtLeast => Self::SignedLess,
            Self::SignedLess => Self::SignedAtLeast,
        }
    }

    pub fn holds(self, left: u64, right: u64) -> bool {
        match self {
            Self::Equal => left == right,
            Self::Above => left > right,
            Self::Below => left < right,
            Self::SignedLess => (left as i64) < right as i64,
            _ => !self.opposite().holds(left, right),
        }
    }
}

macro_rules! numbers_are_operands {
    ($($number:ty),*) => {$(
        impl From<$number> for Operand {
            fn from(number: $number) -> Self {
                Self::Number(number as u64)
            }
        }
    )*};
}

numbers_are_operands!(i32, u32, u64, usize);

impl From<Symbol> for Operand {
    fn from(symbol: Symbol) -> Self {
        Self::Symbol(symbol)
    }
}

impl<T: Into<Operand>> From<T> for Argument {
    fn from(operand: T) -> Self {
        Self {
            operand: operand.into(),
            most: None,
        }
    }
}
