//! The entries of routing tables and of the MPLS table.

use fib::features::{Features, Label, Table, TableRoute};
use net::Family;
use p4runtime::Entry;

use super::Item;

pub(crate) fn table(id: u32, table: &Table) -> impl Iterator<Item = Item> {
    let routes = table.routes.iter().map(move |(prefix, route)| {
        let entry = Entry::new(["table_route_v4", "table_route_v6"][Family::of(prefix) as usize])
            .exact("table", id)
            .lpm("prefix", prefix.addr(), prefix.prefix_len().into());
        match *route {
            TableRoute::Path(path) => entry.action("table_to_path").param("path", path),
            TableRoute::Fate(fate) => entry.action("table_set_fate").param("fate", fate as u8),
        }
    });
    let own = table.own_addresses.iter().map(move |address| {
        (Entry::new("table_own_source")
            .exact("table", id)
            .exact("source", *address))
        .action("table_martian")
    });
    routes.chain(own).map(Item::from)
}

pub(crate) fn labels(features: &Features) -> Vec<Item> {
    let mut entries = Vec::new();
    for (&label, action) in &features.labels {
        let entry = |is_bottom: bool| {
            Entry::new("label")
                .exact("label", label)
                .exact("bottom", is_bottom)
        };
        match *action {
            Label::Switch {
                path,
                propagates_ttl,
            } => entries.extend([false, true].map(|is_bottom| {
                (entry(is_bottom).action("label_switch").param("path", path))
                    .param("propagates", propagates_ttl)
            })),
            Label::Pop {
                table,
                propagates_ttl,
                takes_labels,
            } => {
                let pop = (entry(true)
                    .action("label_pop")
                    .param("table_id", table.unwrap_or(0)))
                .param("propagates", propagates_ttl)
                .param("is_loopback", table.is_none());
                entries.push(pop);
                entries.extend(takes_labels.then(|| entry(false).action("label_pop_to_next")));
            }
        }
    }
    entries.into_iter().map(Item::from).collect()
}
