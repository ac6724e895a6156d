//! The second back end, which makes eBPF of the same [`ir`](crate::ir).
//!
//! The code works on three maps, each an array with one value:
//!
//! | Map | Holds | Is written by |
//! |---|---|---|
//! | scratch | One packet's frame, bytes and outputs. Each processor has its own. | The code |
//! | state | The version word, registers and counters | Both datapaths |
//! | heap | A copy of the tables, profiles, meters and groups | The [`mirror`] |
//!
//! A packet is a transaction. [`Code::run`] leaves its outputs in the scratch memory, and changes nothing that
//! [`Code::abort`] cannot undo. So a packet that needs the user-space engine reaches it untouched, and one that has
//! overlapped a write starts again.

mod bits;
mod cuckoo;
mod hashes;
mod heap_layout;
mod lookup;
mod meter;
pub(crate) mod mirror;
mod path;
mod replication;
mod scratch;
mod services;
mod stage;
mod state;
mod transaction;
mod uses;
mod words;

use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use bpf::{Builder, Function, FunctionId, Library, Pointer, Symbol, Value};

use self::heap_layout::HeapLayout;
use self::scratch::{MOST_CONSUMED, Scratch, Var};
use self::state::StateLayout;
use self::transaction::Transaction;
use self::uses::Uses;
use crate::ir::Stages;
use crate::model::Model;

/// The map that holds the version word, registers and counters.
pub const STATE: Symbol = Symbol("state");
/// The map that holds the tables.
pub const HEAP: Symbol = Symbol("heap");
/// The number that [`Kernel::load`] is given with each heap.
pub const HEAP_MASK: Symbol = Symbol("heap_mask");

/// The result of [`Code::run`] for a packet whose outputs are ready.
pub const DONE: u64 = 0;
/// The result for a packet that needs the user-space engine.
pub const HAND_OVER: u64 = 1;
/// The result for a packet that has overlapped a write, and should start again.
pub const RETRY: u64 = 2;

/// Memory that is shared with the kernel. It starts as zeros.
pub trait Memory: Send + Sync + RefUnwindSafe {
    /// All of the memory.
    fn words(&self) -> &[AtomicU64];
}

/// Does the system calls for one engine.
pub trait Kernel: Send + Sync + RefUnwindSafe + std::panic::UnwindSafe {
    /// Makes a heap of this many words, and loads the program again with that heap and with `mask`.
    fn load(&mut self, words: usize, mask: u32) -> Result<Arc<dyn Memory>, String>;

    /// Sends packets to the program that was loaded last.
    fn activate(&mut self) -> Result<(), String>;
}

/// A program as eBPF functions. Whoever attaches it to ports writes the function that calls them.
pub struct Code {
    library: Library,
    run: FunctionId,
    transaction: Transaction,
    scratch: Scratch,
    state: StateLayout,
    heap: HeapLayout,
    needs_time: bool,
    needs_lock: bool,
    clones_in_egress: bool,
}

/// A packet that is to be sent: some headers, then the end of the received frame, cut to a length.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "the type's comment describes the fields")]
pub struct Output<'f> {
    pub port: Value<'f>,
    pub headers: Value<'f>,
    pub header_bytes: Value<'f>,
    pub tail_bytes: Value<'f>,
    pub length: Value<'f>,
}

/// What every part of the code is generated from.
struct Context<'a> {
    builder: Builder,
    model: &'a Model,
    uses: Uses,
    scratch: Scratch,
    state: StateLayout,
    heap: HeapLayout,
}

impl Context<'_> {
    /// Writes a function whose first parameter is the scratch memory.
    fn function<const N: usize>(
        &self,
        name: &str,
        write: impl for<'f> FnOnce(&'f Function<'f>, Pointer<'f>, [Value<'f>; N]),
    ) -> FunctionId {
        self.builder.function_on(self.scratch.bytes, name, write)
    }
}

