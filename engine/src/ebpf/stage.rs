//! A stage as eBPF functions.
//!
//! A stage is cut into *chunks* that are short enough for eBPF's jumps. Each is a function, which is told at which
//! operation to start and returns the one to go on with. A jump to another chunk returns in that way, and so does a
//! backward jump, which the caller turns into a loop that the verifier accepts.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use bpf::{Function, FunctionId, Label, Pointer, Size, Value};
use foldhash::HashMap;

use super::bits::Bits;
use super::hashes::Hashes;
use super::lookup::Lookups;
use super::scratch::{MOST_PARSED, Var, frame};
use super::transaction::{self, Shared, Transaction};
use super::uses::visit_op;
use super::{Context, meter};
use crate::codegen::{BackEnd, Expressions, Result};
use crate::frame::{CURSOR, EMITTED};
use crate::ir::{self, Expr, Kind, Op, Place, Status};
use crate::model::{COUNTER_WORDS, Model};
use crate::service::Service;
use crate::{Id, table};

/// The estimated instructions after which a chunk ends. A jump spans 32,767, so the estimate may be well off.
const CHUNK_INSTRUCTIONS: usize = 6_000;
/// The most iterations of a stage's loops in the kernel. All passes of a packet together stay below its fuel.
const MOST_ITERATIONS: u32 = 128;

/// The functions that stages call.
pub struct Runtime {
    pub transaction: Transaction,
    pub bits: Bits,
    pub hashes: Hashes,
    pub lookups: Lookups,
    pub mark: FunctionId,
}

impl Runtime {
    pub fn write(cx: &Context) -> Self {
        let transaction = Transaction::write(cx);
        Self {
            bits: Bits::write(cx),
            hashes: Hashes::write(cx),
            lookups: Lookups::write(cx),
            mark: meter::write(cx, &transaction),
            transaction,
        }
    }
}

pub struct Stage {
    chunks: Vec<(Range<usize>, FunctionId)>,
    /// The position after the last operation, at which the stage is done. The next one stands for a hand-over.
    end: usize,
    has_loops: bool,
}

/// A chunk while it is written.
pub struct Chunk<'f> {
    pub f: &'f Function<'f>,
    /// The scratch memory, which holds this processor's packet and its outputs.
    pub s: Pointer<'f>,
    pub cx: &'f Context<'f>,
    pub runtime: &'f Runtime,
    /// Where to jump when the packet needs the user-space engine.
    pub hand_over: Label,
    /// The position of each of the stage's labels.
    positions: &'f HashMap<u32, usize>,
    /// The positions that have yet to be written.
    ahead: Range<usize>,
    labels: BTreeMap<usize, Label>,
    exits: BTreeMap<usize, Label>,
}

impl Stage {
    pub fn write(cx: &Context, runtime: &Runtime, name: &str, ops: &[Op]) -> Result<Self> {
        let labelled = ops.iter().zip(0..).filter_map(|(op, position)| match op {
            Op::Label(label) => Some((label.0, position)),
            _ => None,
        });
        let positions: HashMap<u32, usize> = labelled.collect();
        let ranges = cut(cx.model, ops);
        let (mut entries, mut has_loops) = (BTreeSet::new(), false);
        for range in &ranges {
            for position in range.clone() {
                for target in targets(&ops[position])
                    .iter()
                    .map(|label| positions[&label.0])
                {
                    has_loops |= target <= position;
                    entries
                        .extend((!(position + 1..range.end).contains(&target)).then_some(target));
                }
            }
        }
        let write_chunk = |range: Range<usize>| {
            let mut written = Ok(());
            let function = cx.function(name, |f, s, [start]| {
                f.spill_to(cx.scratch.chunk_spills.clone());
                let mut chunk = Chunk {
                    f,
                    s,
                    cx,
                    runtime,
                    hand_over: f.label(),
                    positions: &positions,
                    ahead: range.clone(),
                    labels: BTreeMap::new(),
                    exits: BTreeMap::new(),
                };
                for &entry in entries.range(range.clone()) {
                    f.jump_if(start.equals(entry), chunk.at(entry));
                }
                written = chunk.write(ops);
            });
            written.map(|()| (range, function))
        };
        Ok(Self {
            chunks: ranges.into_iter().map(write_chunk).collect::<Result<_>>()?,
            end: ops.len(),
            has_loops,
        })
    }

