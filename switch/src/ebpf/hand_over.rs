//! The program that copies a frame into the ring, for the user-space engine.
//!
//! All ports share the ring. A port may hold as much of it as is still free, so a flooded one leaves room for the
//! others. Control traffic is counted apart, so a flood leaves room for it too.

use bpf::{Function, Helper, Label, Pointer, Size, Value};
use linux::bpf::{packet, verdict};

use super::entry::{Carried, field};
use super::table::{self, FLOW_FOLLOWERS, FLOW_WAITING, HELD, OVERRUN, RING_BYTES, WAITING};
use super::{Ends, RING, TABLE};

/// The verifier demands a constant size for each record, so a frame takes the least of these that holds it.
const SIZES: [u32; 9] = [128, 256, 512, 1024, 1536, 4096, 10_240, 32_768, 66_560];
/// A record is two words and the frame. The kernel puts a word of its own before it.
pub const HEADER_BYTES: usize = 16;
const OVERHEAD: u32 = HEADER_BYTES as u32 + 8;
/// The most frames of one port in the ring. More would only add to their delay.
const MOST_FRAMES: u32 = 1024;
/// After this many packets in a row that only follow others, a flow is faster than user space can drain. Its packets
/// are then dropped until it has drained, or it would never get back into the kernel.
const MOST_FOLLOWERS: u32 = 4096;

/// What a record says of its frame.
#[derive(Clone, Copy)]
pub struct Header {
    pub length: usize,
    pub port: u16,
    pub flow: u8,
    pub is_control: bool,
    /// The VLAN tag that the kernel has taken out of the frame.
    pub tag: Option<[u16; 2]>,
}

impl Header {
    pub fn length(first_word: u64) -> usize {
        first_word as u32 as usize
    }

    /// The answer is `None` for a record that only wakes the switch.
    pub fn read(record: &[u8]) -> Option<Self> {
        let [first, tag] = record.get(..HEADER_BYTES)?.as_chunks().0 else {
            return None;
        };
        let [first, tag] = [first, tag].map(|word| u64::from_ne_bytes(*word));
        Some(Self {
            length: Self::length(first),
            port: (first >> 32) as u16,
            flow: (first >> 48) as u8,
            is_control: first >> 56 != 0,
            tag: (tag != 0).then_some([(tag >> 16) as u16, tag as u16]),
        })
    }

    /// The bytes of the ring that the record has taken.
    pub fn charge(&self) -> u64 {
        let size = SIZES.into_iter().find(|&size| self.length <= size as usize);
        u64::from(size.unwrap_or(0) + OVERHEAD)
    }
}

pub fn write<'f>(
    f: &'f Function<'f>,
    skb: Pointer<'f>,
    ends: Ends,
    ring_bytes: usize,
    has_priorities: bool,
) {
    if ends == Ends::Rig {
        return f.leave(verdict::CONTINUE);
    }
    let (port, overrun) = (|| Carried::Port.get(skb), f.label());
    let is_control = if has_priorities {
        is_control(f, skb)
    } else {
        f.value(0)
    };
    let bucket = table::flow_of(f, skb, port());
    let followers = table::flow(f, bucket).word(FLOW_FOLLOWERS);
    followers.store((followers.load() + 1) * Carried::IsFollower.get(skb));
    f.when(is_control.is_zero(), || {
        f.jump_if(followers.load().is_above(MOST_FOLLOWERS), overrun)
    });

    let charge = f.mutable(0);
    f.block(|found| {
        for size in SIZES {
            charge.set(size + OVERHEAD);
            f.jump_if(field(skb, packet::LENGTH).is_at_most(size), found);
        }
        f.jump(overrun);
    });
    let held = || {
        table::counts(f, port())
            .word(HELD)
            .masked(is_control * 8, 8)
    };
    let claimed = (held().load() & u32::MAX) + f.map_word(TABLE, RING_BYTES).load() + charge.get();
    f.jump_if(claimed.is_above(ring_bytes), overrun);
    f.jump_if((held().load() >> 32).is_at_least(MOST_FRAMES), overrun);

    // The counts must be up before user space can see the record and take them down.
    let account = |frames: Value<'f>| {
        held().atomic_add((frames << 32) + frames * charge.get());
        f.map_word(TABLE, RING_BYTES)
            .atomic_add(frames * charge.get());
        f.map_word(TABLE, WAITING).atomic_add(frames);
        table::flow(f, bucket).word(FLOW_WAITING).atomic_add(frames);
    };
    account(f.value(1));
    f.block(|full| {
        copy_to_ring(f, skb, 0, port() | bucket << 16 | is_control << 24, full);
        f.leave(verdict::CONTINUE);
    });
    account(f.value(-1));
    f.place(overrun);
    table::counts(f, port()).word(OVERRUN).atomic_add(1);
    f.leave(verdict::CONTINUE);
}

