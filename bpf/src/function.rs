//! A function while it is written: its control flow and its calls.

use std::cell::RefCell;
use std::ops::Range;

use crate::statement::{Address, Callee, Reference, Source, Statement, Variable};
use crate::{
    Argument, Builder, Condition, FunctionId, Helper, Label, Mutable, Operand, Pointer, Symbol,
    Value,
};

/// A function that is being written. It returns 0 if control reaches its end.
pub struct Function<'b> {
    builder: &'b Builder,
    pub(crate) body: RefCell<Body>,
}

/// How the kernel treats a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The program's start, or a loop's body. It is verified again for each state that it can be entered in.
    Static,
    /// It is verified once, for any arguments. The first may point to this many bytes.
    Global { memory: Option<u32> },
}

#[derive(Debug)]
pub struct Body {
    pub name: String,
    pub kind: Kind,
    /// The first variables are the parameters.
    pub parameters: usize,
    pub statements: Vec<Statement>,
    pub variables: usize,
    /// Whether each label has been placed.
    pub labels: Vec<bool>,
    pub stack_bytes: i32,
    /// The bytes behind the first parameter that may hold the numbers for which there is no register.
    pub spill_area: Option<Range<usize>>,
}

impl<'f> Function<'f> {
    pub(crate) fn new(builder: &'f Builder, name: &str, kind: Kind, parameters: usize) -> Self {
        let body = RefCell::new(Body {
            name: name.into(),
            kind,
            parameters,
            statements: Vec::new(),
            variables: parameters,
            labels: Vec::new(),
            stack_bytes: 0,
            spill_area: None,
        });
        Self { builder, body }
    }