impl Code {
    /// Compiles a program, or says why it does not fit.
    pub(crate) fn compile(
        model: &Model,
        stages: &Stages,
        processors: usize,
    ) -> Result<Self, String> {
        let uses = Uses::of(model, stages);
        let cx = Context {
            builder: Builder::default(),
            model,
            scratch: Scratch::new(model, &uses)?,
            state: StateLayout::new(model, &uses, processors)?,
            heap: HeapLayout::new(model),
            uses,
        };
        let runtime = stage::Runtime::write(&cx);
        let run = path::write(&cx, &runtime, stages).map_err(|cause| cause.to_string())?;
        Ok(Self {
            library: cx.builder.finish().map_err(|error| error.to_string())?,
            run,
            transaction: runtime.transaction,
            scratch: cx.scratch,
            state: cx.state,
            heap: cx.heap,
            needs_time: cx.uses.needs_time(),
            needs_lock: cx.uses.needs_lock,
            clones_in_egress: cx.uses.clones_in_egress,
        })
    }

    /// A builder that has the program's functions.
    pub fn builder(&self) -> Builder {
        self.library.extend()
    }

    /// The size of each processor's scratch memory.
    pub fn scratch_bytes(&self) -> usize {
        self.scratch.bytes
    }

    /// The size of the state map.
    pub fn state_words(&self) -> usize {
        self.state.words
    }

    /// Whether a packet's last output may be a clone, and not the packet itself.
    pub fn clones_in_egress(&self) -> bool {
        self.clones_in_egress
    }

    /// Words of the scratch memory that are the caller's own.
    pub fn own_words<'f>(&self, scratch: Pointer<'f>) -> [Pointer<'f>; 2] {
        Var::CALLERS.map(|it| it.of(scratch))
    }

    /// Where the received frame belongs, and how long it may be there.
    pub fn body<'f>(&self, scratch: Pointer<'f>) -> (Pointer<'f>, u32) {
        (scratch.at(self.scratch.body), self.scratch.body_bytes)
    }

    /// How many of the frame's first bytes must be in the [body](Self::body) before [`Self::run`].
    pub fn bytes_needed(&self) -> u32 {
        self.scratch.bytes_needed
    }

    /// Writes the call that runs a packet, and gives [`DONE`], [`HAND_OVER`] or [`RETRY`]. Either [`Self::commit`] or
    /// [`Self::abort`] must follow. `now` reads the engine's clock in nanoseconds, if the program has a use for it.
    pub fn run<'f>(
        &self,
        f: &'f Function<'f>,
        scratch: Pointer<'f>,
        [port, length]: [Value<'f>; 2],
        now: impl FnOnce() -> Value<'f>,
    ) -> Value<'f> {
        if self.needs_time {
            Var::Now.of(scratch).store(now());
        }
        f.inline(self.run, &[scratch.into(), port.into(), length.into()])
    }

    /// Writes the call that makes a packet's changes last. It is allowed only after [`DONE`].
    pub fn commit<'f>(&self, f: &'f Function<'f>, scratch: Pointer<'f>) {
        f.inline(self.transaction.commit, &[scratch.into()]);
    }

    /// Writes the call that undoes a packet's changes.
    pub fn abort<'f>(&self, f: &'f Function<'f>, scratch: Pointer<'f>) {
        f.call(self.transaction.abort, &[scratch.into()]);
    }

    /// The number of packets that [`Self::run`] has left to be sent.
    pub fn output_count<'f>(&self, scratch: Pointer<'f>) -> Value<'f> {
        Var::Outputs.of(scratch).load()
    }

    /// One of those packets.
    pub fn output<'f>(&self, scratch: Pointer<'f>, index: Value<'f>) -> Output<'f> {
        let record = self.scratch.output(scratch, index);
        let [port, headers, header_bytes, tail_bytes, length] = record.map(Pointer::load);
        Output {
            port,
            headers,
            header_bytes,
            tail_bytes,
            length,
        }
    }

    /// Where an output's headers are, and the most bytes that they can have.
    pub fn headers<'f>(&self, scratch: Pointer<'f>, output: Output<'f>) -> (Pointer<'f>, u32) {
        let (packets, most) = (self.scratch.packets, self.scratch.arena_bytes());
        // The verifier adds the greatest offset to the greatest length, so the body has to absorb the excess.
        let most = most.min(self.scratch.body_bytes);
        let start = scratch
            .at(packets)
            .limited(output.headers, self.scratch.arena_bytes() as usize);
        (start, most)
    }

    /// Where an output's tail is, once the whole frame is in the body.
    pub fn tail<'f>(&self, scratch: Pointer<'f>, output: Output<'f>) -> Pointer<'f> {
        let consumed = Var::FrameLength.of(scratch).load() - output.tail_bytes;
        scratch
            .at(self.scratch.body)
            .limited(consumed, MOST_CONSUMED)
    }
}
