//! Describes what a switch holds in the features' tables, in the router's terms.
//!
//! The entries are those that were read from the switch. Since a path's number follows from its next hops, the
//! number alone says which they are.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use fib::features::{Hop, Medium, Path, PathId, RuleName, SegmentId};
use fib::{Fate, Port};
use ipnet::IpNet;
use net::Mac;
use p4runtime::v1::{Entity, entity};
use p4runtime::{Entry, Match, Value};
use serde::{Deserialize, Serialize};
use serde_json::{Value as Row, json};

use super::{FeatureTables, counts};
use crate::PortConfig;
use crate::mapping::table_pattern;
use crate::report::Count;

/// One view of the features' tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs, reason = "the names are those of `show`'s topics")]
pub enum Topic {
    Vrfs,
    Vlans,
    Macs,
    Rules,
    Filters,
    Labels,
    Sids,
    Vnis,
    Qos,
    Backups,
}

impl Topic {
    fn tables(self) -> &'static [&'static str] {
        match self {
            Self::Vrfs => &["table_route_v4", "table_route_v6"],
            Self::Vlans => &["segment", "segment_station"],
            Self::Macs => &["bridge_destination"],
            Self::Rules => &["rule_v4", "rule_v6"],
            Self::Filters => &["filter_v4", "filter_v6"],
            Self::Labels => &["label"],
            Self::Sids => &["path"],
            Self::Vnis => &["vxlan_segment", "vxlan_push"],
            Self::Qos => &["class", "police"],
            Self::Backups => &["backup"],
        }
    }
}

struct Describer<'a> {
    tables: &'a FeatureTables,
    ports: &'a [PortConfig],
    entries: Vec<Entry<'a>>,
}

impl FeatureTables {
    /// The patterns of the read that [`Self::describe`] needs.
    pub fn report_patterns(&self, topic: Topic) -> Vec<Entity> {
        let pattern = |table: &&str| match topic {
            Topic::Filters => counts::pattern(&self.schema, table),
            _ => Some(table_pattern(self.schema.table(table).ok()?.id(), false)),
        };
        topic.tables().iter().filter_map(pattern).collect()
    }

    /// Describes the entries that were read from the switch, as rows with the same fields.
    pub fn describe(&self, topic: Topic, ports: &[PortConfig], read: &[Entity]) -> Vec<Row> {
        let decode = |it: &Entity| match &it.entity {
            Some(entity::Entity::TableEntry(entry)) => self.schema.decode(entry).ok(),
            _ => None,
        };
        let mut entries = Vec::from_iter(read.iter().filter_map(decode));
        entries.sort_by_cached_key(order);
        let it = Describer {
            tables: self,
            ports,
            entries,
        };
        let each = |row: fn(&Describer, &Entry) -> Option<Row>| {
            it.entries
                .iter()
                .filter_map(|entry| row(&it, entry))
                .collect()
        };
        match topic {
            Topic::Vrfs => each(|it, entry| it.route(entry)),
            Topic::Vlans => each(|it, entry| it.input(entry)),
            Topic::Macs => each(|it, entry| it.station(entry)),
            Topic::Rules => each(|it, entry| it.rule(entry)),
            Topic::Labels => each(|it, entry| it.label(entry)),
            Topic::Sids => each(|it, entry| it.sid(entry)),
            Topic::Vnis => each(|it, entry| it.vni(entry)),
            Topic::Qos => each(|it, entry| it.class(entry)),
            Topic::Backups => each(|it, entry| it.backup(entry)),
            Topic::Filters => {
                let counted = self.rule_counts.report(&counts::by_key(&self.schema, read));
                counted.into_iter().map(filter_row).collect()
            }
        }
    }

    /// The next hop of each path that a group of the main table names, with its interface's name.
    pub(crate) fn main_paths(&self) -> BTreeMap<PathId, (String, Hop)> {
        let named = |(id, hop): (&PathId, &Hop)| {
            (*id, (self.features.name(hop.ifindex).into(), hop.clone()))
        };
        self.main.paths.iter().map(named).collect()
    }
}

/// A routing table's families stand together, and other tables one after the other.
fn order<'a>(entry: &Entry<'a>) -> (u32, &'a str, i32, Vec<u128>) {
    let value = |(_, how): &(_, Match)| match how {
        Match::Exact(value) | Match::Ternary(value, _) | Match::Range(value, _) => {
            [value.to(), Some(0)]
        }
        Match::Lpm(value, length) => [value.to(), Some((*length).into())],
    };
    let group = number::<u32>(entry, "table")
        | if entry.priority > 0 {
            number(entry, "port")
        } else {
            0
        };
    (
        group,
        entry.table,
        -entry.priority,
        entry.key.iter().flat_map(value).flatten().collect(),
    )
}

fn filter_row((rule, count): (&RuleName, Count)) -> Row {
    json!({
        "table": rule.table, "chain": rule.chain, "handle": rule.handle, "action": rule.action,
        "packets": count.packets, "bytes": count.bytes,
    })
}

fn value<'a>(entry: &'a Entry, name: &str) -> Option<&'a Value> {
    entry.get_exact(name).or(entry.get_param(name))
}

