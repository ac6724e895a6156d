//! Chooses the rows of a table that answer what a user has typed. Nothing here does I/O.

use std::collections::HashMap;
use std::net::IpAddr;

use ipnet::IpNet;
use labfile::Plan;
use serde_json::Value;

/// The field that makes a table one of routes.
const PREFIX: &str = "prefix";
/// The fields that divide such a table into several, each with a longest match of its own.
const TABLES: [&str; 2] = ["vrf", "table"];

/// The positions of the rows that match. `cells` gives a row as the user sees it.
///
/// An address, a prefix or a node's name finds the routes that its packets take. In any other table an address finds
/// the cells that hold or cover it. Everything else is words, which must all be somewhere in the row.
pub fn matches(
    text: &str,
    plan: &Plan,
    rows: &[Value],
    cells: impl Fn(&Value) -> Vec<String>,
) -> Vec<usize> {
    let (text, all) = (text.to_lowercase(), 0..rows.len());
    let words = Vec::from_iter(text.split_whitespace());
    if words.is_empty() {
        return all.collect();
    }
    let typed = prefix(&words.concat());
    let is_named = |node: &&labfile::Node| {
        let mut names = [&node.name].into_iter().chain(&node.label);
        names.any(|name| {
            name.to_lowercase()
                .split_whitespace()
                .eq(words.iter().copied())
        })
    };
    let of_node = plan
        .nodes
        .iter()
        .find(is_named)
        .into_iter()
        .flat_map(|it| it.addresses());
    let targets = Vec::from_iter(typed.into_iter().chain(of_node.map(IpNet::from)));
    if !targets.is_empty() && rows.first().is_some_and(|row| row.get(PREFIX).is_some()) {
        return longest_matches(&targets, rows);
    }
    let is_match = |&position: &usize| {
        let line = cells(&rows[position]).join(" ").to_lowercase();
        // A default route covers everything, so it says nothing of one address.
        let mut prefixes = line
            .split([' ', ',', '=', '(', ')'])
            .filter_map(prefix)
            .filter(|it| it.prefix_len() > 0);
        let covers = !targets.is_empty()
            && prefixes.any(|it| targets.iter().any(|target| it.contains(target)));
        covers || typed.is_none() && words.iter().all(|word| line.contains(word))
    };
    all.filter(is_match).collect()
}

fn longest_matches(targets: &[IpNet], rows: &[Value]) -> Vec<usize> {
    let mut longest = HashMap::new();
    for (position, row) in rows.iter().enumerate() {
        let Some(route) = row[PREFIX].as_str().and_then(prefix) else {
            continue;
        };
        for target in targets.iter().filter(|it| route.contains(*it)) {
            let best = longest.entry((target, TABLES.map(|field| row[field].to_string())));
            let best = best.or_insert((route.prefix_len(), position));
            *best = (route.prefix_len(), position).max(*best);
        }
    }
    let mut positions = Vec::from_iter(longest.into_values().map(|(_, position)| position));
    positions.sort_unstable();
    positions.dedup();
    positions
}

fn prefix(text: &str) -> Option<IpNet> {
    let address = || text.parse::<IpAddr>().ok().map(IpNet::from);
    text.parse::<IpNet>()
        .ok()
        .map(|it| it.trunc())
        .or_else(address)
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn found(text: &str, rows: &[Value]) -> Vec<usize> {
        let file = "families: [ipv4]
nodes: { r1: {}, h2: { kind: host, label: Nový Dvůr } }
links: [[r1, h2, { subnet: 10.0.5.0/24 }]]";
        let plan = labfile::parse(file, "lab.yaml".as_ref(), &Default::default())
            .unwrap()
            .plan;
        let cells = |row: &Value| {
            Vec::from_iter(
                row.as_object()
                    .unwrap()
                    .values()
                    .map(|it| it.as_str().unwrap().into()),
            )
        };
        matches(text, &plan, rows, cells)
    }

    #[test]
    fn an_address_or_a_node_finds_its_route() {
        let route = |prefix, via, vrf| json!({ "prefix": prefix, "via": via, "vrf": vrf });
        let rows = [
            route("0.0.0.0/0", "r9 on eth1", "red"),
            route("10.0.5.0/24", "r2 on eth2", "red"),
            route("110.0.5.2/32", "r2 on eth3", "red"),
            route("10.0.0.0/8", "r3 on eth3", "blue"),
        ];
        for text in [
            "10.0.5.2",
            " 10.0.5.0 / 24 ",
            "H2",
            "nový  DVŮR",
            "10.0.5.9/25",
        ] {
            assert_eq!(found(text, &rows), [1, 3], "{text}");
        }
        assert_eq!(found("192.0.2.1", &rows), [0]);
        assert_eq!(found("2001:db8::1", &rows), [0; 0]);
        assert_eq!(found("ETH3  r2", &rows), [2]);
        assert_eq!(found("10.0.5", &rows), [1, 2]);
        assert_eq!(found(" ", &rows), [0, 1, 2, 3]);
    }

    #[test]
    fn elsewhere_an_address_is_no_piece_of_another() {
        let rows = ["dst=10.0.5.0/24", "10.0.5.22", "10.0.5.2", "to h2"]
            .map(|text| json!({ "match": text }));
        assert_eq!(found("10.0.5.2", &rows), [0, 2]);
        assert_eq!(found("h2", &rows), [0, 2, 3]);
    }
}
