//! Describes a traced table lookup in words.

use std::net::{Ipv4Addr, Ipv6Addr};
use std::time::Duration;

use agent::mapping::base::wire;
use agent::mapping::features::has_features;
use fib::Fate;
use labfile::Mac;
use p4runtime::v1::{Entity, TableEntry, entity};
use p4runtime::{Entry, Match, Schema, Value, config};
use switch::Device;

/// The pattern that reads what a table does on a miss.
pub(crate) fn default_of(table: &config::Table) -> Entity {
    TableEntry {
        table_id: table.id(),
        is_default_action: true,
        ..TableEntry::default()
    }
    .into()
}

/// Whether a step says nothing about the packet. That is so for a miss in one of the tables that follow the kernel or
/// serve a feature, and for the features' constant tables.
pub(super) fn is_idle(device: &Device, step: &engine::Step) -> bool {
    let name = device.engine().program().schema().tables.name(step.table);
    let is_of_base = name.starts_with("route_") || wire::TABLES.contains(&name);
    match has_features(device.schema()) && !is_of_base {
        true => {
            step.entry.is_none()
                || !device
                    .schema()
                    .table(name)
                    .is_ok_and(|it| !it.is_const_table)
        }
        false => step.entry.is_none() && name.starts_with("linux_"),
    }
}

pub(super) fn describe(device: &Device, step: &engine::Step, now: Duration) -> String {
    let (schema, names) = (device.schema(), device.engine().program().schema());
    let table = names.tables.name(step.table);
    let default = || match device
        .read(now, &default_of(schema.table(table).ok()?))
        .ok()?
        .pop()?
        .entity?
    {
        entity::Entity::TableEntry(entry) => Some(entry),
        _ => None,
    };
    let entry = step
        .entry
        .map_or_else(default, |id| device.table_entry(step.table, id));
    match entry.and_then(|entry| schema.decode(&entry).ok()) {
        // The entry names a member or a group of an action profile, and the step has the action that was chosen.
        Some(entry)
            if entry.action.is_none()
                && let Some(chosen) = &step.call =>
        {
            let arguments: Vec<_> = chosen
                .arguments
                .iter()
                .map(|it| Value::from(it.as_be_bytes()).to_string())
                .collect();
            let action = names
                .actions
                .name(chosen.action)
                .rsplit('.')
                .next()
                .unwrap_or_default();
            format!(
                "{}: {} => {action}({})",
                entry.table,
                key(schema, &entry),
                arguments.join(", ")
            )
        }
        Some(entry) => format!(
            "{}: {} => {}",
            entry.table,
            key(schema, &entry),
            call(schema, &entry)
        ),
        // The P4Info hides the table.
        None => {
            let action = step
                .call
                .as_ref()
                .map(|call| names.actions.name(call.action));
            format!("{table} => {}", action.unwrap_or("nothing"))
        }
    }
}

pub(crate) fn key(schema: &Schema, entry: &Entry) -> String {
    if entry.is_default {
        return "no entry".into();
    }
    let declared = schema
        .table(entry.table)
        .map_or(&[][..], |table| &table.match_fields);
    let fields = entry.key.iter().map(|(name, how)| {
        let bits = declared
            .iter()
            .find(|field| field.name == *name)
            .map(|field| field.bitwidth);
        match how {
            Match::Exact(value) => format!("{name}={}", readable(value, bits)),
            Match::Lpm(value, length) => format!("{name}={}/{length}", readable(value, bits)),
            other => format!("{name}={other}"),
        }
    });
    fields.collect::<Vec<_>>().join(" ")
}

pub(crate) fn call(schema: &Schema, entry: &Entry) -> String {
    let action = entry.action.unwrap_or("nothing");
    let declared = schema
        .find::<config::Action>(action)
        .map_or(&[][..], |action| &action.params);
    let params = entry.params.iter().map(|(name, value)| {
        let bits = declared
            .iter()
            .find(|param| param.name == *name)
            .map(|param| param.bitwidth);
        match value.to().and_then(Fate::from_code) {
            Some(fate) if *name == "fate" => fate.to_string(),
            // An argument of 32 bits is as likely a number as an address.
            _ => format!(
                "{name}={}",
                readable(value, bits.filter(|&bits| bits != 32))
            ),
        }
    });
    format!("{action}({})", params.collect::<Vec<_>>().join(", "))
}

/// A P4Info has widths but no types, so a field as wide as an address is shown as one.
fn readable(value: &Value, bits: Option<i32>) -> String {
    let address = match bits {
        // A field without a width is a string.
        Some(0) => str::from_utf8(value.as_bytes())
            .ok()
            .map(|text| text.escape_debug().to_string()),
        Some(32) => value
            .to_array()
            .map(|bytes| Ipv4Addr::from(bytes).to_string()),
        Some(48) => value.to_array().map(|bytes| Mac(bytes).to_string()),
        Some(128) => value
            .to_array::<16>()
            .map(|bytes| Ipv6Addr::from(bytes).to_canonical().to_string()),
        _ => None,
    };
    address.unwrap_or_else(|| value.to_string())
}
