//! Gives each variable a register or a word of memory, by linear scan.

use std::cmp::Reverse;

use crate::Error;
use crate::function::{Body, Kind};
use crate::statement::{Source, Statement};

pub type Register = u8;

/// Results arrive in this register. Between calls it is a temporary of the encoder.
pub const RESULT: Register = 0;
/// This is the last argument's register, and the encoder's other temporary.
pub const TEMPORARY: Register = 5;
/// This holds a function's memory parameter, which nearly every statement uses.
const MEMORY: Register = 6;
pub const STACK: Register = 10;
/// Calls overwrite the first four of these.
const ALLOCATED: [Register; 8] = [1, 2, 3, 4, 6, 7, 8, 9];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    /// Nothing reads the variable.
    Nowhere,
    Register(Register),
    Memory(Register, i32),
}

/// The statements from a variable's first mention to its last, counted from 1. Parameters start at 0.
#[derive(Clone, Copy, Default)]
struct Life {
    start: usize,
    end: usize,
    /// The statements that mention the variable, each of which would pay for its being in memory.
    uses: usize,
    /// The verifier forgets that a pointer is one, unless it is kept on the stack.
    needs_stack: bool,
    /// Taking over this variable's register saves a move.
    predecessor: Option<usize>,
}

pub fn allocate(body: &Body) -> Result<Vec<Home>, Error> {
    let (lives, calls) = lives(body);
    let mut order: Vec<usize> = (0..lives.len())
        .filter(|&it| lives[it].end > lives[it].start)
        .collect();
    order.sort_by_key(|&it| lives[it].start);

    let has_memory = matches!(body.kind, Kind::Global { memory: Some(_) });
    let mut homes = vec![Home::Nowhere; lives.len()];
    let mut holders: [Option<usize>; STACK as usize] = [None; _];
    for &variable in &order {
        let life = lives[variable];
        if has_memory && variable == 0 {
            homes[0] = Home::Register(MEMORY);
            continue;
        }
        let next_call = calls.get(calls.partition_point(|&call| call <= life.start));
        let spans_call = next_call.is_some_and(|&call| call < life.end);
        let usable = ALLOCATED[if spans_call { 4 } else { 0 }..].iter().copied();
        let usable = usable.filter(|&register| !(has_memory && register == MEMORY));
        let free_from =
            |register: Register| holders[register as usize].map_or(0, |it| lives[it].end);
        let preferred = match life.predecessor.map(|it| homes[it]) {
            Some(Home::Register(register)) => register,
            _ => variable.min(STACK.into()) as Register + 1,
        };
        let free = usable.clone().filter(|&it| free_from(it) <= life.start);
        let free = free.min_by_key(|&register| register != preferred);
        // Without a free register, whichever variable is used least goes to memory.
        let cost = |variable: usize| (lives[variable].uses, Reverse(lives[variable].end));
        let cost_of = |register: Register| holders[register as usize].map(cost);
        let cheapest = usable.min_by_key(|&it| cost_of(it));
        let Some(register) = free.or(cheapest.filter(|&it| cost_of(it) < Some(cost(variable))))
        else {
            continue;
        };
        if let (Some(former), None) = (holders[register as usize].replace(variable), free) {
            homes[former] = Home::Nowhere;
        }
        homes[variable] = Home::Register(register);
    }
    order.retain(|&it| homes[it] == Home::Nowhere);
    spill(body, &lives, &order, &mut homes)?;
    Ok(homes)
}

/// Each variable's life, and the positions of the calls.
fn lives(body: &Body) -> (Vec<Life>, Vec<usize>) {
    let (mut lives, mut calls) = (vec![Life::default(); body.variables], Vec::new());
    (lives.iter_mut().take(body.parameters)).for_each(|life| life.needs_stack = true);
    if body.spill_area.is_some() {
        lives[0].end = body.statements.len();
    }
    for (statement, position) in body.statements.iter().zip(1..) {
        let mut first_read = None;
        statement.reads(|variable| {
            lives[variable.0].end = lives[variable.0].end.max(position);
            lives[variable.0].uses += 1;
            first_read.get_or_insert(variable.0);
        });
        if let Some(variable) = statement.written() {
            let life = &mut lives[variable.0];
            if life.start == 0 {
                (life.start, life.predecessor) = (position, first_read);
            }
            (life.end, life.uses) = (position, life.uses + 1);
            life.needs_stack |= matches!(
                statement,
                Statement::Assign(_, Source::Refer(_) | Source::Point(..))
            );
        }
        calls.extend(matches!(statement, Statement::Call(..)).then_some(position));
    }
    (lives, calls)
}

/// Finds a word of memory for each of these variables, which are in the order of their starts.
fn spill(body: &Body, lives: &[Life], spilled: &[usize], homes: &mut [Home]) -> Result<(), Error> {
    // For each word of the stack and of the spill area, this is the end of the life that it last held.
    let (mut on_stack, mut in_area) = (Vec::new(), Vec::new());
    for &variable in spilled {
        let life = lives[variable];
        let area = body.spill_area.as_ref().filter(|_| !life.needs_stack);
        let ends: &mut Vec<usize> = area.map_or(&mut on_stack, |_| &mut in_area);
        let free = ends.iter().position(|&end| end < life.start);
        let word = free.unwrap_or(ends.len());
        ends.resize(ends.len().max(word + 1), 0);
        ends[word] = life.end;
        homes[variable] = match area {
            None => Home::Memory(STACK, -body.stack_bytes - 8 - word as i32 * 8),
            Some(area) if word < area.len() / 8 => {
                Home::Memory(MEMORY, (area.start + word * 8) as i32)
            }
            Some(_) => return Err(Error::TooManyValues(body.name.clone())),
        };
    }
    Ok(())
}
