//! The [services](crate::service) in eBPF.

use std::ops::Range;

use bpf::{Size, Value};

use super::hashes::Bytes;
use super::heap_layout::{Array, heap_at};
use super::meter::NO_COLOUR;
use super::scratch::{Var, frame};
use super::stage::Chunk;
use super::transaction::Shared;
use super::words::{Words, multiply_high};
use super::{STATE, state};
use crate::bits::Slot;
use crate::codegen::Fields;
use crate::frame::{ARRIVAL_LENGTH, CURSOR, EMITTED, RESULT, TRUNCATE};
use crate::hash::{Algorithm, STANDARD_CRCS};
use crate::meter::{GREEN, Unit};
use crate::service::{SPLIT_MIX_ROUNDS, SPLIT_MIX_STEP, Service, WireField};
use crate::{Id, MeterId, ValueSetId};

/// The most members of a value set that the kernel compares with.
const MOST_MEMBERS: u32 = 4_096;

/// A meter's cell as a key of one word.
pub fn meter_key(meter: MeterId, index: u32) -> u64 {
    (meter.index() as u64) << 32 | u64::from(index)
}

impl<'f> Chunk<'f> {
    pub fn serve(&mut self, service: &Service) {
        let (f, s, layout) = (self.f, self.s, &self.cx.scratch);
        let result = match service {
            Service::Hash {
                algorithm,
                custom,
                fields,
                payload,
            } => self.hash(*algorithm, *custom, fields, *payload),
            Service::Extract(fields) => return self.extract(fields),
            Service::Emit(fields) => {
                let emitted = self.get(EMITTED);
                let (_, bytes) =
                    self.serialize(fields, Var::Top.of(s).load() + emitted + layout.packets);
                return self.set(EMITTED, emitted + bytes);
            }
            Service::Rotate { words, by } => return self.rotate(words.clone(), *by),
            Service::Meter { meter, unit, index } => {
                let key = self.get(*index) | meter_key(*meter, 0);
                self.mark(
                    self.runtime
                        .lookups
                        .find_word(f, self.cx.heap.meter_cells, key),
                    *unit,
                )
            }
            Service::Random { most } => self.random(self.get(*most)),
            Service::ValueSet { set, key, mask } => self.is_member(*set, *key, mask),
            Service::Log(..) | Service::NumberPacket | Service::FindEntry { .. } => self.give_up(),
        };
        self.set(RESULT, result);
    }

    /// Gives the packet's colour by the meter with this position plus one. For 0 that is green.
    pub fn mark(&self, meter: Value<'f>, unit: Unit) -> Value<'f> {
        let (f, colour) = (self.f, self.f.mutable(GREEN));
        f.when(meter.is_nonzero(), || {
            self.lock();
            let size = match unit {
                Unit::Packets => f.value(1),
                Unit::Bytes => self.get(ARRIVAL_LENGTH),
            };
            colour.set(f.call(
                self.runtime.mark,
                &[self.s.into(), meter.into(), size.into()],
            ));
            f.jump_if(colour.get().equals(NO_COLOUR), self.hand_over);
        });
        colour.get()
    }

    fn hash(
        &mut self,
        algorithm: Algorithm,
        custom: Option<usize>,
        fields: &[WireField],
        has_payload: bool,
    ) -> Value<'f> {
        let (f, s, cx, hashes) = (self.f, self.s, self.cx, &self.runtime.hashes);
        let room = &cx.scratch.hash_input;
        let most_bits: u64 = fields.iter().map(|it| u64::from(it.slot.width)).sum();
        if most_bits.div_ceil(8) + 16 > room.len() as u64 {
            return self.give_up();
        }
        let mut input = vec![self.serialize(fields, f.value(room.start))];
        input.extend(has_payload.then(|| self.payload()));
        match algorithm {
            Algorithm::Crc(crc) => {
                let standard = STANDARD_CRCS.iter().position(|it| std::ptr::eq(*it, crc));
                let position = custom.or(standard.map(|it| cx.model.custom_crcs.len() + it));
                hashes.crc(
                    f,
                    s,
                    cx.heap.crcs[position.expect("a CRC is standard or custom")],
                    &input,
                )
            }
            Algorithm::Csum16 => hashes.sum(f, s, false, &input) ^ 0xffff,
            Algorithm::Xor16 => hashes.sum(f, s, true, &input),
            Algorithm::Identity => {
                let bytes = input[0].1.min(8);
                if has_payload {
                    f.jump_if(bytes.is_below(8), self.hand_over);
                }
                let first = s.at(room.start).load_big_endian(Size::Eight);
                bytes
                    .is_zero()
                    .select(0, first >> (f.value(64) - bytes * 8))
            }
        }
    }

