//! The tables that `show` prints for a reader.

use std::collections::BTreeMap;

use addon_lab::cli::output::{self, table};
use fib::{Port, Target};
use fpm_bridge::control::{Counters, Group, NextHop, Tables};
use p4runtime::queues::DatapathStatus;
use scenario::listing::Layout;
use serde_json::Value;

/// A table, and below it what its columns mean.
pub fn described(layout: &Layout, rows: &[Value]) -> String {
    let headings = layout.headings();
    let first = Vec::from_iter(headings.iter().map(|it| it.text.to_uppercase()));
    let legend = first
        .iter()
        .zip(&headings)
        .filter_map(|(name, it)| Some(vec![name.clone(), it.meaning?.into()]));
    let legend = Vec::from_iter(legend);
    let lines = Vec::from_iter(
        [first]
            .into_iter()
            .chain(rows.iter().map(|row| layout.cells(row))),
    );
    match legend.is_empty() {
        true => output::align(&lines),
        false => format!("{}\n{}", output::align(&lines), output::align(&legend)),
    }
}

/// The same tables for a reader, with each next hop's encapsulation after its interface.
pub fn with_encapsulations(mut tables: Tables, encapsulations: &BTreeMap<Port, String>) -> Tables {
    for Group { members, backup } in tables.groups.values_mut() {
        for hop in members
            .iter_mut()
            .map(|member| &mut member.hop)
            .chain(backup)
        {
            hop.interface
                .extend(encapsulations.get(&hop.port).map(|it| format!(" ({it})")));
        }
    }
    tables
}

pub fn routes(tables: &Tables) -> String {
    let no_path = Group::default();
    let rows = tables.routes.iter().map(|route| {
        let [next_hops, backup] = match route.target {
            Target::Group(id) | Target::Addon(id) => {
                paths(tables.groups.get(&id).unwrap_or(&no_path))
            }
            Target::Fate(fate) => [output::word(fate), String::new()],
        };
        [route.prefix.to_string(), next_hops, backup]
    });
    table(["PREFIX", "NEXT HOPS", "BACKUP"], rows)
}

pub fn groups(tables: &Tables) -> String {
    let rows = tables.groups.iter().map(|(id, group)| {
        let [next_hops, backup] = paths(group);
        [id.to_string(), next_hops, backup]
    });
    table(["GROUP", "NEXT HOPS", "BACKUP"], rows)
}

/// A group's members, and what takes over when one of them fails.
fn paths(group: &Group) -> [String; 2] {
    match &group.members[..] {
        [] => ["no path".into(), String::new()],
        [only] => [
            hop(&only.hop),
            group.backup.as_ref().map_or_else(|| "none".into(), hop),
        ],
        several => {
            let shares = several
                .iter()
                .map(|member| format!("{} ({:.0}%)", hop(&member.hop), 100.0 * member.share));
            [shares.collect::<Vec<_>>().join(", "), "each other".into()]
        }
    }
}

fn hop(
    NextHop {
        interface, gateway, ..
    }: &NextHop,
) -> String {
    gateway.map_or_else(
        || format!("on {interface}"),
        |gateway| format!("via {gateway} on {interface}"),
    )
}

pub fn neighbors(tables: Tables) -> String {
    let rows = tables
        .neighbors
        .into_iter()
        .map(|each| [each.interface, each.address.to_string(), each.mac]);
    table(["INTERFACE", "ADDRESS", "MAC"], rows)
}

/// The packets that each of an embedded switch's datapaths has taken.
pub fn shares(status: Option<DatapathStatus>) -> String {
    status.map_or(String::new(), |status| {
        let total = (status.ebpf_packets + status.user_packets).max(1) as f64;
        let rows = [("ebpf", status.ebpf_packets), ("user", status.user_packets)].map(
            |(name, packets)| {
                [
                    name.into(),
                    packets.to_string(),
                    format!("{:.1}%", 100.0 * packets as f64 / total),
                ]
            },
        );
        format!("\n{}", table(["DATAPATH", "PACKETS", "SHARE"], rows))
    })
}

pub fn counters(counters: Counters) -> String {
    let ports = counters.ports.into_iter().map(|port| {
        let counts = [
            port.received.packets,
            port.received.bytes,
            port.sent.packets,
            port.sent.bytes,
        ];
        let [a, b, c, d] = counts.map(|count| count.to_string());
        [port.interface, a, b, c, d]
    });
    let fates = counters
        .fates
        .into_iter()
        .filter(|(_, count)| count.packets > 0);
    let fates = fates.map(|(fate, count)| {
        [
            output::word(fate),
            count.packets.to_string(),
            count.bytes.to_string(),
        ]
    });
    let ports = table(
        [
            "INTERFACE",
            "PACKETS IN",
            "BYTES IN",
            "PACKETS OUT",
            "BYTES OUT",
        ],
        ports,
    );
    format!("{ports}\n{}", table(["FATE", "PACKETS", "BYTES"], fates))
}

pub fn fields(object: &Value) -> String {
    let set = object
        .as_object()
        .into_iter()
        .flatten()
        .filter(|(_, value)| !value.is_null());
    table(
        ["FIELD", "VALUE"],
        set.map(|(name, value)| [name.clone(), value.to_string()]),
    )
}
