//! What a program uses of its frame and of v1model. The rest needs no code.

use std::ops::Range;

use crate::bits::Slot;
use crate::frame::{self, Standard};
use crate::hash::Crc;
use crate::ir::{Expr, Kind, Memory, Op, Place, Stage, Stages};
use crate::model::Model;
use crate::service::{Service, WireField};
use crate::{Id, TableInfo};

#[derive(Default)]
pub struct Uses {
    /// For each word of the frame, whether its value can matter.
    is_read: Vec<bool>,
    /// For each word of the frame, whether the program can make it other than zero.
    is_set: Vec<bool>,
    /// The CRCs that have inline code.
    pub crcs: Vec<&'static Crc>,
    /// Whether packets use state that they also change, other than indexed counters.
    pub needs_lock: bool,
    has_timers: bool,
    pub hashes_payload: bool,
    pub clones_in_egress: bool,
    /// The most bytes of fields that a hash takes.
    pub hash_bytes: u32,
    /// The most bytes that the parser reads, unless it loops or skips.
    pub parsed_bytes: Option<u32>,
}

impl Uses {
    pub fn of(model: &Model, stages: &Stages) -> Self {
        let mut uses = Self {
            is_read: vec![false; model.frame.words],
            is_set: vec![false; model.frame.words],
            parsed_bytes: parsed_bytes(model, &stages[Stage::Parser as usize]),
            ..Self::default()
        };
        let by_path = [
            Standard::EgressSpec,
            Standard::MulticastGroup,
            Standard::Priority,
        ];
        uses.read(frame::REQUESTS);
        for word in [
            frame::CURSOR,
            frame::EMITTED,
            frame::ARRIVAL_LENGTH,
            frame::ARRIVAL_PORT,
        ] {
            uses.read_word(word);
        }
        by_path.into_iter().for_each(|it| uses.read_word(it.word()));

        // An assignment reads its operands only if its own result is read, so this repeats until nothing is added.
        let mut count = None;
        while count.replace(uses.read_count()) != count {
            (stages.iter().flatten().rev()).for_each(|op| uses.visit(model, op));
            if uses.is_read(Standard::PacketLength.word()) {
                uses.read_word(frame::LENGTH);
            }
        }
        let requests_clone = |op: &Op| matches!(op, Op::Assign(to, _) if words(to).any(|it| it == frame::CLONE_SESSION as usize));
        uses.clones_in_egress = stages[Stage::Egress as usize].iter().any(requests_clone);
        uses
    }

    pub fn is_read(&self, word: u32) -> bool {
        self.is_read[word as usize]
    }

    pub fn is_set(&self, word: u32) -> bool {
        self.is_set[word as usize]
    }

    /// Whether an assignment can make a difference.
    pub fn is_needed(&self, place: &Place, value: &Expr) -> bool {
        let mut may_jump = false;
        visit_place(place, &mut |it| {
            may_jump |= matches!(it, Kind::Require { .. })
        });
        visit(value, &mut |it| {
            may_jump |= matches!(it, Kind::Require { .. })
        });
        may_jump || place.memory == Memory::Cells || words(place).any(|word| self.is_read[word])
    }

    pub fn needs_micros(&self) -> bool {
        let times = [
            Standard::IngressTime,
            Standard::EnqueueTime,
            Standard::EgressTime,
        ];
        times.iter().any(|time| self.is_read(time.word()))
    }

    pub fn needs_time(&self) -> bool {
        self.has_timers || self.needs_micros()
    }

    /// Whether one packet can become several.
    pub fn replicates(&self) -> bool {
        self.is_set(frame::CLONE_SESSION) || self.is_set(Standard::MulticastGroup.word())
    }

    /// Whether a packet can need more than one pass through ingress and egress.
    pub fn defers(&self) -> bool {
        self.replicates()
            || self.is_set(frame::RESUBMIT_LIST)
            || self.is_set(frame::RECIRCULATE_LIST)
    }

    fn visit(&mut self, model: &Model, op: &Op) {
        match op {
            Op::Assign(place, value) if !self.is_needed(place, value) => return,
            Op::Assign(place, value) => {
                self.needs_lock |= place.memory == Memory::Cells;
                if value.constant() != Some(0_u8) {
                    words(place).for_each(|word| self.is_set[word] = true);
                }
            }
            Op::Emit { word, bytes } => {
                self.read(*word as usize..(word + bytes.div_ceil(8)) as usize)
            }
            Op::Apply { table, key, .. } => {
                let key = *key as usize;
                self.read(key..key + model.tables[table.index()].key.words);
                self.visit_table(&model.schema.tables[*table]);
            }
            Op::Serve(service) => self.visit_service(&model.services[*service]),
            _ => {}
        }
        visit_op(op, &mut |kind| match kind {
            Kind::Load(place) => {
                self.needs_lock |= place.memory == Memory::Cells;
                words(place).for_each(|word| self.is_read[word] = true);
            }
            Kind::Crc { crc, .. } if !self.crcs.iter().any(|it| std::ptr::eq(*it, *crc)) => {
                self.crcs.push(crc);
            }
            _ => {}
        });
    }

    fn visit_table(&mut self, table: &TableInfo) {
        self.has_timers |= table.direct_meter || table.idle_times;
        self.needs_lock |= table.tracks_usage();
        if table.profile.is_some() {
            self.read_word(frame::SELECTOR);
        }
    }

