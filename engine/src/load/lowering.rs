//! The state of the loader while it lowers a program to operations, and its helpers for emitting
//! them.

use foldhash::{HashMap, HashSet};

use super::layout::Layout;
use super::{Cause, Located, Result, json};
use crate::frame::Standard;
use crate::ir::{Expr, Label, Op, Place, Status};
use crate::model::Model;
use crate::service::Service;
use crate::{ActionId, LogLevel, limits};

/// The label that ends a stage with a fault. Every stage defines it.
pub const FAULT: Label = Label(0);

pub struct Lowering<'a> {
    pub json: &'a json::Program,
    pub layout: Layout<'a>,
    pub model: Model,
    /// The actions, by their ids in the JSON.
    pub actions: HashMap<u32, ActionId>,
    /// The parameters to which the program itself passes a negative number. The JSON does not say
    /// which are signed, and BMv2 takes the others as they are.
    pub signed_parameters: HashSet<(ActionId, usize)>,
    /// The values of the parameters of the action being lowered.
    pub arguments: Vec<Expr>,
    /// Where to go when an index is beyond its stack.
    pub out_of_bounds: Label,
    /// In the parser, where to go when the packet ends.
    pub too_short: Option<Label>,
    /// The most detailed messages that the code is to log.
    pub log_level: LogLevel,
    ops: Vec<Op>,
    labels: u32,
    /// The first word of the frame that is not in use.
    free_word: u32,
}

impl<'a> Lowering<'a> {
    pub fn new(json: &'a json::Program, log_level: LogLevel) -> Located<Self> {
        let layout = Layout::new(json)?;
        Ok(Self {
            json,
            model: Model {
                frame: layout.frame.clone(),
                ..Model::default()
            },
            free_word: layout.frame.words as u32,
            layout,
            actions: HashMap::default(),
            signed_parameters: HashSet::default(),
            arguments: Vec::new(),
            out_of_bounds: FAULT,
            too_short: None,
            log_level,
            ops: Vec::new(),
            labels: 1,
        })
    }

    /// Runs `lower`, and returns the operations that it emitted as a complete stage.
    pub fn stage(&mut self, lower: impl FnOnce(&mut Self) -> Located<()>) -> Located<Vec<Op>> {
        lower(self)?;
        self.ops.extend([
            Op::Return(Status::Done),
            Op::Label(FAULT),
            Op::Return(Status::Fault),
        ]);
        Ok(std::mem::take(&mut self.ops))
    }

    pub fn push(&mut self, op: Op) {
        self.ops.push(op);
    }

    pub fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels - 1)
    }

    pub fn assign(&mut self, place: Place, value: Expr) {
        self.push(Op::Assign(place, value));
    }

    pub fn set(&mut self, place: Place, number: u32) {
        self.assign(place, Expr::number(number));
    }

    pub fn increase(&mut self, place: Place, amount: Expr) {
        let sum = place.load().plus(amount);
        self.assign(place, sum);
    }

    /// Emits the operations of `lower` so that they run only if the condition holds.
    pub fn when(
        &mut self,
        condition: Expr,
        lower: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let end = self.label();
        self.push(Op::Unless(condition, end));
        lower(self)?;
        self.push(Op::Label(end));
        Ok(())
    }

    pub fn either(
        &mut self,
        condition: Expr,
        yes: impl FnOnce(&mut Self) -> Result<()>,
        no: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let (otherwise, end) = (self.label(), self.label());
        self.push(Op::Unless(condition, otherwise));
        yes(self)?;
        self.ops.extend([Op::Jump(end), Op::Label(otherwise)]);
        no(self)?;
        self.push(Op::Label(end));
        Ok(())
    }

    pub fn serve(&mut self, service: Service) {
        self.push(Op::Serve(self.model.services.len()));
        self.model.services.push(service);
    }

    /// Runs `lower`, then frees the temporaries that it took.
    pub fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.ops.len() > limits::OPERATIONS {
            return Err(Cause::TooManyOperations);
        }
        let free_word = self.free_word;
        let result = lower(self);
        self.free_word = free_word;
        result
    }

    /// Reserves words of the frame until the end of the scope, and returns the first.
    pub fn temporary(&mut self, words: u32) -> Result<u32> {
        let first = self.free_word;
        self.free_word = super::layout::frame_end(first, words)?;
        self.model.frame.words = self.model.frame.words.max(self.free_word as usize);
        Ok(first)
    }

    /// Stores each value in a word of its own, and returns the first.
    pub fn store_words(&mut self, values: Vec<Expr>) -> Result<u32> {
        let first = self.temporary(values.len() as u32)?;
        for (word, value) in (first..).zip(values) {
            self.assign(Place::word(word), value);
        }
        Ok(first)
    }

    /// Evaluates a value here and once, for use until the end of the scope.
    pub fn evaluate_once(&mut self, value: Expr) -> Result<Expr> {
        if value.constant::<u64>().is_some() {
            return Ok(value);
        }
        let width = value.range.bits.saturating_add(value.range.signed.into());
        let place = Place::number(self.temporary(width.div_ceil(64))?, width);
        let stored = if value.range.signed {
            place.load().signed(width)
        } else {
            place.load()
        };
        self.assign(place, value);
        Ok(stored)
    }

    pub fn standard(&self, field: Standard) -> Place {
        Place::number(
            field.word(),
            self.model.frame.masks[field as usize].count_ones(),
        )
    }
}

/// Orders the nodes that `start` reaches so that each precedes its successors, unless they form a
/// loop. In this order only true loops jump backwards, and so only they cost fuel.
pub fn forward_order(start: usize, successors: &[Vec<usize>]) -> Vec<usize> {
    let mut seen = vec![false; successors.len()];
    let (mut finished, mut path) = (Vec::new(), vec![(start, successors[start].iter())]);
    seen[start] = true;
    while let Some((node, rest)) = path.last_mut() {
        match rest.rfind(|&&next| !seen[next]) {
            Some(&next) => {
                seen[next] = true;
                path.push((next, successors[next].iter()));
            }
            None => {
                finished.push(*node);
                path.pop();
            }
        }
    }
    finished.reverse();
    finished
}
