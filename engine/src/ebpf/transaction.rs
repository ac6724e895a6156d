//! How a packet sees one state, and changes it as a whole or not at all.
//!
//! Tables are read under a sequence lock: the version word is read before and after, and must be the same. Before a
//! packet touches anything that packets change, it sets that word's `LOCKED` flag, which also proves that no write
//! has come between. It then writes in place, and logs the old words. Indexed counters need no lock, since a packet
//! only logs what it will add.

use bpf::{Function, FunctionId, Helper, Label, Pointer, Value};

use super::heap_layout::heap_at;
use super::scratch::{COUNT_ENTRIES, UNDO_ENTRIES, Var, frame};
use super::state::{LOCKED, VERSION, WRITING};
use super::{Context, STATE};
use crate::frame::ARRIVAL_LENGTH;

/// A packet looks this often whether a lock is free, which takes some tens of microseconds. It cannot wait longer,
/// since it may have interrupted the lock's holder.
const SPINS: u32 = 1 << 13;
/// In the undo log, this bit of an offset says that it is in the heap.
const IN_HEAP: u64 = 1;
/// Most packets count no more often than this, and need no loop.
const USUAL_COUNTS: usize = 4;

#[derive(Clone, Copy)]
pub struct Transaction {
    wait: FunctionId,
    lock: FunctionId,
    write: FunctionId,
    pub commit: FunctionId,
    pub abort: FunctionId,
}

/// A word that packets change, by its offset in bytes.
#[derive(Clone, Copy)]
pub enum Shared<'f> {
    State(Value<'f>),
    Heap(Value<'f>),
}

impl Transaction {
    pub fn write(cx: &Context) -> Self {
        let count_atomically = cx.function("count_atomically", |f, s, []| {
            last_share(cx, f).atomic_add(1);
            f.repeat(Var::Counts.of(s).load(), [s], |f, index, [s]| {
                let (cell, bytes) = counted(cx, s, last_share(cx, f), index);
                cell.atomic_add(1);
                cell.word(1).atomic_add(bytes);
            });
        });
        Self {
            wait: cx.function("wait", |f, _, []| {
                f.repeat(SPINS, [], |f, _, []| {
                    f.leave_if((version(f) & WRITING).is_zero(), 1);
                });
            }),
            lock: cx.function("lock", |f, s, []| lock(f, s)),
            write: cx.function("write", |f, s, [offset, new]| write(cx, f, s, offset, new)),
            commit: cx.function("commit", |f, s, []| commit(cx, f, s, count_atomically)),
            abort: cx.function("abort", |f, s, []| abort(cx, f, s)),
        }
    }

    /// Starts a packet. It jumps if a write takes too long to wait for.
    pub fn begin<'f>(&self, f: &'f Function<'f>, s: Pointer<'f>, is_busy: Label) {
        for count in [Var::IsLocked, Var::Undos, Var::Counts] {
            count.of(s).store(0);
        }
        let seen = f.mutable(version(f));
        f.when((seen.get() & WRITING).is_nonzero(), || {
            f.call(self.wait, &[s.into()]);
            seen.set(version(f));
            f.jump_if((seen.get() & WRITING).is_nonzero(), is_busy);
        });
        Var::Version.of(s).store(seen.get() & !LOCKED);
    }

    /// Jumps if the control plane has written since the packet started.
    pub fn validate<'f>(&self, f: &'f Function<'f>, s: Pointer<'f>, is_stale: Label) {
        let now = version(f) & !LOCKED;
        f.jump_if(now.differs_from(Var::Version.of(s).load()), is_stale);
    }

    /// Takes the lock, unless the packet has it already.
    pub fn lock<'f>(&self, f: &'f Function<'f>, s: Pointer<'f>, failed: Label) {
        f.jump_if(f.call(self.lock, &[s.into()]).is_zero(), failed);
    }

    /// Writes a word under the lock. It jumps if the undo log is full.
    pub fn store<'f>(
        &self,
        f: &'f Function<'f>,
        s: Pointer<'f>,
        word: Shared<'f>,
        new: Value<'f>,
        failed: Label,
    ) {
        let offset = match word {
            Shared::State(offset) => offset,
            Shared::Heap(offset) => offset | IN_HEAP,
        };
        let is_written = f.call(self.write, &[s.into(), offset.into(), new.into()]);
        f.jump_if(is_written.is_zero(), failed);
    }
}

/// Points to a word of the state map.
pub fn state_at<'f>(cx: &Context, f: &'f Function<'f>, offset: Value<'f>) -> Pointer<'f> {
    f.map_word(STATE, 0)
        .limited(offset, (cx.state.words - 1) * 8)
}

/// Notes that the packet counts in the cell with this index, among those of all counters.
pub fn count<'f>(
    cx: &Context,
    f: &'f Function<'f>,
    s: Pointer<'f>,
    cell: Value<'f>,
    failed: Label,
) {
    let counts = Var::Counts.of(s).load();
    f.jump_if(counts.is_at_least(COUNT_ENTRIES), failed);
    let entry = s
        .at(cx.scratch.counts)
        .masked(counts * 8, (COUNT_ENTRIES - 1) * 8);
    entry.store(cell << 32 | frame(s, ARRIVAL_LENGTH).load());
    Var::Counts.of(s).store(counts + 1);
}

