//! The entries by which a switch finds out that a port is dead.

use fib::Port;
use p4runtime::v1::action_profile_action::WatchKind;
use p4runtime::v1::{
    ActionProfileAction, ActionProfileActionSet, CloneSessionEntry, Entity, MulticastGroupEntry,
    TableAction, table_action,
};
use p4runtime::{Entry, Schema, Value};
use pipelines::Format;

use super::Item;
use crate::Config;

pub(crate) const CARRIER: &str = "carrier";
const PROBE_SESSION: u32 = 1;

/// Watches the carrier of every port, and probes those with a super node at their far end.
pub(crate) fn watched_ports(schema: &Schema, config: &Config) -> Vec<Item> {
    let ports = &config.ports;
    // Tofino's driver refuses a group whose members have different actions, and Stratum takes no watch ports.
    let watched = ports
        .iter()
        .filter(|_| config.program.format == Format::Bmv2);
    let mut items =
        Vec::from_iter(watched.filter_map(|it| carrier(schema, it.port).map(Item::Entity)));
    if let Some(interval) = config.probe_interval {
        // The switch's clock counts about microseconds, and it can only cut a time down to a power of two.
        let mask = u32::MAX << (interval.as_micros() * 4 / 3).ilog2();
        let probe = |port: Port| {
            Entry::new("probe")
                .exact("port", port)
                .action("probe_every")
                .param("mask", mask)
        };
        items.extend(
            ports
                .iter()
                .filter(|it| it.fabric)
                .map(|it| probe(it.port).into()),
        );
        items.push(Item::Entity(probe_session(schema)));
    }
    items
}

/// A port's group, whose first member leaves it with the port's carrier.
pub(crate) fn carrier(schema: &Schema, port: Port) -> Option<Entity> {
    let member = |action, watched: Option<Port>| {
        Some(ActionProfileAction {
            action: Some(schema.encode_action(action, &[]).ok()?),
            weight: 1,
            watch_kind: watched.map(|port| WatchKind::WatchPort(Value::from(port).into())),
        })
    };
    let set = ActionProfileActionSet {
        action_profile_actions: vec![
            member("carrier_up", Some(port))?,
            member("carrier_down", None)?,
        ],
    };
    let mut entry = schema
        .encode(&Entry::new(CARRIER).exact("port", port))
        .ok()?;
    entry.action = Some(TableAction {
        r#type: Some(table_action::Type::ActionProfileActionSet(set)),
    });
    Some(entry.into())
}

/// The session that sends a clone round for another pass, in which it becomes a probe.
pub(crate) fn probe_session(schema: &Schema) -> Entity {
    const TOFINO_2_RECIRCULATION: Port = 6;
    let is_v1model = (schema.p4info().pkg_info.as_ref()).is_none_or(|it| it.arch == "v1model");
    let port = if is_v1model {
        0
    } else {
        TOFINO_2_RECIRCULATION
    };
    let session = CloneSessionEntry {
        session_id: PROBE_SESSION,
        replicas: MulticastGroupEntry::new(0, [(port, 0)]).replicas,
        ..Default::default()
    };
    session.into()
}
