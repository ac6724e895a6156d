//! Services: the operations that generated code leaves to Rust, because they are rare, loop over
//! data or need more than words. Each takes its operands from the frame and answers in [`RESULT`].

use std::fmt::Write;
use std::ops::Range;

use crate::bits::{self, Slot, Writer};
use crate::frame::{ARRIVAL_LENGTH, CURSOR, EMITTED, RESULT, TRUNCATE};
use crate::hash::Algorithm;
use crate::meter::{GREEN, Unit};
use crate::state::State;
use crate::{Id, MeterId, ValueSetId};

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
    /// Logs a message that alternates between `texts` and the two's complement `numbers`.
    Log {
        texts: Vec<String>,
        numbers: Vec<Range<usize>>,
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
                fields,
                payload: with_payload,
            } => {
                serialize(fields, frame, &mut state.scratch);
                if *with_payload {
                    let kept = payload.len().min(!frame[TRUNCATE as usize] as usize);
                    state.scratch.extend_from_slice(&payload[..kept]);
                }
                algorithm.of(&state.scratch)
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
                let found = state
                    .meters
                    .get_mut(&(*meter, frame[*index as usize] as u32));
                found.map_or(GREEN, |meter| {
                    meter.mark(state.now, *unit, frame[ARRIVAL_LENGTH as usize])
                })
            }
            Self::Random { most } => {
                let choices = u128::from(frame[*most as usize]) + 1;
                ((u128::from(split_mix(&mut state.random)) * choices) >> 64) as u64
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
            Self::Log { texts, numbers } => {
                if state.messages.len() < MAX_MESSAGES {
                    let numbers = numbers.iter().map(|words| decimal(&frame[words.clone()]));
                    let pairs = texts.iter().zip(numbers.chain([String::new()]));
                    state.messages.push(
                        pairs
                            .map(|(text, number)| format!("{text}{number}"))
                            .collect(),
                    );
                }
                return;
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

/// The next number of Steele, Lea and Flood's SplitMix64.
pub fn split_mix(state: &mut u64) -> u64 {
    *state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let mixed = (*state ^ (*state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ (mixed >> 31)
}

/// Formats a big-endian two's complement number in decimal.
fn decimal(words: &[u64]) -> String {
    const GROUP: u128 = 10_000_000_000_000_000_000;
    let mut rest = words.to_vec();
    let negative = rest[0] >> 63 == 1;
    let mut carry = true;
    for word in rest.iter_mut().rev().filter(|_| negative) {
        (*word, carry) = (!*word).overflowing_add(carry.into());
    }
    let mut groups = Vec::new();
    while rest.iter().any(|&word| word != 0) {
        let mut remainder = 0;
        for word in &mut rest {
            let dividend = remainder << 64 | u128::from(*word);
            (*word, remainder) = ((dividend / GROUP) as u64, dividend % GROUP);
        }
        groups.push(remainder);
    }
    let mut text = format!(
        "{}{}",
        if negative { "-" } else { "" },
        groups.pop().unwrap_or(0)
    );
    for group in groups.iter().rev() {
        write!(text, "{group:019}").expect("writing to a string");
    }
    text
}

#[cfg(test)]
mod tests {
    #[test]
    fn prints_wide_and_negative_numbers() {
        for number in [0, 7, -1, i128::MAX, i128::MIN, 10_i128.pow(19)] {
            assert_eq!(
                super::decimal(&[(number >> 64) as u64, number as u64]),
                number.to_string()
            );
        }
    }
}
