//! The entries of policy rules and of the firewall.

use fib::features::{Class, Features, FilterEntry, Masked, PolicyAction, Verdict};
use fib::namespace::routes::MAIN_TABLE;
use p4runtime::Entry;

use super::{Item, PortOf, with_port};

pub(crate) const FILTERS: [&str; 2] = ["filter_v4", "filter_v6"];
/// Priorities count down from here, so that an entry keeps its own when others are appended.
const FIRST_PRIORITY: i32 = 1 << 20;

pub(crate) fn rules(features: &Features, port_of: PortOf) -> Vec<Item> {
    let mut priorities = [FIRST_PRIORITY; 2];
    let entries = features.policy.iter().filter_map(|rule| {
        let entry = key(
            ["rule_v4", "rule_v6"],
            &mut priorities,
            &rule.class,
            features,
            port_of,
        )?;
        let entry = masked(entry, "dscp", rule.class.dscp);
        Some(match rule.action {
            PolicyAction::Kernel => entry.action("rule_to_kernel"),
            PolicyAction::Lookup {
                table,
                falls_to_main,
            } => (entry.action("rule_look_up"))
                .param("table_id", if table == MAIN_TABLE { 0 } else { table })
                .param("falls_to_main", falls_to_main),
        })
    });
    entries.map(Item::from).collect()
}

/// The firewall's entries, each with what it stands for.
pub(crate) fn filter<'a>(
    features: &'a Features,
    port_of: PortOf,
) -> Vec<(Entry<'static>, &'a FilterEntry)> {
    let mut priorities = [FIRST_PRIORITY; 2];
    let entry = |filter: &'a FilterEntry| {
        let mut entry = key(FILTERS, &mut priorities, &filter.class, features, port_of)?;
        if let Some(ifindex) = filter.class.egress {
            entry = by(
                entry,
                ["egress_port", "out_interface"],
                ifindex,
                features,
                port_of,
            )?;
        }
        let actions = match filter.verdict {
            Verdict::Accept => ["filter_accept_v4", "filter_accept_v6"],
            Verdict::Drop => ["filter_drop_v4", "filter_drop_v6"],
            Verdict::Kernel => ["filter_to_kernel_v4", "filter_to_kernel_v6"],
        };
        Some((entry.action(actions[filter.class.family as usize]), filter))
    };
    features.filter.entries.iter().filter_map(entry).collect()
}

fn key(
    tables: [&'static str; 2],
    priorities: &mut [i32; 2],
    class: &Class,
    features: &Features,
    port_of: PortOf,
) -> Option<Entry<'static>> {
    let family = class.family as usize;
    priorities[family] -= 1;
    let mut entry = Entry::new(tables[family]).priority(priorities[family]);
    for (field, value) in [
        ("in_vrf", class.in_vrf),
        ("source", class.source),
        ("destination", class.destination),
        ("protocol", class.protocol),
        ("has_ports", class.has_ports),
    ] {
        entry = masked(entry, field, value);
    }
    for (field, range) in ["source_port", "destination_port"]
        .into_iter()
        .zip(&class.ports)
    {
        entry = entry.range(field, *range.start(), *range.end());
    }
    match class.ingress {
        Some(ifindex) => by(entry, ["port", "interface"], ifindex, features, port_of),
        None => Some(entry),
    }
}

fn masked(
    entry: Entry<'static>,
    field: &'static str,
    Masked { value, mask }: Masked,
) -> Entry<'static> {
    entry.ternary(field, value, mask)
}

/// A plain port goes by its number, and any other interface by its index.
fn by(
    entry: Entry<'static>,
    [port, interface]: [&'static str; 2],
    ifindex: u32,
    features: &Features,
    port_of: PortOf,
) -> Option<Entry<'static>> {
    Some(match features.interfaces.get(&ifindex)?.is_plain {
        true => with_port(entry, port, port_of(ifindex)?).ternary(interface, 0u8, u32::MAX),
        false => entry.ternary(interface, ifindex, u32::MAX),
    })
}