    pub(crate) fn parameter(&'f self, position: usize) -> Value<'f> {
        self.value(Operand::Variable(Variable(position)))
    }

    /// Makes a value of a number or a symbol.
    pub fn value(&'f self, operand: impl Into<Operand>) -> Value<'f> {
        Value {
            function: self,
            operand: operand.into(),
        }
    }

    /// Declares a variable that can be set again.
    pub fn mutable(&'f self, initial: impl Into<Operand>) -> Mutable<'f> {
        let mutable = Mutable {
            function: self,
            variable: self.variable(),
        };
        mutable.set(initial);
        mutable
    }

    /// Reserves words of the stack, which start undefined.
    pub fn stack(&'f self, words: usize) -> Pointer<'f> {
        let mut body = self.body.borrow_mut();
        body.stack_bytes += words as i32 * 8;
        let (base, offset) = (None, -body.stack_bytes);
        Pointer {
            function: self,
            address: Address { base, offset },
        }
    }

    /// Lets the function keep numbers in these bytes behind its first parameter. Otherwise they go on the stack, of
    /// which a whole chain of calls has only 512 bytes.
    pub fn spill_to(&self, bytes: Range<usize>) {
        self.body.borrow_mut().spill_area = Some(bytes);
    }

    /// A map, as helpers take it.
    pub fn map(&'f self, map: Symbol) -> Value<'f> {
        self.assign(Source::Refer(Reference::Map(map)))
    }

    /// Points to a word in the only value of an array map.
    pub fn map_word(&'f self, map: Symbol, word: usize) -> Pointer<'f> {
        let reference = Reference::MapValue(map, word as u32 * 8);
        self.assign(Source::Refer(reference)).as_pointer()
    }

    /// Makes a label, which [`Self::place`] must put after every jump to it.
    pub fn label(&self) -> Label {
        let labels = &mut self.body.borrow_mut().labels;
        labels.push(false);
        Label(labels.len() - 1)
    }

    /// Puts a label here.
    pub fn place(&self, label: Label) {
        self.body.borrow_mut().labels[label.0] = true;
        self.push(Statement::Label(label));
    }

    /// Jumps to a label, which must come later in the function.
    pub fn jump(&self, label: Label) {
        self.push(Statement::Jump(label));
    }

    /// Jumps forwards if the condition holds.
    pub fn jump_if(&self, condition: Condition, label: Label) {
        let Condition {
            left,
            comparison,
            right,
        } = condition;
        match condition.constant() {
            Some(true) => self.jump(label),
            Some(false) => {}
            None => self.push(Statement::Branch(left.operand, comparison, right, label)),
        }
    }

    /// Writes statements that run only if the condition holds.
    pub fn when(&self, condition: Condition, write: impl FnOnce()) {
        self.block(|end| {
            self.jump_if(!condition, end);
            write();
        });
    }

    /// Writes statements that can jump to their own end.
    pub fn block(&self, write: impl FnOnce(Label)) {
        let end = self.label();
        write(end);
        self.place(end);
    }

    /// Returns from the function.
    pub fn leave(&self, result: impl Into<Operand>) {
        self.push(Statement::Return(result.into()));
    }

    /// Returns from the function if the condition holds.
    pub fn leave_if(&self, condition: Condition, result: impl Into<Operand>) {
        self.when(condition, || self.leave(result));
    }

    /// Calls a function that has been written before.
    pub fn call(&'f self, function: FunctionId, arguments: &[Argument]) -> Value<'f> {
        self.call_any(Callee::Function(function), arguments)
    }

    /// Like [`Self::call`], with a copy of the function's code. Its numbers spill where this function's do. Of a
    /// [`Library`](crate::Library)'s functions only the short ones are copied.
    pub fn inline(&'f self, function: FunctionId, arguments: &[Argument]) -> Value<'f> {
        let Some(callee) = self.builder.body(function) else {
            return self.call(function, arguments);
        };
        let variable = |it: &Argument| {
            (it.operand.variable()).unwrap_or_else(|| self.mutable(it.operand).variable)
        };
        let (arguments, result) = (
            Vec::from_iter(arguments.iter().map(variable)),
            self.variable(),
        );
        crate::inline::inline(&mut self.body.borrow_mut(), &callee, &arguments, result);
        self.value(Operand::Variable(result))
    }

    /// Calls a function of the kernel.
    pub fn helper(&'f self, helper: Helper, arguments: &[Argument]) -> Value<'f> {
        self.call_any(Callee::Helper(helper), arguments)
    }

    /// Runs a body up to `count` times, and gives how often it ran. The body is a function of its own, which gets
    /// the iteration's number and the `captured` pointers. It ends the loop by returning 1.
    pub fn repeat<const N: usize>(
        &'f self,
        count: impl Into<Operand>,
        captured: [Pointer; N],
        write: impl for<'g> FnOnce(&'g Function<'g>, Value<'g>, [Pointer<'g>; N]),
    ) -> Value<'f> {
        let name = format!("{}_loop", self.body.borrow().name);
        let body = self.builder.define(&name, Kind::Static, 2, |g| {
            let captures = g.parameter(1).as_pointer();
            let pointers = std::array::from_fn(|i| captures.word(i).load().as_pointer());
            write(g, g.parameter(0) & u32::MAX, pointers);
        });
        let captures = self.stack(N.max(1));
        for (i, pointer) in captured.into_iter().enumerate() {
            captures.word(i).store(pointer);
        }
        let body = self.assign(Source::Refer(Reference::Function(body)));
        let arguments = [count.into().into(), body.into(), captures.into(), 0.into()];
        self.helper(Helper::Loop, &arguments)
    }

    pub(crate) fn call_any(&'f self, callee: Callee, arguments: &[Argument]) -> Value<'f> {
        let result = self.variable();
        self.push(Statement::Call(result, callee, arguments.into()));
        self.value(Operand::Variable(result))
    }

    pub(crate) fn assign(&'f self, source: Source) -> Value<'f> {
        let variable = self.variable();
        self.push(Statement::Assign(variable, source));
        self.value(Operand::Variable(variable))
    }

    pub(crate) fn push(&self, statement: Statement) {
        let mut body = self.body.borrow_mut();
        if let Statement::Jump(label) | Statement::Branch(.., label) = statement {
            assert!(!body.labels[label.0], "jumps go only forwards");
        }
        body.statements.push(statement);
    }

    fn variable(&self) -> Variable {
        let mut body = self.body.borrow_mut();
        body.variables += 1;
        Variable(body.variables - 1)
    }
}
