//! The scratch memory, in which one processor works on one packet.
//!
//! ```text
//! | variables | view | frame | spills | logs | outputs | kept | original | steps | hash input | arena | body |
//!             └── context ───┘                                                               └── packets ──┘
//! ```
//!
//! The body holds the received frame. The arena holds what the deparser emits, and recirculated packets. All this is
//! in a map and not on the stack, since the verifier does not follow a map's contents. Its states are therefore
//! equal wherever two paths meet.

use std::ops::Range;

use bpf::{Pointer, Value};

use super::uses::Uses;
use crate::model::Model;

/// The most that Linux allows a value of a per-processor map.
const MOST_BYTES: usize = 32 << 10;
/// The body holds a jumbo frame if there is room, and an ordinary one at least.
const BODY_BYTES: Range<usize> = 2048..9728;
/// The most bytes that the parser can read in the kernel.
pub const MOST_PARSED: u32 = 1024;
/// The most bytes of the received frame that can precede an output's tail.
pub const MOST_CONSUMED: usize = MOST_PARSED as usize;
/// The bytes that are loaded for a parser whose depth is not known.
const USUALLY_PARSED: u32 = 512;
const MOST_HASH_INPUT: u32 = 2048;
const SPILL_WORDS: usize = 64;
/// The most words of registers, meters and direct counters that one packet can write.
pub const UNDO_ENTRIES: usize = 64;
/// The most indexed counters that one packet and its copies can count in.
pub const COUNT_ENTRIES: usize = 128;
/// The most copies of one packet that can leave.
const MOST_OUTPUTS: usize = 64;
const OUTPUT_WORDS: usize = 5;
/// The most packets that can wait for a further pass. All copies for one multicast group count as one.
const MOST_STEPS: usize = 4;
/// The words of a waiting step that precede its context.
pub const STEP_WORDS: usize = 2;
/// Memory is copied in blocks of this size, so a copy can run this far beyond its end.
pub const BLOCK_BYTES: usize = 64;

/// The words at the start of the scratch memory.
#[derive(Clone, Copy)]
pub enum Var {
    FirstOfCaller,
    SecondOfCaller,
    /// The version word as it was when the packet started.
    Version,
    IsLocked,
    Undos,
    Counts,
    Outputs,
    FirstStep,
    EndOfSteps,
    /// The bytes of the arena that are in use.
    Top,
    Now,
    Micros,
    /// The length of the received frame.
    FrameLength,
    /// Where a stage with loops goes on.
    Resume,
    Outcome,
    KeptList,
    BitPosition,
    // A loop that contains no other keeps its operands and its result in these.
    LoopA,
    LoopB,
    LoopC,
    LoopD,
    // These four are the view, which says where the current packet's bytes are. It starts this far into `packets`.
    Start,
    /// How many of its bytes are there.
    Available,
    Length,
    /// How many of its bytes the deparser has made. The others are the end of the received frame.
    Emitted,
    Frame,
}

impl Var {
    pub const CALLERS: [Self; 2] = [Self::FirstOfCaller, Self::SecondOfCaller];

    pub fn of(self, scratch: Pointer) -> Pointer {
        scratch.word(self as usize)
    }
}

/// A word of the current packet's frame.
pub fn frame(scratch: Pointer, word: u32) -> Pointer {
    Var::Frame.of(scratch).word(word as usize)
}

/// The offsets of the parts, in bytes.
#[derive(Clone, Default)]
pub struct Scratch {
    pub context_bytes: usize,
    /// A pass calls chunks, so each of the two has its own room for the numbers that lack a register.
    pub pass_spills: Range<usize>,
    pub chunk_spills: Range<usize>,
    pub undos: usize,
    pub counts: usize,
    outputs: usize,
    pub most_outputs: usize,
    /// The fields that a copy of the packet keeps, while its frame is cleared.
    pub kept: usize,
    /// The current packet's context, while a clone is made of it.
    pub original: usize,
    steps: usize,
    pub most_steps: usize,
    pub hash_input: Range<usize>,
    pub packets: usize,
    /// The offsets within this mask cover the arena and all that the parser can read of the body.
    packets_mask: usize,
    pub body: usize,
    pub body_bytes: u32,
    pub parsed_bytes: u32,
    pub bytes_needed: u32,
    pub bytes: usize,
}

impl Scratch {
    pub const CONTEXT: usize = Var::Start as usize * 8;

