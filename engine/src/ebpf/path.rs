//! The [way of a packet](crate::Engine::process) through v1model, for a packet that meets no queue.

use bpf::{Function, FunctionId, Label, Pointer, Value};

use super::replication::{NextStep, Replication};
use super::scratch::{BLOCK_BYTES, MOST_CONSUMED, Var, frame};
use super::stage::{Runtime, Stage};
use super::{Context, DONE, HAND_OVER, HEAP_MASK, RETRY, STATE, state};
use crate::codegen::Result;
use crate::engine::InstanceType;
use crate::frame::{self, Standard};
use crate::ir::Stages;

/// Ingress returns a port, or one of these. Egress returns one of these.
pub const FINISHED: u64 = 1 << 16;
pub const NEEDS_USER_SPACE: u64 = FINISHED + 1;
/// The most further passes of a packet and its copies in the kernel.
const MOST_PASSES: u32 = 128;

/// What the functions of the path are written with.
#[derive(Clone, Copy)]
pub struct Path<'f> {
    pub f: &'f Function<'f>,
    /// The scratch memory, which holds this processor's packet and its outputs.
    pub s: Pointer<'f>,
    pub cx: &'f Context<'f>,
    pub runtime: &'f Runtime,
}

/// Writes the function that takes a port and a frame's length, and runs the frame.
pub fn write(cx: &Context, runtime: &Runtime, stages: &Stages) -> Result<FunctionId> {
    let stage = |name, ops| Stage::write(cx, runtime, name, ops);
    let [parser, ingress, egress, deparser] = stages;
    let (parser, ingress) = (stage("parser", parser)?, stage("ingress", ingress)?);
    let (egress, deparser) = (stage("egress", egress)?, stage("deparser", deparser)?);
    let replication = Replication::write(cx, runtime);
    let passes = [
        cx.function("pass_ingress", |f, s, []| {
            f.block(|failed| {
                Path { f, s, cx, runtime }.ingress(&replication, [&parser, &ingress], failed)
            });
            f.leave(NEEDS_USER_SPACE);
        }),
        cx.function("pass_egress", |f, s, [port]| {
            f.block(|failed| {
                Path { f, s, cx, runtime }.egress(&replication, [&egress, &deparser], port, failed)
            });
            f.leave(NEEDS_USER_SPACE);
        }),
    ];
    Ok(cx.function("run", |f, s, [port, length]| {
        Path { f, s, cx, runtime }.run(&replication, passes, port, length);
    }))
}

