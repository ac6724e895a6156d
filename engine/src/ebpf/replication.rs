//! Copies and further passes of a packet. As in the user-space engine they wait in a queue, here as *steps*.

use std::ops::Range;

use bpf::{Condition, FunctionId, Label, Value};

use super::Context;
use super::heap_layout::WHOLE_LIST;
use super::path::{FINISHED, Path};
use super::scratch::{STEP_WORDS, Scratch, Var};
use super::stage::{Runtime, Stage};
use crate::engine::InstanceType;
use crate::frame::{self, Standard};
use crate::{CloneSession, Replica};

// These are the kinds of steps. A step's first word is its kind, and its second a port or a replica's key.
const INGRESS: u64 = 0;
/// This is for a packet that no other comes before, so its context stays where it is.
const INGRESS_IN_PLACE: u64 = 1;
const ENQUEUE: u64 = 2;
const REPLICATE: u64 = 3;

/// Tells a clone session's keys from a multicast group's. Below it, a key is an id and an index of 32 bits.
const SESSION: u64 = 1 << 48;

pub enum NextStep<'f> {
    Ingress,
    Enqueue(Value<'f>),
    Multicast(Value<'f>),
    Clone(Value<'f>),
}

/// The first key of a multicast group's replicas.
pub fn group_key(group: u16) -> u64 {
    u64::from(group) << 32
}

/// The first key of a clone session's replicas.
pub fn session_key(session: u16) -> u64 {
    group_key(session) | SESSION
}

pub fn replica_value(replica: &Replica) -> u64 {
    1 << 32 | u64::from(replica.instance) << 16 | u64::from(replica.port)
}

/// The value for a session as a whole, which is the most bytes of a clone plus one.
pub fn session_value(session: &CloneSession) -> u64 {
    u64::from(session.truncate.unwrap_or(u32::MAX)) + 1
}

pub struct Replication {
    /// This clears the requests and the metadata.
    clear_metadata: FunctionId,
    clear_headers: FunctionId,
    /// This takes a field list's position plus one, and sets its fields aside.
    keep: FunctionId,
    /// This takes an instance type, clears the metadata, and puts those fields back.
    inherit: FunctionId,
}

impl Replication {
    pub fn write(cx: &Context, runtime: &Runtime) -> Self {
        let layout = &cx.model.frame;
        let clear = |name, ranges: &[Range<usize>]| {
            cx.function(name, |f, s, []| {
                // A store of a register is shorter than one of a number.
                let (path, zero) = (Path { f, s, cx, runtime }, f.mutable(0).get());
                let words = ranges.iter().cloned().flatten().map(|word| word as u32);
                (words.filter(|&word| cx.uses.is_read(word)))
                    .for_each(|word| path.word(word).store(zero));
            })
        };
        let clear_metadata = clear(
            "clear_metadata",
            &[frame::REQUESTS, layout.metadata.clone()],
        );
        Self {
            clear_metadata,
            clear_headers: clear(
                "clear_headers",
                &[layout.metadata.end..layout.packet.end; 1],
            ),
            keep: cx.function("keep_fields", |f, s, [list]| {
                Var::KeptList.of(s).store(list);
                let path = Path { f, s, cx, runtime };
                visit_kept(path, |word, _, kept| kept.store(word.load()));
            }),
            inherit: cx.function("inherit", |f, s, [kind]| {
                f.call(clear_metadata, &[s.into()]);
                let path = Path { f, s, cx, runtime };
                visit_kept(path, |word, mask, kept| {
                    word.store(word.load() & !mask | kept.load() & mask)
                });
                path.set(Standard::InstanceType, kind);
            }),
        }
    }

    pub fn clear_packet(&self, Path { f, s, .. }: Path) {
        f.inline(self.clear_metadata, &[s.into()]);
        f.inline(self.clear_headers, &[s.into()]);
    }

    pub fn is_idle<'f>(&self, path: Path<'f>) -> Condition<'f> {
        path.var(Var::FirstStep)
            .load()
            .equals(path.var(Var::EndOfSteps).load())
    }

    /// Makes the clones that the program has requested. An ingress clone is parsed again.
    pub fn clone(&self, path: Path, parser: Option<&Stage>, failed: Label) {
        let Path { f, s, cx, runtime } = path;
        let key = (path.word(frame::CLONE_SESSION).load() - 1) << 32 | SESSION;
        path.word(frame::CLONE_SESSION).store(0);
        let session = runtime
            .lookups
            .find_word(f, cx.heap.replicas, key | WHOLE_LIST);
        f.when(session.is_nonzero(), || {
            let original = f.value(cx.scratch.original);
            save(path, original);
            f.call(
                self.keep,
                &[s.into(), path.word(frame::CLONE_LIST).load().into()],
            );
            let kind = parser.map_or(InstanceType::EgressClone, |parser| {
                for clear in [self.clear_metadata, self.clear_headers] {
                    f.call(clear, &[s.into()]);
                }
                path.word(frame::LENGTH).store(path.var(Var::Length).load());
                path.set(Standard::IngressPort, path.word(frame::ARRIVAL_PORT).load());
                parser.run(f, s, failed);
                path.consume_headers();
                InstanceType::IngressClone
            });
            f.call(self.inherit, &[s.into(), (kind as u64).into()]);
            path.word(frame::TRUNCATE).store(!(session - 1));
            self.defer(path, NextStep::Clone(key), failed);
            restore(path, original);
        });
    }

    /// Resubmits or recirculates the current packet, with the fields of a list.
    pub fn return_to_ingress<'f>(
        &self,
        path: Path<'f>,
        list: Value<'f>,
        kind: InstanceType,
        failed: Label,
    ) {
        let Path { f, s, .. } = path;
        f.call(self.keep, &[s.into(), list.into()]);
        f.call(self.clear_headers, &[s.into()]);
        f.call(self.inherit, &[s.into(), (kind as u64).into()]);
        self.defer(path, NextStep::Ingress, failed);
    }

    /// Stores the current packet for later.
    pub fn defer<'f>(&self, path: Path<'f>, next: NextStep<'f>, failed: Label) {
        let Path { f, s, cx, .. } = path;
        let (kind, detail) = match next {
            NextStep::Ingress => (
                self.is_idle(path).select(INGRESS_IN_PLACE, INGRESS),
                f.value(0),
            ),
            NextStep::Enqueue(port) => (f.value(ENQUEUE), port),
            NextStep::Multicast(group) => (f.value(REPLICATE), group << 32),
            NextStep::Clone(key) => (f.value(REPLICATE), key),
        };
        let end = path.var(Var::EndOfSteps).load();
        let waiting = end - path.var(Var::FirstStep).load();
        f.jump_if(waiting.is_at_least(cx.scratch.most_steps), failed);
        path.var(Var::EndOfSteps).store(end + 1);
        let offset = cx.scratch.step(end);
        let step = cx.scratch.anywhere(s, offset);
        step.store(kind);
        step.word(1).store(detail);
        f.when(kind.differs_from(INGRESS_IN_PLACE), || {
            save(path, offset + STEP_WORDS * 8)
        });
    }

    /// Starts the body of the loop over the steps. It makes the next packet the current one, takes it through ingress
    /// if it needs that, and gives its port.
    pub fn take_step<'f>(&self, path: Path<'f>, ingress: FunctionId) -> Value<'f> {
        let Path { f, s, cx, runtime } = path;
        f.when(self.is_idle(path), || {
            path.var(Var::Outcome).store(FINISHED);
            f.leave(1);
        });
        let offset = cx.scratch.step(path.var(Var::FirstStep).load());
        let step = cx.scratch.anywhere(s, offset);
        let (kind, port) = (step.load(), f.mutable(step.word(1).load()));
        let context = offset + STEP_WORDS * 8;
        f.block(|end| {
            if cx.uses.replicates() {
                f.when(kind.equals(REPLICATE), || {
                    step.word(1).store(port.get() + 1);
                    let replica = runtime.lookups.find_word(f, cx.heap.replicas, port.get());
                    f.when(replica.is_zero(), || {
                        path.var(Var::FirstStep).increase(1);
                        f.leave(0);
                    });
                    restore(path, context);
                    path.set(Standard::ReplicaInstance, replica >> 16 & 0xffff);
                    port.set(replica & 0xffff);
                    f.jump(end);
                });
            }
            path.var(Var::FirstStep).increase(1);
            f.when(kind.differs_from(INGRESS_IN_PLACE), || {
                restore(path, context)
            });
            f.when(kind.differs_from(ENQUEUE), || {
                port.set(f.call(ingress, &[s.into()]))
            });
        });
        port.get()
    }
}

fn save<'f>(path: Path<'f>, to: Value<'f>) {
    path.copy(
        to,
        path.f.value(Scratch::CONTEXT),
        path.f.value(path.cx.scratch.context_bytes),
    );
}

fn restore<'f>(path: Path<'f>, from: Value<'f>) {
    path.copy(
        path.f.value(Scratch::CONTEXT),
        from,
        path.f.value(path.cx.scratch.context_bytes),
    );
}

/// Visits each word that the kept field list has bits in, with the mask of those bits and the place of its copy.
fn visit_kept<'f>(path: Path<'f>, visit: impl Fn(bpf::Pointer<'f>, u64, bpf::Pointer<'f>)) {
    let (kept_list, cx) = (path.var(Var::KeptList).load(), path.cx);
    for (list, number) in cx.model.field_lists.iter().zip(1_u32..) {
        path.f.when(kept_list.equals(number), || {
            let words = list.iter().flat_map(|slot| slot.masks());
            for ((word, mask), position) in words.filter(|it| cx.uses.is_read(it.0)).zip(0..) {
                visit(
                    path.word(word),
                    mask,
                    path.s.at(cx.scratch.kept).word(position),
                );
            }
        });
    }
}
