//! Pointers, and the loads and stores through them.

use crate::statement::{Address, Bound, Callee, Source, Statement};
use crate::{Function, Operand, Size, Value};

/// A pointer that the verifier knows to lie within a map's value, the stack or the packet's context.
#[derive(Clone, Copy)]
pub struct Pointer<'f> {
    pub(crate) function: &'f Function<'f>,
    pub(crate) address: Address,
}

impl<'f> Pointer<'f> {
    /// The function that has the pointer.
    pub fn function(self) -> &'f Function<'f> {
        self.function
    }

    /// The pointer this many bytes further on.
    pub fn at(mut self, bytes: usize) -> Self {
        self.address.offset += bytes as i32;
        self
    }

    /// The pointer this many words of eight bytes further on.
    pub fn word(self, word: usize) -> Self {
        self.at(word * 8)
    }

    /// Adds a number of bytes, of which only the bits in `mask` count. That costs no branch.
    pub fn masked(self, bytes: Value, mask: impl Into<Operand>) -> Self {
        self.indexed(bytes, Bound::Mask(mask.into()))
    }

    /// Adds a number of bytes, but at most `limit`.
    pub fn limited(self, bytes: Value, limit: usize) -> Self {
        self.indexed(bytes, Bound::Limit(limit as u32))
    }

    fn indexed(self, bytes: Value, bound: Bound) -> Self {
        let known = match (bytes.constant(), bound) {
            (Some(bytes), Bound::Mask(Operand::Number(mask))) => Some(bytes & mask),
            (Some(bytes), Bound::Limit(limit)) => Some(bytes.min(limit.into())),
            _ => None,
        };
        // A larger offset would not fit in the instruction that uses it.
        if let Some(bytes @ ..0x1000) = known {
            return self.at(bytes as usize);
        }
        let start = Address {
            offset: 0,
            ..self.address
        };
        let moved = (self.function).assign(Source::Point(start, Some((bytes.operand, bound))));
        let mut moved = moved.as_pointer();
        moved.address.offset = self.address.offset;
        moved
    }

    /// Loads the eight bytes at this address.
    pub fn load(self) -> Value<'f> {
        self.load_sized(Size::Eight)
    }

    /// Loads a number in the machine's byte order.
    pub fn load_sized(self, size: Size) -> Value<'f> {
        self.function.assign(Source::Load(size, self.address))
    }

    /// Loads a number in network byte order.
    pub fn load_big_endian(self, size: Size) -> Value<'f> {
        match size {
            Size::One => self.load_sized(size),
            _ => self.load_sized(size).big_endian(size),
        }
    }

    /// Stores a value as the eight bytes at this address.
    pub fn store(self, value: impl Into<Operand>) {
        self.store_sized(Size::Eight, value);
    }

    /// Stores a number's lowest bytes in the machine's byte order.
    pub fn store_sized(self, size: Size, value: impl Into<Operand>) {
        (self.function).push(Statement::Store(size, self.address, value.into()));
    }

    /// Adds to a word that no other processor changes.
    pub fn increase(self, amount: impl Into<Operand>) {
        self.store(self.load() + amount);
    }

    /// Adds to a word in one step.
    pub fn atomic_add(self, amount: impl Into<Operand>) {
        (self.function).push(Statement::AtomicAdd(self.address, amount.into()));
    }

    /// Adds to a word in one step, and gives what it held. No load or store is reordered around this.
    pub fn fetch_add(self, amount: impl Into<Operand>) -> Value<'f> {
        (self.function).call_any(Callee::FetchAdd, &[self.into(), amount.into().into()])
    }

    /// Replaces a word in one step if it holds what is expected, and gives what it held.
    pub fn compare_exchange(self, expected: impl Into<Operand>, new: Value) -> Value<'f> {
        let arguments = [self.into(), new.into(), expected.into().into()];
        self.function.call_any(Callee::CompareExchange, &arguments)
    }
}

impl From<Pointer<'_>> for Operand {
    fn from(Pointer { function, address }: Pointer) -> Self {
        match (address.base, address.offset) {
            (Some(variable), 0) => Self::Variable(variable),
            _ => function.assign(Source::Point(address, None)).operand,
        }
    }
}
