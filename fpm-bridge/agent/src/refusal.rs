//! Names the entity of an update, for the report that a switch has refused it.

use std::net::{Ipv4Addr, Ipv6Addr};

use p4runtime::config::{ActionProfile, Meter, Table};
use p4runtime::v1::entity::Entity;
use p4runtime::v1::packet_replication_engine_entry::Type as Replication;
use p4runtime::v1::{TableEntry, Update};
use p4runtime::{Entry, Match, Object, Schema};

/// The table that an update writes to, and its entry, in the program's names. An action profile, a meter and the
/// lists of replicas count as tables.
pub fn describe(schema: &Schema, update: &Update) -> (String, String) {
    let profile = |id| name::<ActionProfile>(schema, id);
    match update.entity.as_ref().and_then(|it| it.entity.as_ref()) {
        Some(Entity::TableEntry(entry)) => (
            name::<Table>(schema, entry.table_id),
            describe_entry(schema, entry).unwrap_or_else(|| format!("{entry:?}")),
        ),
        Some(Entity::ActionProfileMember(it)) => (
            profile(it.action_profile_id),
            format!("member {}", it.member_id),
        ),
        Some(Entity::ActionProfileGroup(it)) => (
            profile(it.action_profile_id),
            format!("group {}", it.group_id),
        ),
        Some(Entity::MeterEntry(it)) => (
            name::<Meter>(schema, it.meter_id),
            format!("cell {}", it.index.unwrap_or_default().index),
        ),
        Some(Entity::PacketReplicationEngineEntry(it)) if let Some(kind) = &it.r#type => match kind
        {
            Replication::MulticastGroupEntry(it) => (
                "multicast groups".into(),
                format!("group {}", it.multicast_group_id),
            ),
            Replication::CloneSessionEntry(it) => (
                "clone sessions".into(),
                format!("session {}", it.session_id),
            ),
        },
        other => ("the program".into(), format!("{other:?}")),
    }
}

fn name<T: Object>(schema: &Schema, id: u32) -> String {
    let object = schema.get::<T>(id);
    object.map_or_else(|_| format!("{} {id}", T::KIND), |it| it.alias().into())
}

/// Prefixes as wide as an address are written as addresses.
fn describe_entry(schema: &Schema, entry: &TableEntry) -> Option<String> {
    let fields = &schema.get::<Table>(entry.table_id).ok()?.match_fields;
    let mut entry = schema.decode(entry).ok()?;
    let mut text = String::new();
    for (name, how) in std::mem::take(&mut entry.key) {
        let width = fields.iter().find(|it| it.name == name)?.bitwidth;
        text += &match (&how, width) {
            (Match::Lpm(value, length), 32) => {
                format!(" {name}={}/{length}", Ipv4Addr::from(value.to_array()?))
            }
            (Match::Lpm(value, length), 128) => {
                let address = Ipv6Addr::from(value.to_array::<16>()?);
                format!(" {name}={address}/{length}")
            }
            _ => format!(" {name}={how}"),
        };
    }
    text += &Entry { table: "", ..entry }.to_string();
    Some(text.trim_start().into())
}
