//! Compares what a switch holds of VRFs, labels and bridges with what follows from its kernel.
//!
//! A path's number follows from its next hops, so entries that name the same one do the same.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;

use fib::features::{Features, Label, Path, PathId, TableRoute};
use fpm_bridge::control::{self, Topic};
use serde_json::Value;

use crate::Result;

/// The path of each entry that names one, by the entry in words.
#[derive(Default)]
pub(super) struct Entries(BTreeMap<String, Option<PathId>>);

impl Entries {
    /// Reads them from a switch, through its bridge.
    pub async fn of_switch(socket: &std::path::Path) -> Result<Self> {
        let mut entries = BTreeMap::new();
        for topic in [Topic::Vrfs, Topic::Labels, Topic::Macs] {
            for row in control::feature(socket, topic).await? {
                let text = |name: &str| {
                    row[name]
                        .as_str()
                        .map_or_else(|| row[name].to_string(), String::from)
                };
                let name = match topic {
                    Topic::Vrfs => route(text("prefix"), text("table")),
                    Topic::Labels => label(text("label")),
                    _ => station(text("mac"), text("bridge")),
                };
                entries.insert(name, Value::as_u64(&row["path"]).map(|id| id as PathId));
            }
        }
        Ok(Self(entries))
    }

    /// Where these entries of a switch differ from its kernel's. Bridges learn at any time, and a switch leaves to
    /// the kernel what it does not hold, so of their stations only one that leads the wrong way counts.
    pub fn differences(&self, kernel: &Features) -> Vec<String> {
        let routes = kernel.tables.iter().flat_map(|(id, table)| {
            table
                .routes
                .iter()
                .map(move |(prefix, action)| match action {
                    TableRoute::Path(path) => (route(prefix, id), Some(*path)),
                    TableRoute::Fate(_) => (route(prefix, id), None),
                })
        });
        let labels = kernel.labels.iter().map(|(number, action)| match action {
            Label::Switch { path, .. } => (label(number), Some(*path)),
            Label::Pop { .. } => (label(number), None),
        });
        let stations = kernel.segments.iter().flat_map(|(id, segment)| {
            let bridge = kernel.segment_name(*id);
            let path = |outlet| Path::Bridged(outlet).id();
            let known = segment.stations.iter();
            known.map(move |(mac, outlet)| (station(mac, &bridge), outlet.map(path)))
        });
        let needed: BTreeMap<_, _> = routes.chain(labels).collect();
        let optional: BTreeMap<_, _> = stations.collect();
        let names: BTreeSet<_> = needed.keys().chain(self.0.keys()).collect();
        let difference = |name: &String| {
            let how = match (needed.get(name).or(optional.get(name)), self.0.get(name)) {
                (Some(Some(_)), None) => "is in the kernel, and not in the switch",
                (Some(wanted), Some(held @ Some(_))) if wanted != held => {
                    "leads another way in the switch than in the kernel"
                }
                (None, Some(Some(_))) => "is in the switch, and not in the kernel",
                _ => return None,
            };
            Some(format!("{name} {how}"))
        };
        names.into_iter().filter_map(difference).collect()
    }
}

fn route(prefix: impl Display, table: impl Display) -> String {
    format!("the route to {prefix} of table {table}")
}

fn label(number: impl Display) -> String {
    format!("label {number}")
}

fn station(mac: impl Display, bridge: impl Display) -> String {
    format!("the station {mac} of {bridge}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn missing_stale_and_misdirected_entries_are_found() {
        let switched = |path| Label::Switch {
            path,
            propagates_ttl: true,
        };
        let kernel = Features {
            labels: [16, 17, 18].map(|it| (it, switched(1))).into(),
            ..Features::default()
        };
        let held = [(16, 1), (17, 2), (19, 1)].map(|(it, path)| (label(it), Some(path)));
        assert_eq!(
            Entries(held.into()).differences(&kernel),
            [
                "label 17 leads another way in the switch than in the kernel",
                "label 18 is in the kernel, and not in the switch",
                "label 19 is in the switch, and not in the kernel"
            ]
        );
    }
}