fn version<'f>(f: &'f Function<'f>) -> Value<'f> {
    let word = f.map_word(STATE, VERSION);
    // Other processors than x86 reorder loads, and an atomic operation is the only barrier that eBPF always has.
    match cfg!(target_arch = "x86_64") {
        true => word.load(),
        false => word.fetch_add(0),
    }
}

/// Returns 1 once the packet has the lock.
fn lock<'f>(f: &'f Function<'f>, s: Pointer<'f>) {
    fn attempt<'f>(f: &'f Function<'f>, s: Pointer<'f>) {
        let unlocked = || Var::Version.of(s).load();
        let found = f
            .map_word(STATE, VERSION)
            .compare_exchange(unlocked(), unlocked() | LOCKED);
        f.when(found.equals(unlocked()), || {
            Var::IsLocked.of(s).store(1);
            f.leave(1);
        });
    }
    f.leave_if(Var::IsLocked.of(s).load().is_nonzero(), 1);
    attempt(f, s);
    f.repeat(SPINS, [s], |f, _, [s]| {
        let (seen, unlocked) = (version(f), Var::Version.of(s).load());
        f.leave_if((seen & !LOCKED).differs_from(unlocked), 1);
        f.when(seen.equals(unlocked), || attempt(f, s));
    });
    f.leave(Var::IsLocked.of(s).load());
}

/// Visits the word that an offset in the undo log names, in whichever map it is.
fn with_word<'f>(
    cx: &Context,
    f: &'f Function<'f>,
    offset: Value<'f>,
    visit: impl Fn(Pointer<'f>),
) {
    f.block(|end| {
        f.when((offset & IN_HEAP).is_nonzero(), || {
            visit(heap_at(f, offset));
            f.jump(end);
        });
        visit(state_at(cx, f, offset));
    });
}

fn undo_entry<'f>(cx: &Context, s: Pointer<'f>, index: Value<'f>) -> Pointer<'f> {
    s.at(cx.scratch.undos)
        .masked(index * 16, (UNDO_ENTRIES - 1) * 16)
}

fn write<'f>(cx: &Context, f: &'f Function<'f>, s: Pointer<'f>, offset: Value<'f>, new: Value<'f>) {
    let undos = Var::Undos.of(s).load();
    f.leave_if(undos.is_at_least(UNDO_ENTRIES), 0);
    Var::Undos.of(s).store(undos + 1);
    let entry = undo_entry(cx, s, undos);
    entry.store(offset);
    with_word(cx, f, offset, |word| {
        entry.word(1).store(word.load());
        word.store(new);
    });
    f.leave(1);
}

fn unlock<'f>(cx: &Context, f: &'f Function<'f>, s: Pointer<'f>) {
    if cx.uses.needs_lock {
        f.when(Var::IsLocked.of(s).load().is_nonzero(), || {
            f.map_word(STATE, VERSION).fetch_add(LOCKED.wrapping_neg());
        });
    }
}

fn commit<'f>(cx: &Context, f: &'f Function<'f>, s: Pointer<'f>, count_atomically: FunctionId) {
    unlock(cx, f, s);
    let (processor, stride) = (f.helper(Helper::Processor, &[]), cx.state.share_words * 8);
    let counts = Var::Counts.of(s).load();
    f.block(|unusual| {
        f.jump_if(processor.is_at_least(cx.state.own_shares), unusual);
        f.jump_if(counts.is_above(USUAL_COUNTS), unusual);
        let share = f
            .map_word(STATE, cx.state.shares)
            .limited(processor * stride, cx.state.own_shares * stride);
        share.increase(1);
        for index in 0..USUAL_COUNTS {
            f.leave_if(counts.is_at_most(index), 0);
            let (cell, bytes) = counted(cx, s, share, f.value(index));
            cell.increase(1);
            cell.word(1).increase(bytes);
        }
        f.leave(0);
    });
    f.call(count_atomically, &[s.into()]);
}

fn last_share<'f>(cx: &Context, f: &'f Function<'f>) -> Pointer<'f> {
    f.map_word(STATE, cx.state.words - cx.state.share_words)
}

/// The cell in a share that an entry of the log names, and the bytes to add to it.
fn counted<'f>(
    cx: &Context,
    s: Pointer<'f>,
    share: Pointer<'f>,
    index: Value<'f>,
) -> (Pointer<'f>, Value<'f>) {
    let entry = s
        .at(cx.scratch.counts)
        .masked(index * 8, (COUNT_ENTRIES - 1) * 8)
        .load();
    let cell = share
        .word(2)
        .limited((entry >> 32) * 16, (cx.state.share_words - 4) * 8);
    (cell, entry & u32::MAX)
}

fn abort<'f>(cx: &Context, f: &'f Function<'f>, s: Pointer<'f>) {
    if cx.uses.needs_lock {
        f.repeat(Var::Undos.of(s).load(), [s], |f, done, [s]| {
            let entry = undo_entry(cx, s, Var::Undos.of(s).load() - done - 1);
            with_word(cx, f, entry.load(), |word| word.store(entry.word(1).load()));
        });
    }
    unlock(cx, f, s);
}