    pub fn new(model: &Model, uses: &Uses) -> Result<Self, String> {
        let layouts = [MOST_STEPS, 2, 1].map(|steps| Self::with_steps(model, uses, steps));
        let fitting = (layouts.into_iter()).find(|it| it.body_bytes as usize >= BODY_BYTES.start);
        fitting.ok_or_else(|| {
            let bytes = model.frame.words * 8;
            format!(
                "its {bytes} bytes of headers and metadata do not fit in a packet's scratch memory"
            )
        })
    }

    fn with_steps(model: &Model, uses: &Uses, most_steps: usize) -> Self {
        let frame_start = Var::Frame as usize * 8;
        let context_bytes = frame_start + model.frame.packet.end * 8 - Self::CONTEXT;
        let context_bytes = context_bytes.next_multiple_of(BLOCK_BYTES);
        let mut end = (frame_start + model.frame.words * 8).max(Self::CONTEXT + context_bytes);
        let mut take = |is_needed: bool, bytes: usize| {
            let start = end;
            end += usize::from(is_needed) * bytes.next_multiple_of(8);
            start..end
        };
        let limbs = |list: &Vec<crate::bits::Slot>| list.iter().map(|it| it.masks().count()).sum();
        let kept_words: Option<usize> = model.field_lists.iter().map(limbs).max();
        let most_outputs = if uses.defers() { MOST_OUTPUTS } else { 1 };
        let packets_mask = if uses.replicates() { 0x1fff } else { 0xfff };
        let parsed_bytes = (uses.parsed_bytes.unwrap_or(USUALLY_PARSED)).clamp(16, MOST_PARSED);
        let step_bytes = STEP_WORDS * 8 + context_bytes;
        let mut layout = Self {
            context_bytes,
            pass_spills: take(true, SPILL_WORDS * 8),
            chunk_spills: take(true, SPILL_WORDS * 8),
            undos: take(true, UNDO_ENTRIES * 16).start,
            counts: take(true, COUNT_ENTRIES * 8).start,
            outputs: take(true, most_outputs * OUTPUT_WORDS * 8).start,
            most_outputs,
            kept: take(true, kept_words.unwrap_or(0) * 8).start,
            original: take(uses.is_set(crate::frame::CLONE_SESSION), context_bytes).start,
            steps: take(uses.defers(), most_steps * step_bytes).start,
            most_steps,
            hash_input: take(true, uses.hash_bytes.min(MOST_HASH_INPUT) as usize + 16),
            packets: take(true, packets_mask + 1 - MOST_PARSED as usize).start,
            packets_mask,
            parsed_bytes,
            ..Self::default()
        };
        // The verifier adds the greatest offset into the body to the greatest length, so some slack follows it.
        let room = MOST_BYTES.saturating_sub(end + MOST_CONSUMED);
        (layout.body, layout.body_bytes) = (end, room.min(BODY_BYTES.end) as u32);
        layout.bytes = end + layout.body_bytes as usize + MOST_CONSUMED;
        layout.bytes_needed = if uses.hashes_payload {
            layout.body_bytes
        } else {
            parsed_bytes
        };
        layout
    }

    pub fn arena_bytes(&self) -> u32 {
        (self.body - self.packets) as u32
    }

    /// Points this far into the arena, or beyond it into the body. [`MOST_PARSED`] bytes from there are in bounds.
    pub fn packet<'f>(&self, scratch: Pointer<'f>, offset: Value<'f>) -> Pointer<'f> {
        scratch.at(self.packets).masked(offset, self.packets_mask)
    }

    /// Points to any byte from which a block can be read.
    pub fn anywhere<'f>(&self, scratch: Pointer<'f>, offset: Value<'f>) -> Pointer<'f> {
        scratch.limited(offset, self.bytes - BLOCK_BYTES)
    }

    /// The words of an output, in the order of [`Output`](super::Output)'s fields.
    pub fn output<'f>(
        &self,
        scratch: Pointer<'f>,
        index: Value<'f>,
    ) -> [Pointer<'f>; OUTPUT_WORDS] {
        let last = (self.most_outputs - 1) * OUTPUT_WORDS * 8;
        let record = scratch
            .at(self.outputs)
            .limited(index * (OUTPUT_WORDS * 8), last);
        std::array::from_fn(|word| record.word(word))
    }

    /// The offset of a waiting step. Steps are numbered upwards, and their places are used in turn.
    pub fn step<'f>(&self, number: Value<'f>) -> Value<'f> {
        number % self.most_steps * (STEP_WORDS * 8 + self.context_bytes) + self.steps
    }
}