    /// The payload, which must lie wholly in the body.
    fn payload(&self) -> Bytes<'f> {
        let (f, s, layout) = (self.f, self.s, &self.cx.scratch);
        let (cursor, frame_length) = (self.get(CURSOR), Var::FrameLength.of(s).load());
        f.jump_if(cursor.is_below(Var::Emitted.of(s).load()), self.hand_over);
        f.jump_if(frame_length.is_above(layout.body_bytes), self.hand_over);
        let bytes = Var::Length.of(s).load() - cursor;
        (
            frame_length - bytes + layout.body,
            bytes.min(!self.get(TRUNCATE)),
        )
    }

    /// Writes fields as they are on the wire, from an offset on.
    fn serialize(&mut self, fields: &[WireField], start: Value<'f>) -> Bytes<'f> {
        let (f, s, words) = (self.f, self.s, Words::Frame(frame(self.s, 0)));
        Var::BitPosition.of(s).store(start * 8);
        for field in merged(fields) {
            let absent = f.label();
            field
                .valid
                .inspect(|&valid| f.jump_if(self.get(valid).is_zero(), absent));
            for (position, limb) in field.slot.limbs().enumerate().rev() {
                let (width, value) = (
                    self.width(&field, position, limb),
                    self.load_limb(&words, limb),
                );
                f.call(
                    self.runtime.bits.push,
                    &[s.into(), value.into(), width.into()],
                );
            }
            f.place(absent);
        }
        (start, (Var::BitPosition.of(s).load() + 7) / 8 - start)
    }

    fn extract(&mut self, fields: &[WireField]) {
        let (f, s, words) = (self.f, self.s, Words::Frame(frame(self.s, 0)));
        let packets = self.cx.scratch.packets;
        let bit = |offset: Value<'f>| (Var::Start.of(s).load() + offset + packets) * 8;
        Var::BitPosition.of(s).store(bit(self.get(CURSOR)));
        for field in merged(fields) {
            for (position, limb) in field.slot.limbs().enumerate().rev() {
                let width = self.width(&field, position, limb);
                let value = f.call(self.runtime.bits.take, &[s.into(), width.into()]);
                self.store_limb(&words, limb, value);
            }
        }
        let end = bit(Var::Available.of(s).load());
        f.jump_if(Var::BitPosition.of(s).load().is_above(end), self.hand_over);
    }

    /// How many bits one of a field's limbs has in this packet.
    fn width(&self, field: &WireField, position: usize, limb: Slot) -> Value<'f> {
        field.length.map_or(self.f.value(limb.width), |length| {
            (self.get(length) * 8)
                .saturating_sub(position * 64)
                .min(limb.width)
        })
    }

    /// Rotates words to the left, one cycle of the permutation after the other.
    fn rotate(&self, words: Range<usize>, by: usize) {
        let word = |index: usize| frame(self.s, (words.start + index) as u32);
        let mut is_moved = vec![false; words.len()];
        while let Some(first) = is_moved.iter().position(|it| !it) {
            let (saved, mut to) = (word(first).load(), first);
            while !std::mem::replace(&mut is_moved[to], true) {
                let from = (to + by) % words.len();
                word(to).store(if from == first {
                    saved
                } else {
                    word(from).load()
                });
                to = from;
            }
        }
    }

    fn random(&self, most: Value<'f>) -> Value<'f> {
        self.lock();
        let state = self.f.map_word(STATE, state::RANDOM).load() + SPLIT_MIX_STEP;
        self.store_shared(Shared::State(self.f.value(state::RANDOM * 8)), state);
        let round =
            |mixed: Value<'f>, (shift, factor): (u32, u64)| (mixed ^ mixed >> shift) * factor;
        let number = SPLIT_MIX_ROUNDS.into_iter().fold(state, round);
        most.equals(u64::MAX)
            .select(number, multiply_high(number, most + 1))
    }

    fn is_member(&self, set: ValueSetId, key: u32, mask: &[u64]) -> Value<'f> {
        const IS_FOUND: Var = Var::LoopA;
        let (f, s, members) = (self.f, self.s, self.cx.heap.value_sets[set.index()]);
        let count = members.description(f).word(Array::EXTENT).load();
        f.jump_if(count.is_above(MOST_MEMBERS), self.hand_over);
        IS_FOUND.of(s).store(0);
        f.repeat(count, [s], |f, index, [s]| {
            let member = heap_at(f, members.offset(f, index, mask.len()));
            for (word, &mask) in mask.iter().enumerate() {
                let differences = member.word(word).load() ^ frame(s, key).word(word).load();
                f.leave_if((differences & mask).is_nonzero(), 0);
            }
            IS_FOUND.of(s).store(1);
            f.leave(1);
        });
        IS_FOUND.of(s).load()
    }
}

/// Joins the fields that are adjacent in one header, so that they take fewer calls.
fn merged(fields: &[WireField]) -> Vec<WireField> {
    let mut merged: Vec<WireField> = Vec::new();
    for field in fields {
        match merged.last_mut() {
            Some(last)
                if (last.slot.end(), last.valid) == (field.slot.offset, field.valid)
                    && last.length.or(field.length).is_none()
                    && !(last.slot.alone || field.slot.alone) =>
            {
                last.slot.width += field.slot.width;
            }
            _ => merged.push(field.clone()),
        }
    }
    merged
}
