//! Keys as words. A packet's key is its fields packed together; an entry's *identity* adds what
//! the table's search needs, such as a prefix length or a mask.

use crate::bits::{Slot, Words, zeros};
use crate::{Error, Key, KeyInfo, Match, MatchKind, TableInfo, Value};

/// How a table finds the entry for a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    Exact,
    /// Longest-prefix match. The `lpm` field follows the words of the exact fields.
    Prefix {
        exact_words: usize,
    },
    Priority {
        ranges: bool,
    },
}

#[derive(Debug)]
pub struct KeyLayout {
    pub search: Search,
    pub words: usize,
    /// Where each field of the key lies.
    pub slots: Vec<Slot>,
    /// For a field that the program declares as `field & mask`, that mask.
    pub masks: Vec<Option<Value>>,
}

impl KeyLayout {
    pub fn new(table: &TableInfo, masks: Vec<Option<Value>>) -> Self {
        let position = |kind| table.key.iter().position(|field| field.kind == kind);
        let prefix = position(MatchKind::Lpm).filter(|_| !table.has_priorities());
        let mut end = 0;
        let mut place = |(index, field): (usize, &KeyInfo)| {
            let slot = Slot::packed(end, field.width);
            end += if Some(index) == prefix {
                0
            } else {
                field.width
            };
            slot
        };
        let mut slots: Vec<Slot> = table.key.iter().enumerate().map(&mut place).collect();
        let search = if let Some(prefix) = prefix {
            slots[prefix].offset = end.next_multiple_of(64);
            Search::Prefix {
                exact_words: end.div_ceil(64) as usize,
            }
        } else if table.has_priorities() {
            Search::Priority {
                ranges: position(MatchKind::Range).is_some(),
            }
        } else {
            Search::Exact
        };
        let bits = slots.iter().map(|slot| slot.end()).max().unwrap_or(0);
        Self {
            search,
            words: bits.div_ceil(64) as usize,
            slots,
            masks,
        }
    }

    pub fn identity_words(&self) -> usize {
        match self.search {
            Search::Exact => self.words,
            Search::Prefix { .. } => self.words + 1,
            Search::Priority { ranges } => 1 + self.words * if ranges { 4 } else { 2 },
        }
    }

    /// Where an identity holds a field's value, mask, lowest value and highest value.
    fn parts(&self, slot: Slot) -> [Slot; 4] {
        let first = u32::from(matches!(self.search, Search::Priority { .. }));
        [0, 1, 2, 3].map(|part| slot.at(first + part * self.words as u32))
    }

    pub fn encode(&self, fields: &[KeyInfo], key: &Key) -> Result<Words, Error> {
        if key.fields.len() != fields.len() {
            let (wanted, given) = (fields.len(), key.fields.len());
            return Err(Error::Invalid(format!(
                "the key has {wanted} fields, not {given}"
            )));
        }
        let mut identity = zeros(self.identity_words());
        let has_masks = matches!(self.search, Search::Priority { .. });
        if has_masks {
            identity[0] = key.priority.into();
        }
        for (index, (field, given)) in fields.iter().zip(&key.fields).enumerate() {
            check(field, given)?;
            let [value_slot, mask_slot, low_slot, high_slot] = self.parts(self.slots[index]);
            let (value, width) = (value_of(given), field.width);
            match (value, &self.masks[index]) {
                (Some(value), Some(mask)) => value_slot.write(&mut identity, &value.and(mask)),
                (Some(value), None) => value_slot.write(&mut identity, value),
                (None, _) => {}
            }
            match given {
                Match::Exact(_) if has_masks => mask_slot.write(&mut identity, &Value::ones(width)),
                Match::Lpm(_, length) if has_masks => {
                    mask_slot.write(&mut identity, &Value::prefix_mask(*length, width));
                }
                Match::Lpm(_, length) => identity[self.words] = (*length).into(),
                Match::Ternary(_, mask) => mask_slot.write(&mut identity, mask),
                Match::Range(low, high) => {
                    low_slot.write(&mut identity, low);
                    high_slot.write(&mut identity, high);
                    let mask = shared_digits(low, high, width);
                    value_slot.write(&mut identity, &low.and(&mask));
                    mask_slot.write(&mut identity, &mask);
                }
                Match::Any if field.kind == MatchKind::Range => {
                    high_slot.write(&mut identity, &Value::ones(width));
                }
                Match::Exact(_) | Match::Any => {}
            }
        }
        Ok(identity)
    }