    /// Like [`Self::run`], without a call if the stage is short. The function must spill to the scratch memory.
    pub fn run_inline<'f>(&self, f: &'f Function<'f>, s: Pointer<'f>, hand_over: Label) {
        let (&[(_, only)], false) = (&self.chunks[..], self.has_loops) else {
            return self.run(f, s, hand_over);
        };
        f.jump_if(
            f.inline(only, &[s.into(), 0.into()]).differs_from(self.end),
            hand_over,
        );
    }

    /// Writes the code that runs the stage.
    pub fn run<'f>(&self, f: &'f Function<'f>, s: Pointer<'f>, hand_over: Label) {
        let reached = if self.has_loops {
            Var::Resume.of(s).store(0);
            f.repeat(MOST_ITERATIONS, [s], |f, _, [s]| {
                let reached = self.run_forwards(f, s, Var::Resume.of(s).load());
                Var::Resume.of(s).store(reached);
                f.leave_if(reached.is_at_least(self.end), 1);
            });
            Var::Resume.of(s).load()
        } else {
            self.run_forwards(f, s, f.value(0))
        };
        f.jump_if(reached.differs_from(self.end), hand_over);
    }

    fn run_forwards<'f>(&self, f: &'f Function<'f>, s: Pointer<'f>, start: Value<'f>) -> Value<'f> {
        self.chunks.iter().fold(start, |position, (range, chunk)| {
            let next = f.mutable(position);
            f.when((position - range.start).is_below(range.len()), || {
                next.set(f.call(*chunk, &[s.into(), position.into()]));
            });
            next.get()
        })
    }
}

impl<'f> Chunk<'f> {
    fn write(&mut self, ops: &[Op]) -> Result<()> {
        while let Some(position) = self.ahead.next() {
            if let Some(label) = self.labels.remove(&position) {
                self.f.place(label);
            }
            self.op(&ops[position], ops.len())?;
        }
        self.f.leave(self.ahead.end);
        self.exits.insert(ops.len() + 1, self.hand_over);
        for (&position, &label) in &self.exits {
            self.f.place(label);
            self.f.leave(position);
        }
        Ok(())
    }

    /// The label to jump to for the operation at a position.
    pub fn at(&mut self, position: usize) -> Label {
        let labels = match self.ahead.contains(&position) {
            true => &mut self.labels,
            false => &mut self.exits,
        };
        *labels.entry(position).or_insert_with(|| self.f.label())
    }

    pub fn position_of(&self, label: ir::Label) -> usize {
        self.positions[&label.0]
    }

    fn op(&mut self, op: &Op, end: usize) -> Result<()> {
        let f = self.f;
        match op {
            Op::Label(_) => {}
            Op::Jump(label) => f.jump(self.target(*label)),
            Op::Unless(condition, label) => {
                let target = self.target(*label);
                self.require(condition, target)?;
            }
            Op::Return(Status::Done) => f.leave(end),
            // The user-space engine counts the loss, and logs it.
            Op::Return(Status::Fault | Status::Runaway) => f.jump(self.hand_over),
            Op::Assign(place, value) if self.cx.uses.is_needed(place, value) => {
                self.assign_any(place, value)?
            }
            Op::Assign(..) => {}
            Op::Count(cell) => {
                let index = cell.index.as_ref().expect("a counter is an array");
                let position = self.low_limbs(&index.position, 1)?[0];
                transaction::count(
                    self.cx,
                    f,
                    self.s,
                    position + cell.base / COUNTER_WORDS,
                    self.hand_over,
                );
            }
            &Op::Read {
                skip,
                bytes,
                word,
                too_short,
            } => self.read(skip, bytes, word, too_short),
            &Op::Emit { word, bytes } => self.emit(word, bytes),
            Op::Apply {
                table,
                key,
                row,
                actions,
                otherwise,
            } => {
                f.place(self.apply(*table, *key, *row, actions));
                f.jump(self.target(*otherwise));
            }
            Op::Serve(service) => self.serve(&self.cx.model.services[*service]),
        }
        Ok(())
    }

    /// Copies wide fields and constants limb by limb, so that their width is not limited.
    fn assign_any(&mut self, place: &Place, value: &Expr) -> Result<()> {
        let limb_of = |limb: u32| match &*value.kind {
            Kind::Load(_) => Some(value.clone().slice(limb * 64, 64)),
            Kind::Constant(number) => {
                Some(Expr::number(number.limbs().nth(limb as usize).unwrap_or(0)))
            }
            _ => None,
        };
        if place.slot.width <= 128 || limb_of(0).is_none() {
            return self.assign(place, value);
        }
        let mut limbs = place.slot.limbs().zip((0..).map_while(limb_of));
        limbs.try_for_each(|(slot, limb)| self.assign(&place.with(slot), &limb))
    }

