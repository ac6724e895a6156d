//! Types that are strings in P4Runtime and numbers in the program, as `@p4runtime_translation` declares them.
//!
//! A string of digits stands for its number, so that "1" is port 1. Any other gets a free number from the top of its
//! type's range, and keeps it until the program is replaced.

use std::collections::HashMap;

use bytes::Bytes;
use p4runtime::config::P4NamedType;
use p4runtime::v1::entity::Entity as Kind;
use p4runtime::v1::field_match::FieldMatchType;
use p4runtime::v1::{self, Entity, table_action};
use p4runtime::{Schema, Value, config};
use p4runtime_grpc::Code;

use super::pipeline::{Field, Pipeline};
use super::refusal::{Result, refuse};

/// The strings that have been written, by the name of their type.
#[derive(Clone, Default)]
pub(super) struct Strings(HashMap<String, Numbering>);

#[derive(Clone, Default)]
struct Numbering {
    numbers: HashMap<Bytes, u64>,
    strings: HashMap<u64, Bytes>,
}

/// Whether any key or parameter is a string. The P4Info gives such a field a type and no width.
pub(super) fn has_strings(schema: &Schema) -> bool {
    let info = schema.p4info();
    let of_keys = info
        .tables
        .iter()
        .flat_map(|it| &it.match_fields)
        .map(|it| string_type(it.bitwidth, &it.type_name));
    let of_params = info
        .actions
        .iter()
        .flat_map(|it| &it.params)
        .map(|it| string_type(it.bitwidth, &it.type_name));
    of_keys.chain(of_params).any(|name| name.is_some())
}

fn string_type(width: i32, name: &Option<P4NamedType>) -> Option<&str> {
    name.as_ref()
        .filter(|_| width == 0)
        .map(|it| it.name.as_str())
}

impl Strings {
    /// Replaces each string of an entity with its number.
    pub fn encode(&mut self, pipeline: &Pipeline, entity: &mut Entity) -> Result<()> {
        each_string(pipeline, entity, &mut |name, field, value| {
            let numbering = self.0.entry(name.into()).or_default();
            let highest = u64::MAX >> u64::BITS.saturating_sub(field.width.max(1));
            let number = numbering.number(value, highest).ok_or_else(|| {
                refuse(
                    Code::ResourceExhausted,
                    format!("`{}` has no number left for another string", field.name),
                )
            })?;
            *value = Value::from(number).into();
            Ok(())
        })
    }

    /// The reverse of [`Self::encode`].
    pub fn decode(&self, pipeline: &Pipeline, entity: &mut Entity) -> Result<()> {
        each_string(pipeline, entity, &mut |name, _, value| {
            let number = Value::from(value.clone()).to::<u64>().unwrap_or_default();
            let known = self
                .0
                .get(name)
                .and_then(|numbering| numbering.strings.get(&number));
            *value = known.cloned().unwrap_or_else(|| number.to_string().into());
            Ok(())
        })
    }
}

impl Numbering {
    /// The empty string stands for 0, which a field has until the program sets it.
    fn number(&mut self, string: &Bytes, highest: u64) -> Option<u64> {
        if let Some(known) = self.numbers.get(string) {
            return Some(*known);
        }
        let written = match &string[..] {
            [] => Some(0),
            digits => str::from_utf8(digits).ok().and_then(|it| it.parse().ok()),
        };
        let mut candidates = written.into_iter().chain((1..=highest).rev());
        let number = candidates.find(|it| *it <= highest && !self.strings.contains_key(it))?;
        // The string may be a small part of a large request, which it must not keep in memory.
        let string = Bytes::copy_from_slice(string);
        self.strings.insert(number, string.clone());
        self.numbers.insert(string, number);
        Some(number)
    }
}

type Visitor<'a> = &'a mut dyn FnMut(&str, &Field, &mut Bytes) -> Result<()>;

/// Unknown ids are passed over, because the write or the read itself refuses them.
fn each_string(pipeline: &Pipeline, entity: &mut Entity, visit: Visitor) -> Result<()> {
    let entry = match &mut entity.entity {
        Some(Kind::TableEntry(entry)) => Some(entry),
        Some(Kind::DirectCounterEntry(it)) => it.table_entry.as_mut(),
        Some(Kind::DirectMeterEntry(it)) => it.table_entry.as_mut(),
        Some(Kind::ActionProfileMember(it)) => {
            return it
                .action
                .iter_mut()
                .try_for_each(|it| in_action(pipeline, it, visit));
        }
        _ => None,
    };
    let Some(entry) = entry else { return Ok(()) };
    if let (Ok(declared), Ok(table)) = (
        pipeline.schema().get::<config::Table>(entry.table_id),
        pipeline.tables.get(entry.table_id),
    ) {
        for (declared, (field, _)) in declared.match_fields.iter().zip(&table.key) {
            let Some(name) = string_type(declared.bitwidth, &declared.type_name) else {
                continue;
            };
            for given in entry
                .r#match
                .iter_mut()
                .filter(|it| it.field_id == field.id)
            {
                match &mut given.field_match_type {
                    Some(FieldMatchType::Exact(it)) => visit(name, field, &mut it.value)?,
                    Some(FieldMatchType::Optional(it)) => visit(name, field, &mut it.value)?,
                    _ => {}
                }
            }
        }
    }
    match entry.action.as_mut().and_then(|it| it.r#type.as_mut()) {
        Some(table_action::Type::Action(action)) => in_action(pipeline, action, visit),
        Some(table_action::Type::ActionProfileActionSet(set)) => {
            let mut actions = set
                .action_profile_actions
                .iter_mut()
                .flat_map(|it| &mut it.action);
            actions.try_for_each(|action| in_action(pipeline, action, visit))
        }
        _ => Ok(()),
    }
}

fn in_action(pipeline: &Pipeline, action: &mut v1::Action, visit: Visitor) -> Result<()> {
    let mut actions = pipeline
        .tables
        .all
        .iter()
        .flat_map(|(_, table)| &table.actions);
    let bound = actions.find(|it| it.p4_id == action.action_id);
    let (Ok(declared), Some(bound)) = (
        pipeline.schema().get::<config::Action>(action.action_id),
        bound,
    ) else {
        return Ok(());
    };
    for (declared, field) in declared.params.iter().zip(&bound.params) {
        let Some(name) = string_type(declared.bitwidth, &declared.type_name) else {
            continue;
        };
        let mut given = action
            .params
            .iter_mut()
            .filter(|it| it.param_id == field.id);
        given.try_for_each(|param| visit(name, field, &mut param.value))?;
    }
    Ok(())
}