impl<'f> Path<'f> {
    pub fn var(&self, var: Var) -> Pointer<'f> {
        var.of(self.s)
    }

    pub fn word(&self, word: u32) -> Pointer<'f> {
        frame(self.s, word)
    }

    pub fn set(&self, field: Standard, value: impl Into<bpf::Operand>) {
        if self.cx.uses.is_read(field.word()) {
            let mask = self.cx.model.frame.masks[field as usize];
            self.word(field.word()).store(self.f.value(value) & mask);
        }
    }

    fn get(&self, field: Standard) -> Value<'f> {
        self.word(field.word()).load()
    }

    /// Writes code that runs if the program has set a word of the frame. It gets that word.
    fn if_set(&self, word: u32, write: impl FnOnce(Value<'f>)) {
        if self.cx.uses.is_set(word) {
            let value = self.word(word).load();
            self.f.when(value.is_nonzero(), || write(value));
        }
    }

    fn run(
        &self,
        replication: &Replication,
        [ingress, egress]: [FunctionId; 2],
        port: Value<'f>,
        length: Value<'f>,
    ) {
        let (f, s, transaction) = (self.f, self.s, &self.runtime.transaction);
        let (hand_over, retry) = (f.label(), f.label());
        transaction.begin(f, s, hand_over);
        f.jump_if(
            f.map_word(STATE, state::HEAP_MASK)
                .load()
                .is_above(HEAP_MASK),
            retry,
        );
        self.admit(replication, port, length);

        let outcome = f.mutable(leave_by(f, s, egress, f.call(ingress, &[s.into()])));
        if self.cx.uses.defers() {
            f.block(|end| {
                f.jump_if(outcome.get().differs_from(FINISHED), end);
                f.jump_if(self.var(Var::EndOfSteps).load().is_zero(), end);
                self.var(Var::Outcome).store(NEEDS_USER_SPACE);
                let (cx, runtime) = (self.cx, self.runtime);
                f.repeat(MOST_PASSES, [s], |f, _, [s]| {
                    let port = replication.take_step(Path { f, s, cx, runtime }, ingress);
                    f.leave_if(leave_by(f, s, egress, port).differs_from(FINISHED), 1);
                });
                outcome.set(self.var(Var::Outcome).load());
            });
        }
        // A packet that has seen half a write can have come to any outcome.
        transaction.validate(f, s, retry);
        f.leave_if(outcome.get().equals(FINISHED), DONE);
        f.place(hand_over);
        f.leave(HAND_OVER);
        f.place(retry);
        f.leave(RETRY);
    }

    fn admit(&self, replication: &Replication, port: Value<'f>, length: Value<'f>) {
        let (f, layout) = (self.f, &self.cx.scratch);
        for var in [
            Var::Outputs,
            Var::FirstStep,
            Var::EndOfSteps,
            Var::Top,
            Var::Emitted,
        ] {
            self.var(var).store(0);
        }
        self.var(Var::Start).store(layout.arena_bytes());
        self.var(Var::Available)
            .store(length.min(layout.parsed_bytes));
        self.var(Var::Length).store(length);
        self.var(Var::FrameLength).store(length);
        self.word(frame::DROP_PORT)
            .store(f.map_word(STATE, state::DROP_PORT).load());
        self.word(frame::ARRIVAL_PORT).store(port);
        self.word(frame::ARRIVAL_LENGTH).store(length);
        replication.clear_packet(*self);
        self.set(Standard::IngressPort, port);
        if self.cx.uses.needs_micros() {
            let micros = self.var(Var::Now).load() / 1_000;
            self.var(Var::Micros).store(micros);
            self.set(Standard::IngressTime, micros);
        }
    }

    fn ingress(&self, replication: &Replication, [parser, ingress]: [&Stage; 2], failed: Label) {
        let (f, s) = (self.f, self.s);
        let length = self.var(Var::Length).load();
        self.word(frame::LENGTH).store(length);
        self.set(Standard::PacketLength, length);
        f.spill_to(self.cx.scratch.pass_spills.clone());
        match self.cx.uses.is_set(frame::CLONE_SESSION) {
            // A clone is parsed too, and the verifier would have to go through two copies.
            true => parser.run(f, s, failed),
            false => parser.run_inline(f, s, failed),
        }
        ingress.run_inline(f, s, failed);

        self.if_set(frame::DIGEST, |_| f.jump(failed));
        self.if_set(frame::CLONE_SESSION, |_| {
            replication.clone(*self, Some(parser), failed)
        });
        self.if_set(frame::RESUBMIT_LIST, |list| {
            replication.return_to_ingress(*self, list, InstanceType::Resubmitted, failed);
            f.leave(FINISHED);
        });
        self.consume_headers();
        self.if_set(Standard::MulticastGroup.word(), |group| {
            f.leave_if(group.is_above(u32::from(u16::MAX)), FINISHED);
            self.set(Standard::InstanceType, InstanceType::Replica as u64);
            frame::REQUESTS.for_each(|word| self.word(word as u32).store(0));
            replication.defer(*self, NextStep::Multicast(group), failed);
            f.leave(FINISHED);
        });
        let port = self.get(Standard::EgressSpec);
        f.leave_if(port.equals(self.word(frame::DROP_PORT).load()), FINISHED);
        f.leave_if(port.is_at_least(FINISHED), FINISHED);
        self.set(Standard::InstanceType, InstanceType::Normal as u64);
        if self.cx.uses.replicates() {
            // A clone leaves before its original.
            f.when(!replication.is_idle(*self), || {
                replication.defer(*self, NextStep::Enqueue(port), failed);
                f.leave(FINISHED);
            });
        }
        f.leave(port);
    }

    /// Makes the payload the current packet's bytes.
    pub fn consume_headers(&self) {
        let cursor = self.word(frame::CURSOR).load();
        self.var(Var::Start).increase(cursor);
        self.var(Var::Length)
            .store(self.var(Var::Length).load() - cursor);
        for var in [Var::Available, Var::Emitted] {
            self.var(var)
                .store(self.var(var).load().saturating_sub(cursor));
        }
    }

    fn egress(
        &self,
        replication: &Replication,
        [egress, deparser]: [&Stage; 2],
        port: Value<'f>,
        failed: Label,
    ) {
        let (f, s, layout) = (self.f, self.s, &self.cx.scratch);
        f.jump_if(port.is_at_least(state::PORTS), failed);
        let queued = f
            .map_word(STATE, state::QUEUED_PORTS)
            .masked(port / 8, state::PORTS / 8 - 8);
        f.jump_if((queued.load() >> port & 1).is_nonzero(), failed);
        let priority = self.get(Standard::Priority);
        f.jump_if(
            priority.is_at_least(f.map_word(STATE, state::PRIORITIES).load()),
            failed,
        );

        for field in [
            Standard::EnqueueDepth,
            Standard::DequeueDepth,
            Standard::QueueTime,
        ] {
            self.set(field, 0);
        }
        for field in [Standard::EnqueueTime, Standard::EgressTime] {
            self.set(field, self.var(Var::Micros).load());
        }
        let drop_port = || self.word(frame::DROP_PORT).load();
        self.word(frame::CURSOR).store(0);
        self.set(Standard::Queue, priority);
        self.set(Standard::EgressPort, port);
        self.set(Standard::EgressSpec, drop_port() + 1);
        self.set(Standard::PacketLength, self.word(frame::LENGTH).load());
        f.spill_to(layout.pass_spills.clone());
        egress.run_inline(f, s, failed);
        self.if_set(frame::CLONE_SESSION, |_| {
            replication.clone(*self, None, failed)
        });
        f.leave_if(self.get(Standard::EgressSpec).equals(drop_port()), FINISHED);

        // The deparser writes at the arena's top, without checking for room.
        self.require_room(f.value(self.cx.model.header_bytes), failed);
        deparser.run_inline(f, s, failed);
        let headers = self.word(frame::EMITTED).load();
        let (start, length) = (
            self.var(Var::Top).load(),
            headers + self.var(Var::Length).load(),
        );
        self.var(Var::Top).store(start + headers);
        self.if_set(frame::RECIRCULATE_LIST, |list| {
            self.append(self.var(Var::Available).load(), failed);
            self.var(Var::Start).store(start);
            for var in [Var::Available, Var::Length, Var::Emitted] {
                self.var(var).increase(headers);
            }
            self.word(frame::ARRIVAL_LENGTH).store(length);
            replication.return_to_ingress(*self, list, InstanceType::Recirculated, failed);
            f.leave(FINISHED);
        });
        if self.cx.uses.is_set(frame::RECIRCULATE_LIST) {
            // An earlier pass may have emitted more than this one has parsed.
            let emitted = self.var(Var::Emitted).load();
            f.when(emitted.is_nonzero(), || self.append(emitted, failed));
        }

        let outputs = self.var(Var::Outputs).load();
        f.jump_if(outputs.is_at_least(layout.most_outputs), failed);
        self.var(Var::Outputs).store(outputs + 1);
        let header_bytes = self.var(Var::Top).load() - start;
        f.jump_if(header_bytes.is_above(layout.body_bytes), failed);
        let consumed = self.var(Var::FrameLength).load() - (length - header_bytes);
        f.jump_if(consumed.is_above(MOST_CONSUMED), failed);
        let [
            to_port,
            to_headers,
            to_header_bytes,
            to_tail_bytes,
            to_length,
        ] = layout.output(s, outputs);
        to_port.store(port);
        to_headers.store(start);
        to_header_bytes.store(header_bytes);
        to_tail_bytes.store(length - header_bytes);
        to_length.store(length.min(!self.word(frame::TRUNCATE).load()));
        f.leave(FINISHED);
    }

    fn require_room(&self, bytes: Value<'f>, failed: Label) {
        let end = self.var(Var::Top).load() + bytes + BLOCK_BYTES;
        self.f
            .jump_if(end.is_above(self.cx.scratch.arena_bytes()), failed);
    }

    /// Copies the current packet's first bytes to the arena's top.
    fn append(&self, bytes: Value<'f>, failed: Label) {
        self.require_room(bytes, failed);
        let [to, from] =
            [Var::Top, Var::Start].map(|var| self.var(var).load() + self.cx.scratch.packets);
        self.var(Var::Top).increase(bytes);
        self.copy(to, from, bytes);
    }

    pub fn copy(&self, to: Value<'f>, from: Value<'f>, bytes: Value<'f>) {
        (self.f).call(
            self.runtime.bits.copy,
            &[self.s.into(), to.into(), from.into(), bytes.into()],
        );
    }
}

/// Runs egress if ingress has chosen a port, and gives the outcome.
fn leave_by<'f>(
    f: &'f Function<'f>,
    s: Pointer<'f>,
    egress: FunctionId,
    port: Value<'f>,
) -> Value<'f> {
    let outcome = f.mutable(port);
    f.when(port.is_below(FINISHED), || {
        outcome.set(f.call(egress, &[s.into(), port.into()]))
    });
    outcome.get()
}