    fn read(&mut self, skip: u32, bytes: u32, word: u32, too_short: ir::Label) {
        let (f, s, too_short) = (self.f, self.s, self.target(too_short));
        let start = self.get(CURSOR) + skip;
        let end = start + bytes;
        f.when(end.is_above(Var::Available.of(s).load()), || {
            f.jump_if(end.is_above(Var::Length.of(s).load()), too_short);
            f.jump(self.hand_over);
        });
        if bytes > MOST_PARSED {
            return f.jump(self.hand_over);
        }
        let header = self.cx.scratch.packet(s, start + Var::Start.of(s).load());
        for (done, word) in (0..bytes).step_by(8).zip(word..) {
            let (part, wanted) = (header.at(done as usize), (bytes - done).min(8));
            let spare = 64 - wanted * 8;
            let number = match Size::of(wanted) {
                Some(size) => part.load_big_endian(size),
                None => part.load_big_endian(Size::Eight) >> spare,
            };
            self.set(word, number << spare);
        }
    }

    fn emit(&self, word: u32, bytes: u32) {
        if bytes > MOST_PARSED {
            return self.f.jump(self.hand_over);
        }
        let emitted = self.get(EMITTED);
        self.set(EMITTED, emitted + bytes);
        let output = self
            .cx
            .scratch
            .packet(self.s, emitted + Var::Top.of(self.s).load());
        for i in 0..bytes.div_ceil(8) {
            output
                .word(i as usize)
                .store(self.get(word + i).big_endian(Size::Eight));
        }
    }

    pub fn get(&self, word: u32) -> Value<'f> {
        frame(self.s, word).load()
    }

    /// Sets a word of the frame, if anything reads it.
    pub fn set(&self, word: u32, value: Value<'f>) {
        if self.cx.uses.is_read(word) {
            frame(self.s, word).store(value);
        }
    }

    pub fn lock(&self) {
        self.runtime
            .transaction
            .lock(self.f, self.s, self.hand_over);
    }

    pub fn store_shared(&self, word: Shared<'f>, new: Value<'f>) {
        (self.runtime.transaction).store(self.f, self.s, word, new, self.hand_over);
    }

    /// Hands the packet over, and gives a value for the code that follows, which never runs.
    pub fn give_up(&self) -> Value<'f> {
        self.f.jump(self.hand_over);
        self.f.value(0)
    }
}

/// The labels that an operation can jump to.
fn targets(op: &Op) -> Vec<ir::Label> {
    let mut labels = match op {
        Op::Jump(label)
        | Op::Unless(_, label)
        | Op::Read {
            too_short: label, ..
        } => vec![*label],
        Op::Apply {
            actions, otherwise, ..
        } => actions.iter().map(|it| it.1).chain([*otherwise]).collect(),
        _ => Vec::new(),
    };
    visit_op(op, &mut |kind| {
        if let Kind::Require { otherwise, .. } = kind {
            labels.push(*otherwise);
        }
    });
    labels
}

/// The positions of each chunk's operations.
fn cut(model: &Model, ops: &[Op]) -> Vec<Range<usize>> {
    let (mut ranges, mut start, mut size) = (Vec::new(), 0, 0);
    for (position, op) in ops.iter().enumerate() {
        size += estimate(model, op);
        if size > CHUNK_INSTRUCTIONS || position == ops.len() - 1 {
            ranges.push(start..position + 1);
            (start, size) = (position + 1, 0);
        }
    }
    ranges
}

/// Roughly how many instructions an operation takes.
fn estimate(model: &Model, op: &Op) -> usize {
    let mut parts = 0;
    visit_op(op, &mut |kind| {
        parts += if let Kind::Crc { .. } = kind { 20 } else { 1 }
    });
    match op {
        Op::Assign(place, _) => (3 * parts + 2) * place.slot.limbs().len(),
        Op::Read { bytes, .. } | Op::Emit { bytes, .. } => 16 + *bytes as usize / 2,
        Op::Apply { table, actions, .. } => {
            let rows = actions
                .iter()
                .map(|it| 2 + 2 * table::row::words(&model.schema, &[it.0]));
            50 + 16 * model.tables[table.index()].key.words + rows.sum::<usize>()
        }
        Op::Serve(service) => match &model.services[*service] {
            Service::Hash { fields, .. } | Service::Extract(fields) | Service::Emit(fields) => {
                50 + fields
                    .iter()
                    .map(|it| 12 * it.slot.limbs().len())
                    .sum::<usize>()
            }
            Service::Rotate { words, .. } => 2 * words.len(),
            _ => 50,
        },
        _ => 3 * parts + 1,
    }
}
