//! Turns a function's statements into instructions, as RFC 9669 encodes them.

use crate::function::{Body, Kind};
use crate::registers::{Home, RESULT, Register, STACK, TEMPORARY};
use crate::statement::{
    Address, Bound, Callee, Comparison, Reference, Source, Statement, Variable,
};
use crate::{Argument, Error, FunctionId, Label, Operand, Operation, Size, Symbol};

// These are classes of instructions, and the modes and operations within them.
const LOAD_WIDE: u8 = 0x18;
const LOAD: u8 = 0x61;
const STORE_NUMBER: u8 = 0x62;
const STORE: u8 = 0x63;
const ATOMIC: u8 = 0xdb;
const ALU32: u8 = 0x04;
const ALU: u8 = 0x07;
const JUMP: u8 = 0x05;
const CALL: u8 = 0x85;
const EXIT: u8 = 0x95;
const MOVE: u8 = 0xb0;
const TO_BIG_ENDIAN: u8 = 0xdc;
const FROM_REGISTER: u8 = 0x08;
const FETCH_ADD: i32 = 0x01;
const COMPARE_EXCHANGE: i32 = 0xf1;

#[derive(Clone, Copy, Debug, Default)]
pub struct Instruction {
    opcode: u8,
    target: Register,
    source: Register,
    offset: i32,
    pub number: i32,
}

/// What the linker puts in an instruction's number.
#[derive(Clone, Copy, Debug)]
pub enum Relocation {
    Symbol(Symbol),
    Function(FunctionId),
}

#[derive(Debug)]
pub struct Encoded {
    pub name: String,
    pub kind: Kind,
    pub parameters: usize,
    pub instructions: Vec<Instruction>,
    pub relocations: Vec<(usize, Relocation)>,
}

struct Encoder<'a> {
    homes: &'a [Home],
    function: Encoded,
    labels: Vec<usize>,
    jumps: Vec<(usize, Label)>,
}

/// An instruction's second operand.
#[derive(Clone, Copy, PartialEq)]
enum Second {
    Register(Register),
    Number(i32),
    Symbol(Symbol),
}

impl Instruction {
    pub fn bytes(self) -> [u8; 8] {
        let registers = match cfg!(target_endian = "little") {
            true => self.source << 4 | self.target,
            false => self.target << 4 | self.source,
        };
        let ([a, b], [c, d, e, f]) = (
            (self.offset as i16).to_ne_bytes(),
            self.number.to_ne_bytes(),
        );
        [self.opcode, registers, a, b, c, d, e, f]
    }
}

pub fn encode(body: &Body, homes: &[Home]) -> Result<Encoded, Error> {
    let mut encoder = Encoder {
        homes,
        function: Encoded {
            name: body.name.clone(),
            kind: body.kind,
            parameters: body.parameters,
            instructions: Vec::new(),
            relocations: Vec::new(),
        },
        labels: vec![0; body.labels.len()],
        jumps: Vec::new(),
    };
    encoder.enter(body);
    (body.statements.iter()).for_each(|statement| encoder.statement(statement));
    let instructions = &mut encoder.function.instructions;
    for (position, label) in encoder.jumps {
        instructions[position].offset = (encoder.labels[label.0] - position - 1) as i32;
    }
    if (instructions.iter()).any(|it| i16::try_from(it.offset).is_err()) {
        return Err(Error::TooFar(body.name.clone()));
    }
    Ok(encoder.function)
}

