//! Turns the entries that a user wrote into P4Runtime's updates.

use addon_api::{Scalar, StaticEntry};
use labfile::{EntryContent, Replication, RuntimeEntry};
use p4runtime::config::{self, match_field::MatchType};
use p4runtime::v1::{CloneSessionEntry, MulticastGroupEntry, Update};
use p4runtime::{Schema, SchemaError};
use serde_json::Value;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Value(#[from] addon_api::EntryError),
    #[error(transparent)]
    Schema(#[from] SchemaError),
}

/// Returns `None` for a command, which goes through Thrift.
pub fn update(content: &EntryContent, schema: &Schema) -> Result<Option<Update>, Error> {
    let group = |written: &Replication| {
        MulticastGroupEntry::new(
            written.id,
            written
                .replicas
                .iter()
                .map(|it| (it.egress_port, it.instance)),
        )
    };
    Ok(Some(match content {
        EntryContent::Listed(entry) => table_update(entry, schema)?,
        EntryContent::Runtime(entry) => table_update(&listed(entry, schema)?, schema)?,
        EntryContent::MulticastGroup(written) => Update::insert(group(written)),
        EntryContent::CloneSession(written) => Update::insert(CloneSessionEntry {
            session_id: written.id,
            replicas: group(written).replicas,
            packet_length_bytes: written.packet_length_bytes,
            ..Default::default()
        }),
        EntryContent::Command(_) => return Ok(None),
    }))
}

fn table_update(entry: &StaticEntry, schema: &Schema) -> Result<Update, Error> {
    let encoded = schema.encode(&entry.to_entry()?)?;
    Ok(if entry.default {
        Update::modify(encoded)
    } else {
        Update::insert(encoded)
    })
}

/// The same entry as a lab file would list it. Unknown names are kept, for the schema to report.
fn listed(entry: &RuntimeEntry, schema: &Schema) -> Result<StaticEntry, SchemaError> {
    let fields = &schema.table(&entry.table)?.match_fields;
    let key = entry.key.iter().map(|(name, value)| {
        let field = fields.iter().find(|it| it.name == *name);
        let separator = match field.map(|it| it.kind()) {
            Some(MatchType::Ternary) => "&&&",
            Some(MatchType::Range) => "..",
            _ => "/",
        };
        (
            name.clone(),
            scalar(value, field.map_or(0, |it| it.bitwidth), separator),
        )
    });
    let declared = schema
        .find::<config::Action>(&entry.action_name)
        .map_or(&[][..], |it| &it.params);
    let params = entry.action_params.iter().map(|(name, value)| {
        let width = declared
            .iter()
            .find(|it| it.name == *name)
            .map_or(0, |it| it.bitwidth);
        (name.clone(), scalar(value, width, ","))
    });
    Ok(StaticEntry {
        table: entry.table.clone(),
        key: key.collect(),
        action: entry.action_name.clone(),
        params: params.collect(),
        priority: entry.priority,
        default: entry.default_action,
    })
}

/// Joins the parts of a value. A negative number stands for its two's complement.
fn scalar(value: &Value, width: i32, separator: &str) -> Scalar {
    let text = |part: &Value| match (part, part.as_i64()) {
        (Value::String(text), _) => text.clone(),
        (_, Some(negative @ ..0)) if (1..=64).contains(&width) && negative >> (width - 1) == -1 => {
            (i128::from(negative) + (1 << width)).to_string()
        }
        (other, _) => other.to_string(),
    };
    let parts = value
        .as_array()
        .map_or(std::slice::from_ref(value), Vec::as_slice);
    Scalar::Text(parts.iter().map(text).collect::<Vec<_>>().join(separator))
}
