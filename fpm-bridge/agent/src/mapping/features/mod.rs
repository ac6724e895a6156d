//! The entries that stand for the features' state in the tables of `p4/features/`.

mod bridges;
pub(crate) mod classes;
mod failover;
mod interfaces;
mod paths;
mod qos;
mod tables;

use fib::features::Capabilities;
use fib::{Feature, Port};
use p4runtime::v1::Entity;
use p4runtime::{Entry, Schema};

pub(crate) use bridges::{SOURCE, source_key, stations};
pub(crate) use failover::{CARRIER, carrier, probe_session, watched_ports};
pub(crate) use interfaces::interfaces;
pub(crate) use paths::PathEntries;
pub(crate) use qos::{qos, shapers};
pub(crate) use tables::{labels, table};

use crate::Config;
use crate::fpm::ZebraModule;

/// The built-in program that has every feature.
pub const PROGRAM: &str = "features";

/// A step in the order in which tables are filled. An entry names only those of earlier steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Level {
    /// The entry hands every packet to the kernel.
    Hold,
    /// The entries have headers for egress. Multicast groups, meters and clone sessions are among them.
    Headers,
    Paths,
    Neighbors,
    Routes,
    /// The entries' priorities depend on each other, so they change only during a hold.
    Ordered,
    Interfaces,
    Inputs,
}

impl Level {
    pub const ALL: [Self; 8] = [
        Self::Hold,
        Self::Headers,
        Self::Paths,
        Self::Neighbors,
        Self::Routes,
        Self::Ordered,
        Self::Interfaces,
        Self::Inputs,
    ];

    pub fn tables(self) -> &'static [&'static str] {
        match self {
            Self::Hold => &["hold"],
            Self::Headers => &["label_push", "srv6_push", "vxlan_push", "bridge_copy"],
            Self::Paths => &["path", "backup"],
            Self::Neighbors => &["path_neighbor_v4", "path_neighbor_v6"],
            Self::Routes => &[
                "table_route_v4",
                "table_route_v6",
                "table_own_source",
                "label",
                "bridge_source",
                "bridge_destination",
                "bridge_flood",
                "path_redirect_v4",
                "path_redirect_v6",
                "reverse_path",
                "carrier",
                "probe",
            ],
            Self::Ordered => &[
                "rule_v4",
                "rule_v6",
                "filter_v4",
                "filter_v6",
                "police",
                "class",
            ],
            Self::Interfaces => &["segment_station"],
            Self::Inputs => &["segment", "vxlan_segment", "vxlan_end"],
        }
    }
}

/// Something that a switch should hold.
pub(crate) enum Item {
    Entry(Entry<'static>),
    /// A multicast group, a meter's cell, a clone session, or an entry that names are not enough for.
    Entity(Entity),
}

/// Gives the port that carries the interface with an index.
pub(crate) type PortOf<'a> = &'a dyn Fn(u32) -> Option<Port>;

impl From<Entry<'static>> for Item {
    fn from(entry: Entry<'static>) -> Self {
        Self::Entry(entry)
    }
}

/// Whether a program has the tables that all features share.
pub fn has_features(schema: &Schema) -> bool {
    ["segment_station", "path"]
        .iter()
        .all(|table| schema.has_table(table))
}

/// Whether a program's table is one of the features'.
pub(crate) fn owns(schema: &Schema, table: &str) -> bool {
    has_features(schema)
        && Level::ALL
            .iter()
            .any(|level| level.tables().contains(&table))
}

/// Whether a program holds backups.
pub fn has_failover(schema: &Schema) -> bool {
    owns(schema, "backup") && schema.has_table("backup")
}

/// The entry that hands every packet from a front port to the kernel.
pub(crate) fn hold() -> Item {
    Entry::new("hold")
        .exact("role", 0u8)
        .action("hold_all")
        .into()
}

/// What a switch with this program can forward, of what its settings allow. It is taken to have token buckets.
pub fn capabilities(schema: &Schema, config: &Config) -> Capabilities {
    let misses_labels = config.zebra_module == ZebraModule::Fpm;
    if !has_features(schema) || config.mapping.is_some() {
        return Capabilities {
            misses_labels,
            ..Capabilities::default()
        };
    }
    let size = |table| schema.table(table).map_or(0, |it| it.size as usize);
    let is_compiled = |feature: &Feature| {
        0 < size(match feature {
            Feature::Bridge => "bridge_source",
            Feature::Policy => "rule_v4",
            Feature::Filter => "filter_v4",
            Feature::Mpls => "label",
            Feature::Srv6 => "srv6_push",
            Feature::Vxlan => "vxlan_push",
            Feature::Qos => "class",
            _ => "path",
        })
    };
    Capabilities {
        features: config
            .features
            .iter()
            .copied()
            .filter(is_compiled)
            .collect(),
        queues: config.control_priority,
        shapes: true,
        misses_labels,
        policy_entries: size("rule_v4").min(size("rule_v6")),
        filter_entries: size("filter_v4").min(size("filter_v6")),
        table_routes: ["table_route_v4", "table_route_v6"].map(size),
    }
}

/// The size that a table needs in a switch for this many routes, if it depends on that.
pub fn table_size(table: &str, route_capacity: u32) -> Option<u32> {
    const FEWEST_ENTRIES: u32 = 64;
    match table {
        "table_route_v4" | "table_route_v6" => Some(route_capacity),
        "path" | "backup" | "label" | "label_push" | "reverse_path" | "bridge_source"
        | "bridge_destination" => Some(route_capacity.clamp(FEWEST_ENTRIES, 1 << 17)),
        _ => None,
    }
}

/// Adds a ternary field of a port's number.
fn with_port(entry: Entry<'static>, field: &'static str, port: Port) -> Entry<'static> {
    entry.ternary(field, port, 0x1ffu16)
}
