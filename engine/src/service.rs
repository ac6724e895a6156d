//! Services: the operations that generated code leaves to Rust, because they are rare, loop over
//! data or need more than words. Each takes its operands from the frame and answers in [`RESULT`].

use std::ops::Range;

use crate::bits::{self, Slot, Writer};
use crate::frame::{ARRIVAL_LENGTH, CURSOR, EMITTED, RESULT, TRUNCATE};
use crate::hash::Algorithm;
use crate::log::{LogLevel, Piece};
use crate::meter::{GREEN, Unit};
use crate::state::{State, mark};
use crate::{Id, MeterId, TableId, ValueSetId};

/// A field to put on the wire or into a hash.
#[derive(Clone, Debug)]
pub struct WireField {
    pub slot: Slot,
    /// For a varbit, the word that holds its length in bytes.
    pub length: Option<u32>,
    /// The word that holds its header's validity. A field of an invalid header is left out.
    pub valid: Option<u32>,
}

impl WireField {
    /// The bits that the field has in this packet.
    fn current(&self, frame: &[u64]) -> Slot {
        if self.valid.is_some_and(|word| frame[word as usize] == 0) {
            return self.slot.slice(0, 0);
        }
        let bits =
            |word: u32| u32::try_from(frame[word as usize].saturating_mul(8)).unwrap_or(u32::MAX);
        self.length
            .map_or(self.slot, |word| self.slot.slice(0, bits(word)))
    }
}

#[derive(Debug)]
pub enum Service {
    Hash {
        algorithm: Algorithm,
        /// The hash's position among the custom CRCs. It keeps its algorithm until a controller sets another.
        custom: Option<usize>,
        fields: Vec<WireField>,
        payload: bool,
    },
    /// Fills the fields from the packet at the cursor. The caller checks that the packet is long
    /// enough.
    Extract(Vec<WireField>),
    Emit(Vec<WireField>),
    /// Rotates a range of words to the left by `by`, for a stack's `push_front` and `pop_front`.
    Rotate {
        words: Range<usize>,
        by: usize,
    },
    /// Runs the meter cell whose index is in the word `index`, and answers with the colour.
    Meter {
        meter: MeterId,
        unit: Unit,
        index: u32,
    },
    /// Draws a random number from 0 up to the number in the word `most`.
    Random {
        most: u32,
    },
    /// Tests whether the words at `key` equal those of one of the set's members, under `mask`.
    ValueSet {
        set: ValueSetId,
        key: u32,
        mask: Vec<u64>,
    },
    Log(LogLevel, Vec<Piece>),
    /// Answers with the number of packets that have asked so far, including this one.
    NumberPacket,
    /// Answers with the id plus one of the entry that matches the key at the word `key`, or with 0.
    FindEntry {
        table: TableId,
        key: u32,
    },
}

/// The memory of a stage that is running.
pub struct Buffers<'a> {
    pub frame: &'a mut [u64],
    pub packet: &'a [u8],
    pub output: &'a mut [u8],
}

/// The most log messages that are kept from one stage. A loop could otherwise fill the memory with
/// them.
const MAX_MESSAGES: usize = 1_024;

impl Service {
    pub fn run(
        &self,
        state: &mut State,
        Buffers {
            frame,
            packet,
            output,
        }: Buffers,
    ) {
        let payload = packet
            .get(frame[CURSOR as usize] as usize..)
            .unwrap_or_default();
        frame[RESULT as usize] = match self {
            Self::Hash {
                algorithm,
                custom,
                fields,
                payload: with_payload,
            } => {
                serialize(fields, frame, &mut state.scratch);
                if *with_payload {
                    let kept = payload.len().min(!frame[TRUNCATE as usize] as usize);
                    state.scratch.extend_from_slice(&payload[..kept]);
                }
                match custom.and_then(|position| state.crcs[position].as_ref()) {
                    Some(crc) => crc.of(&state.scratch).into(),
                    None => algorithm.of(&state.scratch),
                }
            }
            Self::Extract(fields) => return extract(fields, frame, payload),
            Self::Emit(fields) => {
                serialize(fields, frame, &mut state.scratch);
                let start = frame[EMITTED as usize] as usize;
                output[start..][..state.scratch.len()].copy_from_slice(&state.scratch);
                frame[EMITTED as usize] += state.scratch.len() as u64;
                return;
            }
            Self::Rotate { words, by } => return frame[words.clone()].rotate_left(*by),
            Self::Meter { meter, unit, index } => {
                let found = (state.meters).get_mut(&(*meter, frame[*index as usize] as u32));
                let length = frame[ARRIVAL_LENGTH as usize];
                found.map_or(GREEN, |meter| {
                    mark(&state.mirror, meter, state.now, *unit, length)
                })
            }
            Self::Random { most } => {
                let choices = u128::from(frame[*most as usize]) + 1;
                ((u128::from(state.draw()) * choices) >> 64) as u64
            }
            Self::ValueSet { set, key, mask } => {
                let key = &frame[*key as usize..];
                let matches =
                    |member: &[u64]| (0..mask.len()).all(|i| (member[i] ^ key[i]) & mask[i] == 0);
                state.value_sets[set.index()]
                    .words
                    .chunks(mask.len())
                    .any(matches)
                    .into()
            }
            Self::Log(level, pieces) => {
                if state.messages.len() < MAX_MESSAGES {
                    let message = pieces.iter().map(|piece| piece.render(frame));
                    state.messages.push((*level, message.collect()));
                }
                return;
            }
            Self::NumberPacket => {
                state.packets_logged += 1;
                state.packets_logged
            }
            Self::FindEntry { table, key } => {
                let table = &state.tables[table.index()];
                let found = table.matching_entry(&frame[*key as usize..][..table.key_words]);
                found.map_or(0, |entry| u64::from(entry.0) + 1)
            }
        };
    }
}

fn serialize(fields: &[WireField], frame: &[u64], bytes: &mut Vec<u8>) {
    let mut writer = Writer::new(bytes);
    for field in fields {
        for limb in field.current(frame).limbs().rev() {
            writer.push(limb.get(frame), limb.width);
        }
    }
}

fn extract(fields: &[WireField], frame: &mut [u64], bytes: &[u8]) {
    let mut offset = 0;
    for field in fields {
        field.slot.limbs().for_each(|limb| limb.set(frame, 0));
        for limb in field.current(frame).limbs().rev() {
            limb.set(frame, bits::peek(bytes, offset, limb.width));
            offset += limb.width;
        }
    }
}

pub const SPLIT_MIX_STEP: u64 = 0x9e37_79b9_7f4a_7c15;
/// The shift and the factor of each round.
pub const SPLIT_MIX_ROUNDS: [(u32, u64); 3] = [
    (30, 0xbf58_476d_1ce4_e5b9),
    (27, 0x94d0_49bb_1331_11eb),
    (31, 1),
];

/// The next number of Steele, Lea and Flood's SplitMix64.
pub fn split_mix(state: &mut u64) -> u64 {
    *state = state.wrapping_add(SPLIT_MIX_STEP);
    let round =
        |mixed: u64, (shift, factor): (u32, u64)| (mixed ^ (mixed >> shift)).wrapping_mul(factor);
    SPLIT_MIX_ROUNDS.into_iter().fold(*state, round)
}
