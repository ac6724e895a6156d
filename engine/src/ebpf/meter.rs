//! [`Meter::mark`](crate::meter::Meter::mark) in eBPF, with the same results for every meter that fits in 64 bits.

use bpf::{Function, FunctionId, Pointer, Value};

use super::Context;
use super::heap_layout::heap_at;
use super::scratch::Var;
use super::transaction::{Shared, Transaction};
use crate::meter::{GREEN, Meter, RED, TOKEN, YELLOW};

// These are the words of a bucket. A meter's record has the committed bucket, the peak bucket, and a time.
const RATE: usize = 0;
const FRACTION: usize = 1;
/// This is 0 in a meter that does not fit, and otherwise the most tokens plus one.
const ROOM: usize = 2;
/// This is the time after which an empty bucket is full. No longer time is multiplied, so nothing overflows.
const FILL_TIME: usize = 3;
const TOKENS: usize = 4;
const BUCKET_WORDS: usize = 5;
const UPDATED: usize = 2 * BUCKET_WORDS;
pub const METER_WORDS: usize = UPDATED + 1;
/// The words that packets change: the tokens of the two buckets, and the time of the last packet.
pub const CHANGING: [usize; 3] = [TOKENS, BUCKET_WORDS + TOKENS, UPDATED];

/// The result for a packet that the user-space engine must mark.
pub const NO_COLOUR: u64 = 3;
const BILLION: u64 = TOKEN as u64;

/// The record of a meter with full buckets, or `None` if its numbers are too large.
pub fn record(meter: &Meter) -> Option<[u64; METER_WORDS]> {
    let config = meter.config;
    let rates = [config.committed_rate, config.peak_rate];
    let bursts = [config.committed_burst, config.peak_burst];
    let mut record = [0; METER_WORDS];
    for (i, bucket) in record.chunks_exact_mut(BUCKET_WORDS).enumerate() {
        let capacity = bursts[i]
            .checked_mul(BILLION)
            .filter(|it| (it | rates[i]) < 1 << 62)?;
        let rate = u128::from(rates[i]) * TOKEN + u128::from(meter.fractions[i]);
        let fill_time = (rate > 0).then(|| (u128::from(capacity) * TOKEN).div_ceil(rate));
        bucket[RATE] = rates[i];
        bucket[FRACTION] = meter.fractions[i].into();
        bucket[ROOM] = capacity + 1;
        bucket[FILL_TIME] = fill_time
            .and_then(|it| it.try_into().ok())
            .unwrap_or(u64::MAX);
        bucket[TOKENS] = capacity;
    }
    Some(record)
}

/// Writes a function that takes a meter's position plus one and a packet's size, and returns a colour. The caller
/// must hold the lock.
pub fn write(cx: &Context, transaction: &Transaction) -> FunctionId {
    cx.function("mark", |f, s, [meter, size]| {
        f.block(|failed| {
            let offset = cx.heap.meters.offset(f, meter - 1, METER_WORDS);
            let record = heap_at(f, offset);
            f.jump_if(record.word(ROOM).load().is_zero(), failed);
            let updated = record.word(UPDATED).load();
            let now = Var::Now.of(s).load().max(updated);
            let [committed, peak] =
                [0, BUCKET_WORDS].map(|at| f.mutable(refilled(f, record.word(at), now - updated)));

            let (cost, colour) = (size * BILLION, f.mutable(RED));
            f.block(|marked| {
                for (tokens, better) in [(peak, YELLOW), (committed, GREEN)] {
                    f.jump_if(tokens.get().is_below(cost), marked);
                    tokens.set(tokens.get() - cost);
                    colour.set(better);
                }
            });
            for (word, new) in CHANGING.into_iter().zip([committed.get(), peak.get(), now]) {
                transaction.store(f, s, Shared::Heap(offset + word * 8), new, failed);
            }
            f.leave(colour.get());
        });
        f.leave(NO_COLOUR);
    })
}

fn refilled<'f>(f: &'f Function<'f>, bucket: Pointer<'f>, elapsed: Value<'f>) -> Value<'f> {
    let word = |word| bucket.word(word).load();
    let elapsed = elapsed.min(word(FILL_TIME));
    let tokens = f.mutable(word(TOKENS) + elapsed * word(RATE));
    f.when(word(FRACTION).is_nonzero(), || {
        tokens.set(tokens.get() + elapsed / BILLION * word(FRACTION));
        tokens.set(tokens.get() + elapsed % BILLION * word(FRACTION) / BILLION);
    });
    tokens.get().min(word(ROOM) - 1)
}
