//! Writes a /0 as its two halves, which are /1s.
//!
//! P4Runtime spells a /0 by omitting the LPM field. Stratum then leaves the entry at the highest priority, where it
//! hides every longer prefix, and it refuses an explicit length of 0.

use std::collections::BTreeMap;
use std::sync::Arc;

use p4runtime::config::match_field::MatchType;
use p4runtime::config::{MatchField, Table};
use p4runtime::v1::field_match::{FieldMatchType, Lpm};
use p4runtime::v1::{
    Entity, FieldMatch, TableAction, TableEntry, Update, entity, table_action, update,
};
use p4runtime::{Schema, Value};
use prost::Message;

use super::short_prefixes::{ExpectedHalves, Pair, ShortPrefixes};
use crate::mapping::Write;

/// The encoded key of an entry without its LPM field, which the /0 and both /1s share.
type Key = Vec<u8>;

/// The /0 and /1 entries that the bridge takes a switch to hold, for the length of one connection.
pub struct Halves {
    schema: Arc<Schema>,
    expected: ExpectedHalves,
    held: BTreeMap<Key, ShortPrefixes>,
    has_written: bool,
}

/// What one update comes to in the switch.
pub struct Translation {
    /// The updates to send, of which there may be none.
    pub updates: Vec<Update>,
    /// The update that takes back each of those.
    inverses: Vec<Update>,
    outcome: Option<(Key, ShortPrefixes)>,
}

impl Halves {
    /// Starts with a switch that has not been read yet.
    pub fn new(schema: Arc<Schema>, expected: ExpectedHalves) -> Self {
        Self {
            schema,
            expected,
            held: BTreeMap::new(),
            has_written: false,
        }
    }

