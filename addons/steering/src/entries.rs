//! What the tables of `p4/steer.p4` are to hold.

use std::collections::BTreeSet;

use addon_api::{Member, Port};
use ipnet::IpNet;
use p4runtime::Entry;

use super::{PathTable, Steering};

impl Steering {
    pub(super) fn hop_entries(&self) -> impl Iterator<Item = Entry<'static>> {
        self.neighbors.iter().flat_map(|(&link, neighbor)| {
            let far = neighbor.topology.own_link(neighbor.port);
            let has_link = move |members: &[Member]| {
                (members.iter()).any(|it| it.port == Port::from(link) && it.gateway.is_some())
            };
            let groups = self.groups.iter().filter(move |(_, it)| has_link(it));
            let keys = groups.map(|(id, _)| Entry::new("steer_member").exact("group", *id));
            let via = move |key: Entry<'static>| {
                let entry = key.exact("link", link).action("steer_via");
                Some(entry.param("port", link).param("mac", far?.mac))
            };
            let relay = Entry::new("steer_relay").exact("link", link);
            (keys.chain([Entry::new("steer_detour")]).filter_map(via))
                .chain([relay.action("steer_pass_on").param("port", link)])
        })
    }
}

/// Gives every prefix an entry, so that none falls under a shorter one's path set.
pub(super) fn path_set_entries(
    prefixes: &BTreeSet<IpNet>,
    path_table: &PathTable,
) -> impl Iterator<Item = Entry<'static>> {
    let prefixes = prefixes
        .iter()
        .take_while(|_| !path_table.path_sets.is_empty());
    prefixes.map(|prefix| {
        let set = (path_table.path_sets.iter()).find(|(_, set)| set.prefixes.contains(prefix));
        let entry = by_prefix(["steer_fan_v4", "steer_fan_v6"], *prefix);
        (entry.action("steer_to_fan")).param("id", set.map_or(0, |(id, _)| *id))
    })
}

/// Starts an entry whose key is `prefix`, in the table for its family.
pub fn by_prefix(tables: [&'static str; 2], prefix: IpNet) -> Entry<'static> {
    let table = tables[usize::from(prefix.addr().is_ipv6())];
    Entry::new(table).lpm("prefix", prefix.network(), prefix.prefix_len().into())
}