impl Encoder<'_> {
    /// Takes the parameters to their homes.
    fn enter(&mut self, body: &Body) {
        if let Kind::Global { memory: Some(_) } = body.kind {
            // The verifier assumes that the pointer may be null.
            self.emit(JUMP | Comparison::Unequal as u8, 1, 2, Second::Number(0));
            self.statement(&Statement::Return(Operand::Number(0)));
        }
        let mut moves = Vec::new();
        for (home, arrival) in self.homes[..body.parameters].iter().zip(1..) {
            match *home {
                Home::Register(register) => moves.push((register, arrival)),
                home => self.put(home, arrival),
            }
        }
        self.move_all(moves);
    }

    fn statement(&mut self, statement: &Statement) {
        match *statement {
            Statement::Assign(Variable(to), source) => {
                let register = match self.homes[to] {
                    Home::Register(register) => register,
                    _ => RESULT,
                };
                let register = self.compute(register, source);
                self.put(self.homes[to], register);
            }
            Statement::Store(size, address, value) => {
                let base = self.base(address, TEMPORARY);
                let (opcode, source, number) = match self.second(value, RESULT) {
                    Second::Number(number) => (STORE_NUMBER, 0, number),
                    Second::Register(register) => (STORE, register, 0),
                    Second::Symbol(_) => (STORE, self.register(value, RESULT), 0),
                };
                self.push(opcode | size as u8, base, source, address.offset, number);
            }
            Statement::AtomicAdd(address, amount) => {
                let (base, amount) = (self.base(address, TEMPORARY), self.register(amount, RESULT));
                self.push(ATOMIC, base, amount, address.offset, 0);
            }
            Statement::Call(Variable(to), callee, ref arguments) => {
                self.pass(arguments);
                let result = self.call(callee);
                self.put(self.homes[to], result);
            }
            Statement::Label(label) => self.labels[label.0] = self.position(),
            Statement::Jump(label) => {
                self.jumps.push((self.position(), label));
                self.push(JUMP, 0, 0, 0, 0);
            }
            Statement::Branch(left, comparison, right, label) => {
                let (left, right) = (self.register(left, RESULT), self.second(right, TEMPORARY));
                self.jumps.push((self.position(), label));
                self.emit(JUMP | comparison as u8, left, 0, right);
            }
            Statement::Return(result) => {
                self.set(RESULT, result);
                self.push(EXIT, 0, 0, 0, 0);
            }
        }
    }

    /// Computes into `to` if that is possible, and returns the register that has the result.
    fn compute(&mut self, to: Register, source: Source) -> Register {
        match source {
            Source::Copy(from) => return self.register(from, to),
            Source::Operate(operation, left, right) => {
                return self.operate(to, operation, left, right);
            }
            Source::SwapBytes(size, from) => {
                self.set(to, from);
                self.push(TO_BIG_ENDIAN, to, 0, 0, size.bytes() as i32 * 8);
            }
            Source::Refer(reference) => {
                let (kind, relocation, offset) = match reference {
                    Reference::Map(map) => (1, Relocation::Symbol(map), 0),
                    Reference::MapValue(map, offset) => (2, Relocation::Symbol(map), offset),
                    Reference::Function(function) => (4, Relocation::Function(function), 0),
                };
                self.relocate(relocation);
                self.load_wide(to, kind, u64::from(offset) << 32);
            }
            Source::Point(address, index) => {
                let amount = match index {
                    Some((index, bound)) => self.bounded(index, bound),
                    None => Second::Number(address.offset),
                };
                let base = self.base(address, to);
                self.copy(to, base);
                self.emit(ALU | Operation::Add as u8, to, 0, amount);
            }
            Source::Load(size, address) => {
                let base = self.base(address, TEMPORARY);
                self.push(LOAD | size as u8, to, base, address.offset, 0);
            }
        }
        to
    }

    fn operate(
        &mut self,
        mut to: Register,
        operation: Operation,
        mut left: Operand,
        mut right: Operand,
    ) -> Register {
        if self.home(right) == Home::Register(to) && left != right {
            match operation.is_commutative() {
                true => (left, right) = (right, left),
                false => to = RESULT,
            }
        }
        // An operation on 32 bits clears the upper ones, which saves loading such a mask.
        let (class, right) = match (operation, right) {
            (Operation::And, Operand::Number(mask @ 0x8000_0000..=0xffff_ffff)) => {
                (ALU32, Second::Number(mask as i32))
            }
            _ => (ALU, self.second(right, TEMPORARY)),
        };
        self.set(to, left);
        self.emit(class | operation as u8, to, 0, right);
        to
    }

    fn bounded(&mut self, index: Operand, bound: Bound) -> Second {
        self.set(TEMPORARY, index);
        match bound {
            Bound::Mask(mask) => {
                let mask = self.second(mask, RESULT);
                self.emit(ALU | Operation::And as u8, TEMPORARY, 0, mask);
            }
            Bound::Limit(limit) => self.force(TEMPORARY, Comparison::AtMost, limit),
        }
        Second::Register(TEMPORARY)
    }

    /// Sets a register to the limit, unless it compares so with it.
    fn force(&mut self, register: Register, comparison: Comparison, limit: u32) {
        let limit = Second::Number(limit as i32);
        self.emit(JUMP | comparison as u8, register, 1, limit);
        self.emit(ALU | MOVE, register, 0, limit);
    }

    fn pass(&mut self, arguments: &[Argument]) {
        let (mut moves, mut others) = (Vec::new(), Vec::new());
        for (argument, register) in arguments.iter().zip(1..) {
            match self.home(argument.operand) {
                Home::Register(home) => moves.push((register, home)),
                _ => others.push((register, argument.operand)),
            }
        }
        self.move_all(moves);
        (others.into_iter()).for_each(|(register, operand)| self.set(register, operand));
        for (argument, register) in arguments.iter().zip(1..) {
            if let Some(most) = argument.most {
                self.force(register, Comparison::AtMost, most);
                self.force(register, Comparison::AtLeast, 1);
            }
        }
    }

    /// Returns the register that has the result.
    fn call(&mut self, callee: Callee) -> Register {
        match callee {
            Callee::Helper(helper) => self.push(CALL, 0, 0, 0, helper as i32),
            Callee::Function(function) => {
                self.relocate(Relocation::Function(function));
                self.push(CALL, 0, 1, 0, 0);
            }
            Callee::FetchAdd => {
                self.push(ATOMIC, 1, 2, 0, FETCH_ADD);
                return 2;
            }
            Callee::CompareExchange => {
                self.copy(RESULT, 3);
                self.push(ATOMIC, 1, 2, 0, COMPARE_EXCHANGE);
            }
        }
        RESULT
    }

    /// Makes moves to and from registers as if they all happened at once.
    fn move_all(&mut self, mut moves: Vec<(Register, Register)>) {
        moves.retain(|(to, from)| to != from);
        while let Some(&(blocked, _)) = moves.first() {
            let is_needed = |register| moves.iter().any(|&(_, from)| from == register);
            if let Some(position) = moves.iter().position(|&(to, _)| !is_needed(to)) {
                let (to, from) = moves.swap_remove(position);
                self.copy(to, from);
            } else {
                self.copy(RESULT, blocked);
                let readers = moves.iter_mut().filter(|(_, from)| *from == blocked);
                readers.for_each(|(_, from)| *from = RESULT);
            }
        }
    }

    fn home(&self, operand: Operand) -> Home {
        (operand.variable()).map_or(Home::Nowhere, |variable| self.homes[variable.0])
    }

    fn base(&mut self, address: Address, spare: Register) -> Register {
        (address.base).map_or(STACK, |base| self.register(Operand::Variable(base), spare))
    }

    /// An operand as an instruction takes it, which may need the `spare` register.
    fn second(&mut self, operand: Operand, spare: Register) -> Second {
        match (operand, self.home(operand)) {
            (_, Home::Register(register)) => return Second::Register(register),
            (_, Home::Memory(base, offset)) => {
                self.push(LOAD | Size::Eight as u8, spare, base, offset, 0);
            }
            (Operand::Symbol(symbol), _) => return Second::Symbol(symbol),
            (Operand::Number(number), _) => match i32::try_from(number as i64) {
                Ok(number) => return Second::Number(number),
                Err(_) => self.load_wide(spare, 0, number),
            },
            (Operand::Variable(_), _) => unreachable!("a variable that is read has a home"),
        }
        Second::Register(spare)
    }

    fn register(&mut self, operand: Operand, spare: Register) -> Register {
        match self.second(operand, spare) {
            Second::Register(register) => register,
            number => {
                self.emit(ALU | MOVE, spare, 0, number);
                spare
            }
        }
    }

    fn set(&mut self, to: Register, operand: Operand) {
        let from = self.register(operand, to);
        self.copy(to, from);
    }

    fn put(&mut self, home: Home, from: Register) {
        match home {
            Home::Nowhere => {}
            Home::Register(to) => self.copy(to, from),
            Home::Memory(base, offset) => {
                self.push(STORE | Size::Eight as u8, base, from, offset, 0)
            }
        }
    }

    fn copy(&mut self, to: Register, from: Register) {
        if to != from {
            self.emit(ALU | MOVE, to, 0, Second::Register(from));
        }
    }

    fn load_wide(&mut self, to: Register, kind: u8, number: u64) {
        self.push(LOAD_WIDE, to, kind, 0, number as i32);
        self.push(0, 0, 0, 0, (number >> 32) as i32);
    }

    fn emit(&mut self, opcode: u8, target: Register, offset: i32, second: Second) {
        match second {
            Second::Register(source) => {
                self.push(opcode | FROM_REGISTER, target, source, offset, 0)
            }
            Second::Number(number) => self.push(opcode, target, 0, offset, number),
            Second::Symbol(symbol) => {
                self.relocate(Relocation::Symbol(symbol));
                self.push(opcode, target, 0, offset, 0);
            }
        }
    }

    /// Leaves the next instruction's number to the linker.
    fn relocate(&mut self, relocation: Relocation) {
        let position = self.position();
        self.function.relocations.push((position, relocation));
    }

    fn position(&self) -> usize {
        self.function.instructions.len()
    }

    fn push(&mut self, opcode: u8, target: Register, source: Register, offset: i32, number: i32) {
        self.function.instructions.push(Instruction {
            opcode,
            target,
            source,
            offset,
            number,
        });
    }
}