    /// Divides the positions of a batch's updates into rounds, to be sent one after the other. No two updates of a
    /// round change the same entry in the switch. Deletions go last, since a /0 may be taking a /1's place.
    pub fn rounds(&self, updates: &[Update]) -> Vec<Vec<usize>> {
        let mut positions = Vec::from_iter(0..updates.len());
        positions.sort_by_key(|at| updates[*at].r#type() == update::Type::Delete);
        let (mut rounds, mut taken) = (Vec::<Vec<_>>::new(), BTreeMap::<Key, usize>::new());
        for at in positions {
            let short = table_entry(updates[at].entity.as_ref()).and_then(|it| self.locate(it));
            let round = short.map_or(0, |(key, _)| {
                *taken.entry(key).and_modify(|last| *last += 1).or_default()
            });
            rounds.resize_with(rounds.len().max(round + 1), Vec::new);
            rounds[round].push(at);
        }
        rounds
    }

    /// Works out what to send for an update. The earlier rounds must have been confirmed.
    pub fn translate(&mut self, update: &Update) -> Translation {
        self.has_written = true;
        let entry = table_entry(update.entity.as_ref());
        let Some((entry, (key, half))) = entry.and_then(|it| Some((it, self.locate(it)?))) else {
            return Translation {
                updates: vec![update.clone()],
                inverses: Vec::new(),
                outcome: None,
            };
        };
        let mut next = self.held.get(&key).cloned().unwrap_or_default();
        let before = next.in_switch();
        let is_kept = update.r#type() != update::Type::Delete;
        *half.map_or(&mut next.whole, |half| &mut next.halves[half]) =
            is_kept.then(|| entry.action.clone().unwrap_or_default());
        let after = next.in_switch();
        Translation {
            updates: self.difference(&key, &before, &after),
            inverses: self.difference(&key, &after, &before),
            outcome: Some((key, next)),
        }
    }

    /// Takes the answers to a translation's updates. A /0 goes in whole or not at all, so if only one half was
    /// accepted, it returns the update that takes that back.
    pub fn confirm(&mut self, translation: Translation, accepted: &[bool]) -> Vec<Update> {
        if accepted.contains(&false) {
            let inverses = translation.inverses.into_iter().zip(accepted);
            return Vec::from_iter(inverses.filter_map(|(it, accepted)| accepted.then_some(it)));
        }
        match translation.outcome {
            Some((key, next)) if next == ShortPrefixes::default() => _ = self.held.remove(&key),
            outcome => self.held.extend(outcome),
        }
        Vec::new()
    }

    /// Whether an entity that was read is a /1, and so must go through [`Self::join`].
    pub fn is_half(&self, entity: &Entity) -> bool {
        let short = table_entry(Some(entity)).and_then(|it| self.locate(it));
        matches!(short, Some((_, Some(_))))
    }

    /// Turns all the /1s of a read into the entries that they stand for. Until the first write, these also become
    /// what the switch is taken to hold.
    pub fn join(&mut self, read: &[Entity]) -> Vec<Entity> {
        let mut found = BTreeMap::<(u32, Key), Pair>::new();
        for entry in read.iter().filter_map(|it| table_entry(Some(it))) {
            if let Some((key, Some(half))) = self.locate(entry) {
                found.entry((entry.table_id, key)).or_default()[half] =
                    Some(canonical_action(entry));
            }
        }
        let mut joined = Vec::new();
        for ((table_id, key), pair) in found {
            let is_real = self.expected.of(self.lpm_field(table_id));
            let known = self.held.get(&key).filter(|it| it.in_switch() == pair);
            let short =
                (known.cloned()).unwrap_or_else(|| ShortPrefixes::from_switch(pair, is_real));
            let [lower, upper] = short.halves.clone();
            for (half, action) in [
                (None, short.whole.clone()),
                (Some(0), lower),
                (Some(1), upper),
            ] {
                joined.extend(action.map(|it| Entity::from(self.entry(&key, half, Some(it)))));
            }
            if !self.has_written {
                self.held.insert(key, short);
            }
        }
        joined
    }

    /// The key of a /0 or a /1, and for a /1 which half it is.
    fn locate(&self, entry: &TableEntry) -> Option<(Key, Option<usize>)> {
        // An entry with a priority of its own is not ranked by its length.
        let is_ranked = !entry.is_default_action && entry.priority == 0;
        let field = self.lpm_field(entry.table_id).filter(|_| is_ranked)?;
        let given = entry.r#match.iter().find(|it| it.field_id == field.id);
        let half = match given.and_then(|it| it.field_match_type.as_ref()) {
            None => None,
            Some(FieldMatchType::Lpm(lpm)) if lpm.prefix_len == 1 => {
                Some(usize::from(lpm.value.iter().any(|byte| *byte != 0)))
            }
            Some(_) => return None,
        };
        let others = entry.r#match.iter().filter(|it| it.field_id != field.id);
        let mut others = Vec::from_iter(others.cloned());
        others.sort_by_key(|it| it.field_id);
        for other in &mut others {
            if let Some(FieldMatchType::Exact(exact)) = &mut other.field_match_type {
                exact.value = Value::from(&exact.value[..]).into();
            }
        }
        let key = TableEntry {
            table_id: entry.table_id,
            r#match: others,
            ..Default::default()
        };
        Some((key.encode_to_vec(), half))
    }

    fn lpm_field(&self, table_id: u32) -> Option<&MatchField> {
        let fields = &self.schema.get::<Table>(table_id).ok()?.match_fields;
        (fields.iter()).find(|it| it.kind() == MatchType::Lpm && it.bitwidth > 0)
    }

    fn difference(&self, key: &Key, from: &Pair, to: &Pair) -> Vec<Update> {
        let write = |half: usize| Write::between(half, from[half].clone(), to[half].clone());
        let update = |write| match write {
            Write::Insert(half, it) => Update::insert(self.entry(key, Some(half), Some(it))),
            Write::Modify(half, it) => Update::modify(self.entry(key, Some(half), Some(it))),
            Write::Delete(half) => Update::delete(self.entry(key, Some(half), None)),
        };
        (0..2).filter_map(write).map(update).collect()
    }

    fn entry(&self, key: &Key, half: Option<usize>, action: Option<TableAction>) -> TableEntry {
        let mut entry = TableEntry::decode(&key[..]).unwrap_or_default();
        if let Some((half, field)) = half.zip(self.lpm_field(entry.table_id)) {
            let top_bit = field.bitwidth as usize - 1;
            let mut value = vec![0; top_bit / 8 + 1];
            value[0] = (half as u8) << (top_bit % 8);
            entry.r#match.push(FieldMatch {
                field_id: field.id,
                field_match_type: Some(FieldMatchType::Lpm(Lpm {
                    value: Value::from(&value[..]).into(),
                    prefix_len: 1,
                })),
            });
        }
        TableEntry { action, ..entry }
    }
}

fn table_entry(entity: Option<&Entity>) -> Option<&TableEntry> {
    match entity?.entity.as_ref()? {
        entity::Entity::TableEntry(entry) => Some(entry),
        _ => None,
    }
}

/// An action that was read, spelt as it would be written. The copies also free the read's message.
fn canonical_action(entry: &TableEntry) -> TableAction {
    let mut action = entry.action.clone().unwrap_or_default();
    if let Some(table_action::Type::Action(call)) = &mut action.r#type {
        for param in &mut call.params {
            param.value = Value::from(&param.value[..]).into();
        }
    }
    action
}