fn number<T: TryFrom<u128> + Default>(entry: &Entry, name: &str) -> T {
    value(entry, name).and_then(Value::to).unwrap_or_default()
}

fn mac(entry: &Entry, name: &str) -> Option<String> {
    Some(Mac(value(entry, name)?.to_array()?).to_string())
}

/// A ternary field's value and mask, unless the entry leaves it open.
fn masked(entry: &Entry, name: &str) -> Option<(u128, u128)> {
    match entry.get(name)? {
        Match::Ternary(value, mask) => value.to().zip(mask.to()),
        _ => None,
    }
}

fn prefix(entry: &Entry, bits: u128, length: u32) -> Option<IpNet> {
    let address: IpAddr = match entry.table.ends_with("v4") {
        true => Ipv4Addr::from_bits(bits as u32).into(),
        false => Ipv6Addr::from_bits(bits).into(),
    };
    IpNet::new(address, length as u8).ok()
}

impl Describer<'_> {
    fn name(&self, ifindex: u32) -> &str {
        self.tables.features.name(ifindex)
    }

    fn port(&self, port: Port) -> Option<&str> {
        Some(&self.ports.iter().find(|it| it.port == port)?.interface)
    }

    /// A table's VRF, or else its number.
    fn table(&self, id: u32) -> String {
        let vrf = self
            .tables
            .features
            .tables
            .get(&id)
            .and_then(|it| it.vrf.clone());
        vrf.unwrap_or_else(|| {
            if id == 0 {
                "main".into()
            } else {
                format!("table {id}")
            }
        })
    }

    fn segment(&self, entry: &Entry) -> String {
        (self.tables.features).segment_name(SegmentId(number(entry, "segment")))
    }

    fn hop(&self, hop: &Hop) -> String {
        let via = hop.gateway.map_or(String::new(), |it| format!("via {it} "));
        let encapsulation = hop
            .encapsulation
            .as_ref()
            .map_or(String::new(), |it| format!(", {it}"));
        format!("{via}on {}{encapsulation}", self.name(hop.ifindex))
    }

    fn path(&self, id: PathId) -> String {
        match self.tables.resolved.paths.get(&id) {
            Some(Path::Routed(hops)) => {
                Vec::from_iter(hops.iter().map(|it| self.hop(&it.0))).join("; ")
            }
            Some(Path::Bridged(outlet)) => match outlet.medium {
                Medium::Tunnel(_, remote) => format!("{} to {remote}", self.name(outlet.member)),
                Medium::Port(..) => self.name(outlet.member).into(),
            },
            None => format!("the unknown path {id:#x}"),
        }
    }

    /// The path that an entry names, in words and by its number. An entry without one has its fate in words.
    fn target(&self, entry: &Entry) -> (String, Option<PathId>) {
        let path = entry.get_param("path").and_then(Value::to);
        let fate =
            || Fate::from_code(number(entry, "fate")).filter(|_| value(entry, "fate").is_some());
        (
            path.map_or_else(
                || fate().unwrap_or(Fate::Local).to_string(),
                |id| self.path(id),
            ),
            path,
        )
    }

    fn route(&self, entry: &Entry) -> Option<Row> {
        let ((bits, length), (next_hops, path)) = (entry.get_lpm("prefix")?, self.target(entry));
        let (id, prefix) = (number(entry, "table"), prefix(entry, bits.to()?, length)?);
        let vrf = self
            .tables
            .features
            .tables
            .get(&id)
            .and_then(|it| it.vrf.as_ref());
        Some(
            json!({ "vrf": vrf, "table": id, "prefix": prefix, "next_hops": next_hops, "path": path }),
        )
    }

    fn input(&self, entry: &Entry) -> Option<Row> {
        let is_on_segment =
            |it: &&Entry| it.table != "segment" && value(it, "segment") == value(entry, "segment");
        let name = |it: &Entry| {
            self.port(number(it, "port"))
                .unwrap_or(self.name(number(it, "interface")))
                .to_owned()
        };
        let interfaces = Vec::from_iter(self.entries.iter().filter(is_on_segment).map(name));
        (entry.table == "segment").then(|| {
            json!({
                "port": self.port(number(entry, "port")),
                "tag": Some(number::<u16>(entry, "vlan")).filter(|id| *id != 0),
                "bridge": (entry.action == Some("bridged_segment")).then(|| self.segment(entry)),
                "interfaces": interfaces.join(", "),
            })
        })
    }

    fn station(&self, entry: &Entry) -> Option<Row> {
        let (port, path) = self.target(entry);
        Some(
            json!({ "bridge": self.segment(entry), "mac": mac(entry, "mac"), "port": port, "path": path }),
        )
    }

    fn rule(&self, entry: &Entry) -> Option<Row> {
        let mut words = vec![
            if entry.table.ends_with("v4") {
                "IPv4"
            } else {
                "IPv6"
            }
            .to_owned(),
        ];
        for (word, field) in [("from", "source"), ("to", "destination")] {
            let prefix = masked(entry, field)
                .and_then(|(bits, mask)| prefix(entry, bits, mask.count_ones()));
            words.extend(prefix.map(|it| format!("{word} {it}")));
        }
        let by_port = masked(entry, "port").and_then(|it| self.port(it.0 as Port));
        let by_index = masked(entry, "interface").map(|it| self.name(it.0 as u32));
        words.extend(by_port.or(by_index).map(|name| format!("in {name}")));
        words.extend((masked(entry, "in_vrf") == Some((1, 1))).then(|| "of a VRF".into()));
        for field in ["protocol", "dscp"] {
            words.extend(masked(entry, field).map(|(first, mask)| {
                match first | !mask & if field == "dscp" { 0x3f } else { 0xff } {
                    last if last == first => format!("{field} {first}"),
                    last => format!("{field} {first}..{last}"),
                }
            }));
        }
        words.extend((masked(entry, "has_ports") == Some((0, 1))).then(|| "without ports".into()));
        for (word, field) in [("sport", "source_port"), ("dport", "destination_port")] {
            words.extend(entry.get(field).map(|how| match how {
                Match::Range(first, last) if first == last => format!("{word} {first}"),
                range => format!("{word} {range}"),
            }));
        }
        let lookup = value(entry, "table_id")
            .map_or("kernel".into(), |_| self.table(number(entry, "table_id")));
        Some(json!({ "packets": words.join(" "), "lookup": lookup }))
    }

    fn label(&self, entry: &Entry) -> Option<Row> {
        let (action, path) = match value(entry, "table_id") {
            Some(_) => (
                format!("pop into {}", self.table(number(entry, "table_id"))),
                None,
            ),
            None => self.target(entry),
        };
        (number::<u8>(entry, "bottom") == 1).then(
            || json!({ "label": number::<u32>(entry, "label"), "action": action, "path": path }),
        )
    }

    fn sid(&self, entry: &Entry) -> Option<Row> {
        let id = number(entry, "path");
        let hops = self.tables.resolved.paths.get(&id)?.hops().iter();
        let encapsulations = BTreeSet::from_iter(hops.filter_map(|it| it.0.encapsulation.as_ref()));
        let behaviors = Vec::from_iter(
            encapsulations
                .iter()
                .filter(|it| it.feature() == fib::Feature::Srv6)
                .map(ToString::to_string),
        );
        let is_first = entry.get_lpm("hash")?.1 == 0;
        (is_first && !behaviors.is_empty()).then(|| {
            json!({
                "behavior": behaviors.join("; "),
                "port": value(entry, "port").and_then(|_| self.port(number(entry, "port"))),
                "path": id,
            })
        })
    }

    fn vni(&self, entry: &Entry) -> Option<Row> {
        let is_of_vni =
            |it: &&Entry| it.table == "vxlan_push" && value(it, "vni") == value(entry, "vni");
        let remotes = self
            .entries
            .iter()
            .filter(is_of_vni)
            .map(|it| Ipv4Addr::from_bits(number(it, "destination")));
        let remotes = Vec::from_iter(BTreeSet::from_iter(remotes).iter().map(ToString::to_string));
        (entry.table == "vxlan_segment").then(|| json!({
            "vni": number::<u32>(entry, "vni"), "segment": self.segment(entry), "far_ends": remotes.join(", "),
        }))
    }

    fn class(&self, entry: &Entry) -> Option<Row> {
        let name = self.port(number(entry, "port"))?;
        let qos = (self.tables.features.qos.iter())
            .find(|(ifindex, _)| self.name(**ifindex) == name)?
            .1;
        let family = masked(entry, "ether_type")
            .map_or("all", |it| if it.0 == 0x0800 { "IPv4" } else { "IPv6" });
        let class = masked(entry, "traffic_class").map_or(String::new(), |(value, mask)| {
            format!(" tos {value:#04x}/{mask:#04x}")
        });
        let (direction, queue, bucket) = match entry.table {
            "class" => (
                "out",
                Some(number::<u8>(entry, "priority")),
                qos.shaper.map(|it| it.0),
            ),
            _ => (
                "in",
                None,
                qos.policers
                    .iter()
                    .rev()
                    .nth(entry.priority as usize - 1)
                    .map(|it| it.bucket),
            ),
        };
        Some(json!({
            "interface": name, "direction": direction, "packets": format!("{family}{class}"), "queue": queue,
            "bits_per_second": bucket.map(|it| 8 * it.bytes_per_second), "burst_bytes": bucket.map(|it| it.burst_bytes),
        }))
    }

    fn backup(&self, entry: &Entry) -> Option<Row> {
        let (route, dead) = (
            number::<u32>(entry, "route"),
            entry.get_exact("port")?.to()?,
        );
        let route = if self.tables.resolved.paths.contains_key(&route) {
            self.path(route)
        } else {
            format!("group {route}")
        };
        Some(json!({
            "route": route, "if_dead": self.port(dead), "backup": self.port(entry.get_param("port")?.to()?),
            "mac": mac(entry, "destination"), "encapsulates": number::<u32>(entry, "encapsulation") != 0,
        }))
    }
}
