//! Keys, actions, counts and ports, from the wire to the engine and back.

use engine::{Call, Count, Key, Match, MeterConfig, Value};
use p4runtime::config::action_ref::Scope;
use p4runtime::config::match_field::MatchType;
use p4runtime::v1::field_match::{self as wire, FieldMatchType};
use p4runtime::v1::{self, FieldMatch};
use p4runtime_grpc::Code;

use super::bits::{self, bytes};
use super::pipeline::{Action, Field, Table};
use super::refusal::{Result, invalid, refuse};

pub fn key(table: &Table, entry: &v1::TableEntry) -> Result<Key> {
    let mut key = Key::default();
    let mut used = 0;
    for (field, kind) in &table.key {
        let given = entry.r#match.iter().find(|it| it.field_id == field.id);
        used += usize::from(given.is_some());
        key.fields.push(match given {
            Some(given) => field_match(field, *kind, given)?,
            None if *kind != MatchType::Exact => Match::Any,
            None => return Err(invalid(format!("the key lacks `{}`", field.name))),
        });
    }
    if used != entry.r#match.len() {
        return Err(invalid("the key has an unknown or a repeated field"));
    }
    key.priority = match (table.info.has_priorities(), entry.priority) {
        (true, ..=0) => return Err(invalid("entries of this table need a priority above 0")),
        (true, priority) | (false, priority @ 0) => priority as u32,
        (false, _) => return Err(invalid("entries of this table take no priority")),
    };
    Ok(key)
}

fn field_match(field: &Field, kind: MatchType, given: &FieldMatch) -> Result<Match> {
    let Field { name, width, .. } = field;
    let value = |bytes: &[u8]| bits::value(bytes, name, *width);
    let how = match (kind, &given.field_match_type) {
        (MatchType::Exact, Some(FieldMatchType::Exact(it))) => Match::Exact(value(&it.value)?),
        (MatchType::Lpm, Some(FieldMatchType::Lpm(it))) => {
            Match::Lpm(value(&it.value)?, it.prefix_len as u32)
        }
        (MatchType::Ternary, Some(FieldMatchType::Ternary(it))) => {
            Match::Ternary(value(&it.value)?, value(&it.mask)?)
        }
        (MatchType::Optional, Some(FieldMatchType::Optional(it))) => {
            Match::Ternary(value(&it.value)?, Value::ones(*width))
        }
        (MatchType::Range, Some(FieldMatchType::Range(it))) => {
            Match::Range(value(&it.low)?, value(&it.high)?)
        }
        _ => {
            let kind = kind.as_str_name();
            return Err(invalid(format!("`{name}` takes a match of kind {kind}")));
        }
    };
    let matches_everything = match &how {
        Match::Lpm(_, length) => *length == 0,
        Match::Ternary(_, mask) => mask.bits() == 0,
        Match::Range(low, high) => low.bits() == 0 && *high == Value::ones(*width),
        Match::Exact(_) | Match::Any => false,
    };
    if matches_everything {
        return Err(invalid(format!("to match every `{name}`, leave it out")));
    }
    Ok(how)
}

/// An entry that holds only its identity.
pub fn wire_key(table: &Table, key: &Key) -> v1::TableEntry {
    let fields = table.key.iter().zip(&key.fields);
    let fields = fields.filter_map(|((field, kind), how)| {
        let how = match how {
            Match::Any => return None,
            Match::Exact(it) => FieldMatchType::Exact(wire::Exact { value: bytes(it) }),
            Match::Lpm(value, length) => FieldMatchType::Lpm(wire::Lpm {
                value: bytes(value),
                prefix_len: *length as i32,
            }),
            Match::Ternary(it, _) if *kind == MatchType::Optional => {
                FieldMatchType::Optional(wire::Optional { value: bytes(it) })
            }
            Match::Ternary(value, mask) => FieldMatchType::Ternary(wire::Ternary {
                value: bytes(value),
                mask: bytes(mask),
            }),
            Match::Range(low, high) => FieldMatchType::Range(wire::Range {
                low: bytes(low),
                high: bytes(high),
            }),
        };
        Some(FieldMatch {
            field_id: field.id,
            field_match_type: Some(how),
        })
    });
    let priority = key.priority.try_into().unwrap_or(i32::MAX);
    v1::TableEntry {
        table_id: table.p4_id,
        r#match: fields.collect(),
        priority: if table.info.has_priorities() {
            priority
        } else {
            0
        },
        ..Default::default()
    }
}

