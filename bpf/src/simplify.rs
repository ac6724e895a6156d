//! Removes statements that do nothing. The verifier refuses unreachable code, and takes long to remove idle jumps.

use crate::function::Body;
use crate::statement::{Label, Statement};

pub fn simplify(body: &mut Body) {
    shorten_jumps(body);
    remove_unreachable(body);
    remove_unused(body);
    remove_idle_jumps(body);
}

/// Sends a jump that leads to another jump straight to the latter's target. Labels in a row become one.
fn shorten_jumps(body: &mut Body) {
    let mut targets: Vec<Label> = (0..body.labels.len()).map(Label).collect();
    let mut onward = None;
    for statement in body.statements.iter_mut().rev() {
        onward = match statement {
            Statement::Label(label) => {
                targets[label.0] = onward.unwrap_or(*label);
                Some(targets[label.0])
            }
            Statement::Jump(label) => {
                *label = targets[label.0];
                Some(*label)
            }
            Statement::Branch(.., label) => {
                *label = targets[label.0];
                None
            }
            _ => None,
        };
    }
}

/// Removes what no path reaches, and the labels that nothing jumps to.
fn remove_unreachable(body: &mut Body) {
    let (mut is_target, mut is_reached) = (vec![false; body.labels.len()], true);
    body.statements.retain(|statement| {
        if let Statement::Label(label) = statement {
            is_reached |= is_target[label.0];
            return is_target[label.0];
        }
        let is_kept = is_reached;
        if let Statement::Jump(label) | Statement::Branch(.., label) = statement {
            is_target[label.0] |= is_reached;
        }
        is_reached &= !matches!(statement, Statement::Jump(_) | Statement::Return(_));
        is_kept
    });
}

/// Removes the assignments to variables that no later statement reads.
fn remove_unused(body: &mut Body) {
    let mut is_read = vec![false; body.variables];
    body.statements.reverse();
    body.statements.retain(|statement| {
        let is_kept = !matches!(statement, Statement::Assign(to, _) if !is_read[to.0]);
        if is_kept {
            statement.reads(|variable| is_read[variable.0] = true);
        }
        is_kept
    });
    body.statements.reverse();
}

/// Removes jumps to the next statement, and turns a branch over a jump into one branch.
fn remove_idle_jumps(body: &mut Body) {
    let mut reversed: Vec<Statement> = Vec::with_capacity(body.statements.len());
    let starts_with = |reversed: &[Statement], wanted: Label| {
        let mut labels = reversed.iter().rev().map_while(|it| match it {
            Statement::Label(label) => Some(*label),
            _ => None,
        });
        labels.any(|label| label == wanted)
    };
    while let Some(statement) = body.statements.pop() {
        match (&statement, &reversed[..]) {
            (Statement::Jump(label) | Statement::Branch(.., label), later)
                if starts_with(later, *label) => {}
            (
                &Statement::Branch(left, comparison, right, label),
                &[ref later @ .., Statement::Jump(other)],
            ) if starts_with(later, label) => {
                reversed.pop();
                reversed.push(Statement::Branch(left, comparison.opposite(), right, other));
            }
            _ => reversed.push(statement),
        }
    }
    reversed.reverse();
    body.statements = reversed;
}
