//! Reads the answers to `show isis neighbor detail` and `show isis interface detail`.

use std::collections::HashMap;
use std::net::IpAddr;

use super::names::Names;
use super::{instances, sections};
use crate::backups::link_state::{Cost, Node};

/// An adjacency that is up, at one level.
pub struct Neighbor<'a> {
    pub instance: &'a str,
    pub level: u8,
    pub interface: &'a str,
    pub node: Node,
    pub cost: Cost,
    /// The pseudonode, if the interface is on a broadcast network.
    pub network: Option<Node>,
    /// The first address of each family is the gateway of FRR's routes.
    pub addresses: Vec<IpAddr>,
    pub in_standard_topology: bool,
    pub in_ipv6_topology: bool,
}

/// The metric of each interface at each level.
type Metrics<'a> = HashMap<(&'a str, u8), Cost>;

pub fn parse<'a>(listing: &'a str, interfaces: &str, names: &Names) -> Vec<Neighbor<'a>> {
    let metrics = metrics(interfaces);
    let name = |line: &'a str| line.strip_prefix(' ').filter(|it| !it.starts_with(' '));
    let mut neighbors = Vec::new();
    for (instance, lines) in instances(listing) {
        for (name, lines) in sections(lines, name) {
            let at = |level| neighbor(instance, level, name.trim(), &lines, &metrics, names);
            neighbors.extend([1, 2].into_iter().filter_map(at));
        }
    }
    neighbors
}

fn neighbor<'a>(
    instance: &'a str,
    level: u8,
    name: &str,
    lines: &[&'a str],
    metrics: &Metrics,
    names: &Names,
) -> Option<Neighbor<'a>> {
    // An adjacency at both levels shows 3.
    let levels: u8 = field(lines, "Level")?.parse().ok()?;
    if levels & level == 0 || field(lines, "State")? != "Up" {
        return None;
    }
    let interface = field(lines, "Interface")?;
    let network = match field(lines, "LAN id") {
        Some(id) => Some(names.node(id)?),
        None => None,
    };
    let addresses = list(lines, "IPv4 Address(es):").chain(list(lines, "IPv6 Address(es):"));
    let topologies = Vec::from_iter(list(lines, "Topologies:"));
    Some(Neighbor {
        instance,
        level,
        interface,
        node: Node::System(names.system(name)?, 0),
        cost: *metrics.get(&(interface, level))?,
        network,
        addresses: addresses.filter_map(|it| it.parse().ok()).collect(),
        in_standard_topology: topologies.is_empty() || topologies.contains(&"standard"),
        in_ipv6_topology: topologies.contains(&"ipv6-unicast"),
    })
}

/// This router's own LSP has these metrics too, but does not tell parallel links apart.
fn metrics(listing: &str) -> Metrics<'_> {
    let level = |line: &str| {
        let number = line.trim().strip_prefix("Level-")?;
        number.strip_suffix(" Information:")?.parse().ok()
    };
    let mut metrics = Metrics::new();
    for (interface, lines) in sections(listing.lines(), |line| field(&[line], "Interface")) {
        for (level, lines) in sections(lines, level) {
            let metric = field(&lines, "Metric").and_then(|it| it.parse::<u32>().ok());
            metrics.extend(metric.map(|it| ((interface, level), it.into())));
        }
    }
    metrics
}

/// Finds a value among lines of the form `Name: value, Name: value`.
fn field<'a>(lines: &[&'a str], name: &str) -> Option<&'a str> {
    let mut fields = lines.iter().flat_map(|line| line.trim().split(", "));
    fields.find_map(|field| field.strip_prefix(name)?.strip_prefix(": "))
}

/// The items that are indented under a heading.
fn list<'a>(lines: &[&'a str], heading: &str) -> impl Iterator<Item = &'a str> {
    let from_heading = lines.iter().skip_while(move |line| line.trim() != heading);
    from_heading
        .skip(1)
        .map_while(|line| line.strip_prefix("      "))
}