/// Makes a record of a frame from `skip` on. `facts` are the [`Header`]'s port, flow and class.
pub fn copy_to_ring<'f>(
    f: &'f Function<'f>,
    skb: Pointer<'f>,
    skip: u32,
    facts: Value<'f>,
    full: Label,
) {
    let length = || field(skb, packet::LENGTH) - skip;
    let first = facts << 32 | length();
    let tag = f.mutable(0);
    f.when(field(skb, packet::HAS_VLAN).is_nonzero(), || {
        tag.set(
            field(skb, packet::VLAN_PROTOCOL).big_endian(Size::Two) << 16
                | field(skb, packet::VLAN_TAG),
        );
    });
    f.block(|done| {
        for size in SIZES {
            f.when(length().is_at_most(size), || {
                let bytes = size as usize + HEADER_BYTES;
                let record = f.helper(
                    Helper::RingReserve,
                    &[f.map(RING).into(), bytes.into(), 0.into()],
                );
                f.jump_if(record.is_zero(), full);
                let start = record.as_pointer();
                start.store(first);
                start.word(1).store(tag.get());
                let frame = start.at(HEADER_BYTES);
                f.helper(
                    Helper::LoadBytes,
                    &[
                        skb.into(),
                        skip.into(),
                        frame.into(),
                        length().as_length(size),
                    ],
                );
                f.helper(Helper::RingSubmit, &[record.into(), 0.into()]);
                f.jump(done);
            });
        }
        f.jump(full);
    });
}

/// Wakes the switch with a record that holds nothing.
pub fn wake<'f>(f: &'f Function<'f>) {
    let record = f.helper(
        Helper::RingReserve,
        &[f.map(RING).into(), 8.into(), 0.into()],
    );
    f.when(record.is_nonzero(), || {
        record.as_pointer().store(0);
        f.helper(Helper::RingSubmit, &[record.into(), 0.into()]);
    });
}

/// Gives 1 for the traffic that [`only_control`](crate::ports) names, and otherwise 0.
fn is_control<'f>(f: &'f Function<'f>, skb: Pointer<'f>) -> Value<'f> {
    let (answer, copy) = (f.mutable(0), f.stack(2));
    f.block(|end| {
        f.jump_if(field(skb, packet::HAS_VLAN).is_nonzero(), end);
        f.jump_if(
            f.helper(
                Helper::LoadBytes,
                &[skb.into(), 12.into(), copy.into(), 10.into()],
            )
            .is_nonzero(),
            end,
        );
        let load = |offset: usize, size| copy.at(offset - 12).load_big_endian(size);
        let ether_type = load(12, Size::Two);
        f.block(|control| {
            f.jump_if(ether_type.is_below(0x0600), control);
            f.jump_if(ether_type.equals(0x0806), control);
            f.when(ether_type.equals(0x0800), || {
                f.jump_if(load(15, Size::One).is_at_least(0xc0), control)
            });
            f.jump_if(ether_type.differs_from(0x86dd), end);
            f.jump_if(load(14, Size::One).is_at_least(0x6c), control);
            f.jump_if(load(20, Size::Two).differs_from(58 << 8 | 255), end);
        });
        answer.set(1);
    });
    answer.get()
}
