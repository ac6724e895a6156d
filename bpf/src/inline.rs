//! Copies one function's statements into another. Where returns are guarded against speculation, a call costs as much
//! as some dozens of instructions.

use crate::function::Body;
use crate::statement::{Address, Source, Statement, Variable};
use crate::{Label, Operand};

/// Appends `callee` to `caller`. The variables in `arguments` take the places of its parameters.
pub fn inline(caller: &mut Body, callee: &Body, arguments: &[Variable], result: Variable) {
    let (variables, labels, stack_bytes) =
        (caller.variables, caller.labels.len(), caller.stack_bytes);
    let end = Label(labels + callee.labels.len());
    caller.variables += callee.variables;
    caller.labels.resize(end.0 + 1, true);
    caller.stack_bytes += callee.stack_bytes;

    let variable = |it: Variable| {
        arguments
            .get(it.0)
            .copied()
            .unwrap_or(Variable(variables + it.0))
    };
    let label = |it: Label| Label(labels + it.0);
    let operand = |it: Operand| {
        it.variable()
            .map_or(it, |it| Operand::Variable(variable(it)))
    };
    let address = |it: Address| Address {
        base: it.base.map(variable),
        offset: it.offset - if it.base.is_none() { stack_bytes } else { 0 },
    };
    let source = |it| match it {
        Source::Copy(from) => Source::Copy(operand(from)),
        Source::Operate(operation, left, right) => {
            Source::Operate(operation, operand(left), operand(right))
        }
        Source::SwapBytes(size, from) => Source::SwapBytes(size, operand(from)),
        Source::Refer(_) => it,
        Source::Point(base, index) => {
            Source::Point(address(base), index.map(|(it, bound)| (operand(it), bound)))
        }
        Source::Load(size, from) => Source::Load(size, address(from)),
    };
    for statement in callee.statements.iter().cloned() {
        let copy = match statement {
            Statement::Assign(to, from) => Statement::Assign(variable(to), source(from)),
            Statement::Store(size, to, from) => Statement::Store(size, address(to), operand(from)),
            Statement::AtomicAdd(to, amount) => Statement::AtomicAdd(address(to), operand(amount)),
            Statement::Call(to, callee, mut arguments) => {
                arguments
                    .iter_mut()
                    .for_each(|it| it.operand = operand(it.operand));
                Statement::Call(variable(to), callee, arguments)
            }
            Statement::Label(it) => Statement::Label(label(it)),
            Statement::Jump(to) => Statement::Jump(label(to)),
            Statement::Branch(left, comparison, right, to) => {
                Statement::Branch(operand(left), comparison, operand(right), label(to))
            }
            Statement::Return(value) => {
                caller
                    .statements
                    .push(Statement::Assign(result, Source::Copy(operand(value))));
                Statement::Jump(end)
            }
        };
        caller.statements.push(copy);
    }
    caller.statements.push(Statement::Label(end));
}
