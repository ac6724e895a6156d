//! The engine's entries as P4Runtime messages.

use engine::{Call, Key, Match, MeterConfig, Schema, TableId, Target, Value};
use p4runtime::config::match_field::{self, MatchType};
use p4runtime::config::{self, P4Info, Preamble};
use p4runtime::v1::field_match::{self, FieldMatchType};
use p4runtime::v1::{self, table_action};

/// The object of a P4Info with this full name, and its id.
pub fn named<'a, T>(
    objects: &'a [T],
    name: &str,
    preamble: fn(&T) -> &Option<Preamble>,
) -> Option<(u32, &'a T)> {
    let mut objects = objects
        .iter()
        .filter_map(|object| Some((preamble(object).as_ref()?, object)));
    objects
        .find(|(preamble, _)| preamble.name == name)
        .map(|(preamble, object)| (preamble.id, object))
}

pub fn is_optional(field: &config::MatchField) -> bool {
    field.r#match == Some(match_field::Match::MatchType(MatchType::Optional.into()))
}

/// Against the specification, BMv2 counts a prefix from the start of the field's first byte.
pub fn prefix_padding(width: u32) -> u32 {
    width.wrapping_neg() % 8
}

pub struct Messages<'a> {
    pub schema: &'a Schema,
    pub info: &'a P4Info,
}

impl<'a> Messages<'a> {
    /// None for the tables that p4c makes for itself.
    pub fn table(&self, table: TableId) -> Option<(u32, &'a config::Table)> {
        named(&self.info.tables, self.schema.tables.name(table), |table| {
            &table.preamble
        })
    }

    pub fn action(&self, call: &Call) -> v1::Action {
        let name = self.schema.actions.name(call.action);
        let (action_id, action) =
            named(&self.info.actions, name, |action| &action.preamble).unwrap();
        let params = action.params.iter().zip(&call.arguments);
        let params = params.map(|(param, value)| v1::action::Param {
            param_id: param.id,
            value: bytes(value),
        });
        v1::Action {
            action_id,
            params: params.collect(),
        }
    }

    /// Without a key, the default entry.
    pub fn entry(
        &self,
        table: TableId,
        key: Option<&Key>,
        target: Option<&Target>,
    ) -> v1::TableEntry {
        let (table_id, info) = self.table(table).unwrap();
        let fields = info
            .match_fields
            .iter()
            .zip(key.iter().flat_map(|key| &key.fields));
        let action = |target: &Target| match target {
            Target::Call(call) => table_action::Type::Action(self.action(call)),
            Target::Member(member) => table_action::Type::ActionProfileMemberId(member.0 as u32),
            Target::Group(group) => table_action::Type::ActionProfileGroupId(group.0 as u32),
        };
        v1::TableEntry {
            table_id,
            r#match: fields
                .filter_map(|(field, given)| field_match(field, given))
                .collect(),
            priority: key.map_or(0, |key| key.priority as i32),
            is_default_action: key.is_none(),
            action: target.map(|target| v1::TableAction {
                r#type: Some(action(target)),
            }),
            ..Default::default()
        }
    }
}

fn bytes<T: From<Vec<u8>>>(value: &Value) -> T {
    value.as_be_bytes().to_vec().into()
}

fn field_match(field: &config::MatchField, given: &Match) -> Option<v1::FieldMatch> {
    use field_match::{Exact, Lpm, Optional, Range, Ternary};
    let kind = match given {
        Match::Any => return None,
        Match::Exact(value) => FieldMatchType::Exact(Exact {
            value: bytes(value),
        }),
        Match::Lpm(value, length) => FieldMatchType::Lpm(Lpm {
            value: bytes(value),
            prefix_len: (length + prefix_padding(field.bitwidth as u32)) as i32,
        }),
        Match::Ternary(value, _) if is_optional(field) => FieldMatchType::Optional(Optional {
            value: bytes(value),
        }),
        Match::Ternary(value, mask) => FieldMatchType::Ternary(Ternary {
            value: bytes(value),
            mask: bytes(mask),
        }),
        Match::Range(low, high) => FieldMatchType::Range(Range {
            low: bytes(low),
            high: bytes(high),
        }),
    };
    Some(v1::FieldMatch {
        field_id: field.id,
        field_match_type: Some(kind),
    })
}

pub fn meter(config: MeterConfig) -> v1::MeterConfig {
    v1::MeterConfig {
        cir: config.committed_rate as i64,
        cburst: config.committed_burst as i64,
        pir: config.peak_rate as i64,
        pburst: config.peak_burst as i64,
    }
}
