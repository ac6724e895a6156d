//! Reads the backup next hops of label routes from zebra.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use fib::NamedNextHop;
use serde::Deserialize;

use super::{ByPrimary, MOST_ENTRIES, Repair};
use crate::{Error, Session};

/// The interface on which each gateway is.
type Interfaces = BTreeMap<IpAddr, String>;

pub async fn read(zebra: &mut Session) -> Result<ByPrimary<u32>, Error> {
    // BGP may have a label for each of its prefixes, and the table can only be listed whole.
    if label_routes(&zebra.text("show memory").await?) > MOST_ENTRIES {
        return Ok(ByPrimary::new());
    }
    // The keys show reserved labels by name.
    let mut table: BTreeMap<String, ShownLabel> = zebra.json("show mpls table json").await?;
    table.retain(|_, label| !label.backup_nexthops.is_empty());
    // zebra 8.4 names no interface beside an IPv4 gateway.
    let unplaced: BTreeSet<_> = (table.values())
        .flat_map(|label| label.nexthops.iter().chain(&label.backup_nexthops))
        .filter_map(|hop| hop.nexthop.filter(|_| hop.interface.is_none()))
        .collect();
    let mut interfaces = Interfaces::new();
    for gateway in unplaced {
        interfaces.extend(interface_of(zebra, gateway).await?.map(|it| (gateway, it)));
    }
    let repairs = |shown: &ShownLabel| (shown.in_label, shown.repairs(&interfaces));
    Ok(table.values().map(repairs).collect())
}

/// No command counts label routes, but zebra's statistics of its memory do.
fn label_routes(memory: &str) -> usize {
    let count = |line: &str| {
        let (_, columns) = line.strip_prefix("MPLS LSP object")?.split_once(':')?;
        columns.split_whitespace().next()?.parse().ok()
    };
    memory.lines().find_map(count).unwrap_or(0)
}

/// The interface on which `gateway` is a neighbour, unless there are several.
async fn interface_of(zebra: &mut Session, gateway: IpAddr) -> Result<Option<String>, Error> {
    let route = zebra.route_to(gateway).await?;
    let mut direct = (route.into_iter().flat_map(|route| route.next_hops))
        .filter(|hop| hop.gateway.is_none_or(|it| it == gateway));
    let only = direct.next().filter(|_| direct.next().is_none());
    Ok(only.map(|hop| hop.interface))
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct ShownLabel {
    in_label: u32,
    nexthops: Vec<ShownNextHop>,
    backup_nexthops: Vec<ShownNextHop>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct ShownNextHop {
    nexthop: Option<IpAddr>,
    interface: Option<String>,
    out_label_stack: Vec<u32>,
    /// The places of this next hop's backups among those of its label.
    backup_index: Vec<usize>,
}

impl ShownLabel {
    /// Each primary next hop, with the first of its backups that can be used.
    fn repairs(&self, interfaces: &Interfaces) -> Vec<(NamedNextHop, Repair)> {
        let repaired = |shown: &ShownNextHop| {
            let primary = shown.named(interfaces)?;
            let repair = (shown.backup_index.iter())
                .filter_map(|&index| self.backup_nexthops.get(index))
                .find_map(|it| Repair::new(&primary, it.named(interfaces)?, &it.out_label_stack))?;
            Some((primary, repair))
        };
        self.nexthops.iter().filter_map(repaired).collect()
    }
}

impl ShownNextHop {
    fn named(&self, interfaces: &Interfaces) -> Option<NamedNextHop> {
        let gateway = self.nexthop?;
        let interface = self.interface.as_ref().or(interfaces.get(&gateway))?;
        Some(NamedNextHop::new(interface.clone(), Some(gateway)))
    }
}