    fn visit_service(&mut self, service: &Service) {
        match service {
            Service::Hash {
                fields, payload, ..
            } => {
                self.hashes_payload |= payload;
                self.hash_bytes = self.hash_bytes.max(bytes(fields));
                self.read_fields(fields);
            }
            Service::Extract(fields) | Service::Emit(fields) => self.read_fields(fields),
            Service::Rotate { words, .. } => self.read(words.clone()),
            Service::Meter { index, .. } => {
                (self.has_timers, self.needs_lock) = (true, true);
                self.read_word(*index);
            }
            Service::Random { most } => {
                self.needs_lock = true;
                self.read_word(*most);
            }
            Service::ValueSet { key, mask, .. } => {
                self.read(*key as usize..*key as usize + mask.len())
            }
            Service::Log(..) | Service::NumberPacket | Service::FindEntry { .. } => {}
        }
    }

    fn read_fields(&mut self, fields: &[WireField]) {
        for field in fields {
            self.read(slot_words(field.slot));
            (field.length.into_iter().chain(field.valid)).for_each(|word| self.read_word(word));
        }
    }

    fn read(&mut self, words: Range<usize>) {
        self.is_read[words].fill(true);
    }

    fn read_word(&mut self, word: u32) {
        self.is_read[word as usize] = true;
    }

    fn read_count(&self) -> usize {
        self.is_read.iter().filter(|&&it| it).count()
    }
}

/// Visits every part of an operation's expressions.
pub fn visit_op(op: &Op, visitor: &mut impl FnMut(&Kind)) {
    match op {
        Op::Unless(condition, _) => visit(condition, visitor),
        Op::Assign(place, value) => {
            visit_place(place, visitor);
            visit(value, visitor);
        }
        Op::Count(place) => visit_place(place, visitor),
        _ => {}
    }
}

fn visit_place(place: &Place, visitor: &mut impl FnMut(&Kind)) {
    if let Some(index) = &place.index {
        visit(&index.position, visitor);
    }
}

fn visit(expr: &Expr, visitor: &mut impl FnMut(&Kind)) {
    visitor(&expr.kind);
    let operands: &[&Expr] = match &*expr.kind {
        Kind::Constant(_) | Kind::PacketLength | Kind::IsOccupied(_) => &[],
        Kind::Load(place) => return visit_place(place, visitor),
        Kind::Not(only) | Kind::Signed(only) => &[only],
        Kind::Binary(_, left, right) | Kind::Compare(_, left, right) => &[left, right],
        Kind::Choose { condition, yes, no } => &[condition, yes, no],
        Kind::Require {
            condition, value, ..
        } => &[condition, value],
        Kind::Crc {
            remainder, word, ..
        } => &[remainder, word],
    };
    operands.iter().for_each(|operand| visit(operand, visitor));
}

/// The words of the frame that a place may lie in.
fn words(place: &Place) -> impl Iterator<Item = usize> + use<> {
    let (count, stride) = match (place.memory, &place.index) {
        (Memory::Cells, _) => (0, 0),
        (Memory::Frame, Some(index)) => (index.count, index.stride),
        (Memory::Frame, None) => (1, 0),
    };
    let (slot, base) = (place.slot, place.base);
    (0..count).flat_map(move |element| slot_words(slot.at(base + element * stride)))
}

fn slot_words(slot: Slot) -> Range<usize> {
    slot.offset as usize / 64..slot.end().div_ceil(64) as usize
}

fn bytes(fields: &[WireField]) -> u32 {
    let bits = fields.iter().map(|field| field.slot.width);
    bits.fold(0, u32::saturating_add).div_ceil(8)
}

/// The length of the longest path through a parser, in bytes of the packet.
fn parsed_bytes(model: &Model, parser: &[Op]) -> Option<u32> {
    let mut at_label = foldhash::HashMap::<u32, Option<u32>>::default();
    // A header's bytes count as consumed once the cursor has moved, since a lookahead reads without moving it.
    let (mut cursor, mut read, mut most) = (0_u32, None, 0);
    for op in parser {
        match op {
            Op::Label(label) => {
                cursor = cursor.max(at_label.insert(label.0, None).flatten().unwrap_or(0))
            }
            Op::Jump(label) | Op::Unless(_, label) => {
                let arriving = at_label.entry(label.0).or_insert(Some(0)).as_mut()?;
                *arriving = cursor.max(*arriving);
                cursor *= u32::from(matches!(op, Op::Unless(..)));
            }
            Op::Read { skip, bytes, .. } => read = Some(skip.saturating_add(*bytes)),
            Op::Serve(service) => match &model.services[*service] {
                Service::Extract(fields) => read = Some(bytes(fields)),
                _ => continue,
            },
            Op::Assign(to, value) if words(to).any(|it| it == frame::CURSOR as usize) => {
                if value.constant::<u32>().is_none() {
                    cursor = cursor.saturating_add(read.take()?);
                }
            }
            _ => continue,
        }
        most = most.max(cursor.saturating_add(read.unwrap_or(0)));
        read = read.filter(|_| matches!(op, Op::Read { .. } | Op::Serve(_)));
    }
    Some(most)
}
