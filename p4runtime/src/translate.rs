//! Translates between the program's names and the wire's ids.

use bytes::Bytes;

use crate::config::match_field::{Match as Declared, MatchType};
use crate::config::{self, ControllerPacketMetadata, MatchField};
use crate::entry::named;
use crate::v1::field_match::{self as wire, FieldMatchType};
use crate::v1::{self, table_action};
use crate::{Entry, Match, Object, Schema, SchemaError, Value};

type Result<T> = std::result::Result<T, SchemaError>;

impl MatchField {
    /// The field's match kind, which is `Unspecified` for one that is not standard.
    pub fn kind(&self) -> MatchType {
        match self.r#match {
            Some(Declared::MatchType(kind)) => kind.try_into().unwrap_or_default(),
            _ => MatchType::Unspecified,
        }
    }
}

impl Schema {
    /// Checks an entry's names, match kinds and widths, and puts it in canonical form: fields and
    /// arguments in the program's order, and no field that matches everything.
    pub fn encode(&self, entry: &Entry) -> Result<v1::TableEntry> {
        let table = self.table(entry.table)?;
        let fields = table.match_fields.iter().map(|field| field.name.as_str());
        check_names(table.alias(), "field", &entry.key, fields)?;
        let mut r#match = Vec::with_capacity(entry.key.len());
        for field in &table.match_fields {
            match entry.get(&field.name) {
                Some(how) => r#match.extend(encode_match(field, how)?),
                None if field.kind() == MatchType::Exact && !entry.is_default => {
                    return Err(missing(table.alias(), &field.name));
                }
                None => {}
            }
        }
        let action = match entry.action {
            Some(name) => {
                let action = encode_call(self.table_action(table, name)?, &entry.params)?;
                let r#type = Some(table_action::Type::Action(action));
                Some(v1::TableAction { r#type })
            }
            None => None,
        };
        Ok(v1::TableEntry {
            table_id: table.id(),
            r#match,
            action,
            priority: entry.priority,
            is_default_action: entry.is_default,
            ..Default::default()
        })
    }

    /// An action with its arguments, as a member of an action profile holds it.
    pub fn encode_action(&self, name: &str, params: &[(&str, Value)]) -> Result<v1::Action> {
        encode_call(self.find(name)?, params)
    }

    /// The reverse of [`Self::encode`], naming tables and actions by their aliases. An entry that
    /// points into an action profile has no action. The values share the wire entry's memory.
    pub fn decode(&self, entry: &v1::TableEntry) -> Result<Entry<'_>> {
        let table: &config::Table = self.get(entry.table_id)?;
        let mut decoded = Entry::new(table.alias()).priority(entry.priority);
        decoded.is_default = entry.is_default_action;
        for field in &table.match_fields {
            let given = entry.r#match.iter().find(|it| it.field_id == field.id);
            match given.and_then(|it| it.field_match_type.as_ref()) {
                Some(how) => decoded.key.push((&field.name, decode_match(how))),
                None if field.kind() == MatchType::Lpm && !decoded.is_default => {
                    decoded.key.push((&field.name, Match::Lpm(Value::ZERO, 0)));
                }
                None => {}
            }
        }
        let action = entry.action.as_ref().and_then(|it| it.r#type.as_ref());
        if let Some(table_action::Type::Action(call)) = action {
            let action: &config::Action = self.get(call.action_id)?;
            decoded.action = Some(action.alias());
            for param in &action.params {
                let given = call.params.iter().find(|it| it.param_id == param.id);
                let given = given.ok_or_else(|| missing(action.alias(), &param.name))?;
                decoded = decoded.param(&param.name, given.value.clone());
            }
        }
        Ok(decoded)
    }

    /// A packet for the CPU port. Fields of the `packet_out` header that are not given are zero.
    pub fn packet_out(&self, payload: Bytes, fields: &[(&str, Value)]) -> Result<v1::PacketOut> {
        let header = self.find::<ControllerPacketMetadata>("packet_out");
        let declared = header.map_or(&[][..], |header| &header.metadata);
        let names = declared.iter().map(|field| field.name.as_str());
        check_names("packet_out", "field", fields, names)?;
        let metadata = declared.iter().map(|field| {
            let value = named(fields, &field.name).cloned().unwrap_or(Value::ZERO);
            Ok(v1::PacketMetadata {
                metadata_id: field.id,
                value: fitted(&field.name, field.bitwidth, &value)?,
            })
        });
        Ok(v1::PacketOut {
            payload,
            metadata: metadata.collect::<Result<_>>()?,
        })
    }

    /// One field of a packet-in's header.
    pub fn packet_in_field(&self, packet: &v1::PacketIn, name: &str) -> Result<Value> {
        let declared = &self.find::<ControllerPacketMetadata>("packet_in")?.metadata;
        let Some(field) = declared.iter().find(|field| field.name == name) else {
            let names = declared.iter().map(|field| field.name.as_str());
            return Err(SchemaError::unknown("packet_in", "field", name, names));
        };
        let given = packet.metadata.iter().find(|it| it.metadata_id == field.id);
        let given = given.ok_or_else(|| missing("packet_in", name))?;
        Ok(given.value.clone().into())
    }
}

fn encode_match(field: &MatchField, how: &Match) -> Result<Option<v1::FieldMatch>> {
    let fit = |value| fitted(&field.name, field.bitwidth, value);
    let unsuitable = |problem| {
        let name = field.name.clone();
        Err(SchemaError::Unsuitable { name, problem })
    };
    let width = field.bitwidth as usize;
    let encoded = match (field.kind(), how) {
        (MatchType::Exact, Match::Exact(value)) => {
            FieldMatchType::Exact(wire::Exact { value: fit(value)? })
        }
        (MatchType::Optional, Match::Exact(value)) => {
            FieldMatchType::Optional(wire::Optional { value: fit(value)? })
        }
        (MatchType::Lpm, Match::Lpm(value, length)) => match width.checked_sub(*length as usize) {
            None => return unsuitable("is narrower than the prefix length"),
            Some(rest) if !value.ends_in_zeros(rest) => {
                return unsuitable("has bits set beyond the prefix length");
            }
            Some(_) if *length == 0 => return Ok(None),
            Some(_) => FieldMatchType::Lpm(wire::Lpm {
                value: fit(value)?,
                prefix_len: *length as i32,
            }),
        },
        (MatchType::Ternary, Match::Ternary(value, mask)) => {
            let mut pairs = (value.as_bytes().iter().rev()).zip(mask.as_bytes().iter().rev());
            if value.bits() > mask.bits() || pairs.any(|(value, mask)| value & !mask != 0) {
                return unsuitable("has bits set outside the mask");
            }
            if *mask == Value::ZERO {
                return Ok(None);
            }
            FieldMatchType::Ternary(wire::Ternary {
                value: fit(value)?,
                mask: fit(mask)?,
            })
        }
        (MatchType::Range, Match::Range(low, high)) => {
            if (low.bits(), low.as_bytes()) > (high.bits(), high.as_bytes()) {
                return unsuitable("has a range that ends before it starts");
            }
            let range = wire::Range {
                low: fit(low)?,
                high: fit(high)?,
            };
            let ones: u32 = range.high.iter().map(|byte| byte.count_ones()).sum();
            if *low == Value::ZERO && ones as usize == width {
                return Ok(None);
            }
            FieldMatchType::Range(range)
        }
        _ => return unsuitable("has another match kind"),
    };
    Ok(Some(v1::FieldMatch {
        field_id: field.id,
        field_match_type: Some(encoded),
    }))
}

fn decode_match(how: &FieldMatchType) -> Match {
    let value = |bytes: &Bytes| Value::from(bytes.clone());
    match how {
        FieldMatchType::Exact(it) => Match::Exact(value(&it.value)),
        FieldMatchType::Optional(it) => Match::Exact(value(&it.value)),
        FieldMatchType::Lpm(it) => Match::Lpm(value(&it.value), it.prefix_len as u32),
        FieldMatchType::Ternary(it) => Match::Ternary(value(&it.value), value(&it.mask)),
        FieldMatchType::Range(it) => Match::Range(value(&it.low), value(&it.high)),
    }
}

fn encode_call(action: &config::Action, given: &[(&str, Value)]) -> Result<v1::Action> {
    let names = action.params.iter().map(|param| param.name.as_str());
    check_names(action.alias(), "parameter", given, names)?;
    let mut params = Vec::with_capacity(given.len());
    for param in &action.params {
        let value = named(given, &param.name);
        let value = value.ok_or_else(|| missing(action.alias(), &param.name))?;
        params.push(v1::action::Param {
            param_id: param.id,
            value: fitted(&param.name, param.bitwidth, value)?,
        });
    }
    Ok(v1::Action {
        action_id: action.id(),
        params,
    })
}

fn check_names<'a, T>(
    owner: &str,
    kind: &'static str,
    given: &[(&str, T)],
    known: impl Iterator<Item = &'a str> + Clone,
) -> Result<()> {
    for (at, (name, _)) in given.iter().enumerate() {
        if !known.clone().any(|known| known == *name) {
            return Err(SchemaError::unknown(owner, kind, name, known));
        }
        if named(&given[..at], name).is_some() {
            return Err(SchemaError::Unsuitable {
                name: (*name).into(),
                problem: "is given twice",
            });
        }
    }
    Ok(())
}

fn fitted(name: &str, bitwidth: i32, value: &Value) -> Result<Bytes> {
    let bits = bitwidth as usize;
    // A field that is a string has no width.
    if bits > 0 && value.bits() > bits {
        let (name, value) = (name.into(), value.clone());
        return Err(SchemaError::TooWide { name, value, bits });
    }
    Ok(value.clone().into())
}

fn missing(owner: &str, name: &str) -> SchemaError {
    SchemaError::Missing {
        owner: owner.into(),
        name: name.into(),
    }
}