    pub fn decode(&self, fields: &[KeyInfo], identity: &[u64]) -> Key {
        let has_masks = matches!(self.search, Search::Priority { .. });
        let decode = |(field, &slot): (&KeyInfo, &Slot)| {
            let [value, mask, low, high] = self.parts(slot);
            let read = |slot: Slot| slot.read(identity);
            let found = match field.kind {
                MatchKind::Exact => Match::Exact(read(value)),
                MatchKind::Lpm if has_masks => {
                    Match::Lpm(read(value), read(mask).limbs().map(u64::count_ones).sum())
                }
                MatchKind::Lpm => Match::Lpm(read(value), identity[self.words] as u32),
                MatchKind::Ternary => Match::Ternary(read(value), read(mask)),
                MatchKind::Range => Match::Range(read(low), read(high)),
            };
            match &found {
                Match::Lpm(_, 0) => Match::Any,
                Match::Ternary(_, mask) if mask.bits() == 0 => Match::Any,
                Match::Range(low, high) if low.bits() == 0 && *high == Value::ones(field.width) => {
                    Match::Any
                }
                _ => found,
            }
        };
        Key {
            fields: fields.iter().zip(&self.slots).map(decode).collect(),
            priority: if has_masks { identity[0] as u32 } else { 0 },
        }
    }
}

/// The mask of the leading hexadecimal digits that all values of a range share. Matching on them
/// too lets a hash lookup skip most ranges. Whole digits are used because single bits would give
/// too many different masks.
fn shared_digits(low: &Value, high: &Value, width: u32) -> Value {
    let lows = low.limbs().chain(std::iter::repeat(0));
    let differences = (0..).step_by(64).zip(high.limbs().zip(lows));
    let varying = differences
        .filter_map(|(below, (high, low))| Some(below + (high ^ low).checked_ilog2()? + 1));
    let varying = varying.last().unwrap_or(0).next_multiple_of(4);
    Value::prefix_mask(width.saturating_sub(varying), width)
}

fn value_of(given: &Match) -> Option<&Value> {
    match given {
        Match::Exact(value) | Match::Lpm(value, _) | Match::Ternary(value, _) => Some(value),
        Match::Any | Match::Range(..) => None,
    }
}

fn check(field: &KeyInfo, given: &Match) -> Result<(), Error> {
    let fits = |value: &Value| value.check_width(&field.name, field.width);
    let require = |holds: bool, fault: &str| match holds {
        true => Ok(()),
        false => Err(Error::Invalid(format!(
            "the match on `{}` {fault}",
            field.name
        ))),
    };
    value_of(given).map_or(Ok(()), fits)?;
    match (field.kind, given) {
        (MatchKind::Exact, Match::Any) => require(false, "is missing"),
        (MatchKind::Exact, Match::Exact(_)) | (_, Match::Any) => Ok(()),
        (MatchKind::Lpm, Match::Lpm(value, length)) => {
            require(*length <= field.width, "has a prefix longer than the field")?;
            require(
                value.is_multiple_of_power(field.width - length),
                "has bits beyond its prefix",
            )
        }
        (MatchKind::Ternary, Match::Ternary(value, mask)) => {
            fits(mask)?;
            require(value.and(mask) == *value, "has bits outside its mask")
        }
        (MatchKind::Range, Match::Range(low, high)) => {
            fits(high)?;
            require(low <= high, "is an empty range")
        }
        _ => require(false, "is of the wrong kind"),
    }
}