/// A call of one of `actions`, other than those whose scope is `barred`.
pub fn call(actions: &[Action], given: Option<&v1::Action>, barred: Scope) -> Result<Call> {
    let given = given.ok_or_else(|| invalid("an action is needed"))?;
    let id = given.action_id;
    let action = actions.iter().find(|action| action.p4_id == id);
    let action = action.ok_or_else(|| invalid(format!("the table has no action with id {id}")))?;
    if action.scope == barred {
        let message = format!("the action's scope is {}", barred.as_str_name());
        return Err(refuse(Code::PermissionDenied, message));
    }
    let mut call = Call {
        action: action.id,
        arguments: Default::default(),
    };
    for Field { id, name, width } in &action.params {
        let argument = given.params.iter().find(|it| it.param_id == *id);
        let argument = argument.ok_or_else(|| invalid(format!("the action lacks `{name}`")))?;
        let argument = bits::value(&argument.value, name, *width)?;
        call.arguments.push(argument);
    }
    if given.params.len() != action.params.len() {
        return Err(invalid("the action has an unknown or a repeated parameter"));
    }
    Ok(call)
}

/// `None` for an action that the P4Info hides.
pub fn wire_call(actions: &[Action], call: &Call) -> Option<v1::Action> {
    let action = actions.iter().find(|action| action.id == call.action)?;
    let params = action.params.iter().zip(&call.arguments);
    let params = params.map(|(param, argument)| v1::action::Param {
        param_id: param.id,
        value: bytes(argument),
    });
    Some(v1::Action {
        action_id: action.p4_id,
        params: params.collect(),
    })
}

pub fn count(data: &v1::CounterData) -> Count {
    Count {
        packets: data.packet_count as u64,
        bytes: data.byte_count as u64,
    }
}

pub fn wire_count(count: Count) -> v1::CounterData {
    v1::CounterData {
        packet_count: count.packets as i64,
        byte_count: count.bytes as i64,
    }
}

pub fn meter(config: Option<v1::MeterConfig>) -> Result<Option<MeterConfig>> {
    let Some(config) = config else {
        return Ok(None);
    };
    if config.pir < config.cir {
        return Err(invalid("the peak rate is below the committed rate"));
    }
    Ok(Some(MeterConfig {
        committed_rate: number(config.cir, "cir")?,
        committed_burst: number(config.cburst, "cburst")?,
        peak_rate: number(config.pir, "pir")?,
        peak_burst: number(config.pburst, "pburst")?,
    }))
}

pub fn wire_meter(config: MeterConfig) -> v1::MeterConfig {
    v1::MeterConfig {
        cir: config.committed_rate as i64,
        cburst: config.committed_burst as i64,
        pir: config.peak_rate as i64,
        pburst: config.peak_burst as i64,
    }
}

/// A port given as a byte string.
pub fn port(bytes: &[u8]) -> Result<u16> {
    let port = bits::value(bytes, "port", u16::BITS)?;
    Ok(port.to_u128().unwrap_or_default() as u16)
}

/// One of the wire's integers, in the narrower type that the engine has for it.
pub fn number<T: TryFrom<i64>>(given: impl Into<i64>, name: &str) -> Result<T> {
    let given = given.into();
    T::try_from(given).map_err(|_| invalid(format!("`{name}` cannot be {given}")))
}
