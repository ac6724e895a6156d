//! eBPF instructions, as RFC 9669 encodes them.

/// R0 holds results, R1 to R5 hold arguments and do not survive a call, and R6 to R9 do.
#[derive(Clone, Copy)]
pub enum Register {
    R0,
    R1,
    R2,
    R3,
    R4,
    R6 = 6,
    R7,
    /// This points to the end of the stack.
    Frame = 10,
}

#[derive(Clone, Copy)]
pub enum Size {
    Word = 0x00,
    Half = 0x08,
    Byte = 0x10,
    Double = 0x18,
}

#[derive(Clone, Copy)]
pub enum Operation {
    Add = 0x00,
    And = 0x50,
    ShiftRight = 0x70,
    Move = 0xb0,
}

/// A comparison of the lower 32 bits, without sign.
#[derive(Clone, Copy)]
pub enum Comparison {
    Equal = 0x10,
    Greater = 0x20,
    Unequal = 0x50,
    AtMost = 0xb0,
}

#[derive(Clone, Copy)]
pub enum Operand {
    Number(i32),
    Register(Register),
}

#[derive(Clone, Copy)]
pub enum Helper {
    MapLookup = 1,
    Redirect = 23,
    LoadBytes = 26,
    FibLookup = 69,
}

impl From<i32> for Operand {
    fn from(number: i32) -> Self {
        Self::Number(number)
    }
}

impl From<Register> for Operand {
    fn from(register: Register) -> Self {
        Self::Register(register)
    }
}

/// A sequence of instructions. Its only jumps go over a block, so it needs no labels.
#[derive(Default)]
pub struct Code(pub Vec<[u8; 8]>);

impl Code {
    fn push(
        &mut self,
        opcode: u8,
        target: Register,
        source: u8,
        offset: i16,
        number: i32,
    ) -> &mut Self {
        let registers = match cfg!(target_endian = "little") {
            true => source << 4 | target as u8,
            false => (target as u8) << 4 | source,
        };
        let ([a, b], [c, d, e, f]) = (offset.to_ne_bytes(), number.to_ne_bytes());
        self.0.push([opcode, registers, a, b, c, d, e, f]);
        self
    }

    fn with_operand(
        &mut self,
        opcode: u8,
        target: Register,
        offset: i16,
        operand: Operand,
    ) -> &mut Self {
        match operand {
            Operand::Number(number) => self.push(opcode, target, 0, offset, number),
            Operand::Register(source) => self.push(opcode | 0x08, target, source as u8, offset, 0),
        }
    }

    pub fn apply(
        &mut self,
        operation: Operation,
        target: Register,
        operand: impl Into<Operand>,
    ) -> &mut Self {
        self.with_operand(0x07 | operation as u8, target, 0, operand.into())
    }

    pub fn set(&mut self, target: Register, operand: impl Into<Operand>) -> &mut Self {
        self.apply(Operation::Move, target, operand)
    }

    /// Points a register into the stack.
    pub fn point(&mut self, target: Register, offset: i16) -> &mut Self {
        self.set(target, Register::Frame)
            .apply(Operation::Add, target, i32::from(offset))
    }

    /// Points a register to the map with this file descriptor.
    pub fn point_to_map(&mut self, target: Register, map: i32) -> &mut Self {
        self.push(0x18, target, 1, 0, map)
            .push(0, Register::R0, 0, 0, 0)
    }

    /// Turns 16 bits in network order into a number.
    pub fn swap_half(&mut self, target: Register) -> &mut Self {
        self.push(0xdc, target, 0, 0, 16)
    }

    pub fn load(&mut self, size: Size, target: Register, base: Register, offset: i16) -> &mut Self {
        self.push(0x61 | size as u8, target, base as u8, offset, 0)
    }

    /// Writes to the stack.
    pub fn store(&mut self, size: Size, offset: i16, value: impl Into<Operand>) -> &mut Self {
        match value.into() {
            Operand::Number(number) => {
                self.push(0x62 | size as u8, Register::Frame, 0, offset, number)
            }
            Operand::Register(source) => {
                self.push(0x63 | size as u8, Register::Frame, source as u8, offset, 0)
            }
        }
    }

    pub fn call(&mut self, helper: Helper) -> &mut Self {
        self.push(0x85, Register::R0, 0, 0, helper as i32)
    }

    pub fn exit(&mut self) -> &mut Self {
        self.push(0x95, Register::R0, 0, 0, 0)
    }

    /// Runs a block if the comparison holds.
    pub fn when(
        &mut self,
        left: Register,
        comparison: Comparison,
        right: impl Into<Operand>,
        block: Self,
    ) -> &mut Self {
        let opposite = match comparison {
            Comparison::Equal => Comparison::Unequal,
            Comparison::Unequal => Comparison::Equal,
            Comparison::Greater => Comparison::AtMost,
            Comparison::AtMost => Comparison::Greater,
        };
        self.with_operand(0x06 | opposite as u8, left, block.length(), right.into())
            .then(block)
    }

    /// Runs a block if a pointer is null.
    pub fn when_null(&mut self, pointer: Register, block: Self) -> &mut Self {
        self.push(0x55, pointer, 0, block.length(), 0).then(block)
    }

    pub fn then(&mut self, block: Self) -> &mut Self {
        self.0.extend(block.0);
        self
    }

    /// Takes what has been written so far, as a block.
    pub fn block(&mut self) -> Self {
        std::mem::take(self)
    }

    fn length(&self) -> i16 {
        self.0
            .len()
            .try_into()
            .expect("the number of rules is limited")
    }
}
