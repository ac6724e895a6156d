//! Gives every byte string the width of its field.
//!
//! `bf_switchd` has a P4Runtime server from before the specification asked for the shortest strings. It
//! refuses a short one in an entry, and reads past the end of one in a packet-out.

use bytes::Bytes;
use p4runtime::Schema;
use p4runtime::config::{Action, ControllerPacketMetadata, Table};
use p4runtime::v1::entity::Entity;
use p4runtime::v1::field_match::FieldMatchType;
use p4runtime::v1::{self, PacketOut, TableEntry, Update, table_action};

/// Pads an update's keys and arguments. What the program does not have is left for the switch to refuse.
pub fn pad_update(schema: &Schema, update: &mut Update) {
    match update.entity.as_mut().and_then(|it| it.entity.as_mut()) {
        Some(Entity::TableEntry(entry)) => pad_entry(schema, entry),
        Some(Entity::ActionProfileMember(member)) => {
            (member.action.iter_mut()).for_each(|call| pad_call(schema, call))
        }
        _ => {}
    }
}

/// Pads the fields of a packet-out's header.
pub fn pad_packet(schema: &Schema, packet: &mut PacketOut) {
    let Ok(header) = schema.find::<ControllerPacketMetadata>("packet_out") else {
        return;
    };
    for given in &mut packet.metadata {
        if let Some(field) = header.metadata.iter().find(|it| it.id == given.metadata_id) {
            pad(&mut given.value, field.bitwidth);
        }
    }
}

fn pad_entry(schema: &Schema, entry: &mut TableEntry) {
    let table = schema.get::<Table>(entry.table_id);
    let fields = table.map_or(&[][..], |table| &table.match_fields);
    for given in &mut entry.r#match {
        let Some(field) = fields.iter().find(|it| it.id == given.field_id) else {
            continue;
        };
        let pad = |value: &mut Bytes| pad(value, field.bitwidth);
        match &mut given.field_match_type {
            Some(FieldMatchType::Exact(it)) => pad(&mut it.value),
            Some(FieldMatchType::Optional(it)) => pad(&mut it.value),
            Some(FieldMatchType::Lpm(it)) => pad(&mut it.value),
            Some(FieldMatchType::Ternary(it)) => _ = [&mut it.value, &mut it.mask].map(pad),
            Some(FieldMatchType::Range(it)) => _ = [&mut it.low, &mut it.high].map(pad),
            None => {}
        }
    }
    match entry.action.as_mut().and_then(|it| it.r#type.as_mut()) {
        Some(table_action::Type::Action(call)) => pad_call(schema, call),
        Some(table_action::Type::ActionProfileActionSet(set)) => {
            let members = set.action_profile_actions.iter_mut();
            (members.flat_map(|it| &mut it.action)).for_each(|call| pad_call(schema, call));
        }
        _ => {}
    }
}

fn pad_call(schema: &Schema, call: &mut v1::Action) {
    let action = schema.get::<Action>(call.action_id);
    let params = action.map_or(&[][..], |action| &action.params);
    for given in &mut call.params {
        if let Some(param) = params.iter().find(|it| it.id == given.param_id) {
            pad(&mut given.value, param.bitwidth);
        }
    }
}

/// A field that is a string has no width, and so stays as it is.
fn pad(value: &mut Bytes, bitwidth: i32) {
    let width = usize::try_from(bitwidth).unwrap_or_default().div_ceil(8);
    if value.len() < width {
        let mut padded = vec![0; width - value.len()];
        padded.extend_from_slice(value);
        *value = padded.into();
    }
}
