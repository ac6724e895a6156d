//! Reads the backup next hops of one protocol's routes from zebra.

use std::collections::BTreeMap;
use std::net::IpAddr;

use fib::NamedNextHop;
use ipnet::IpNet;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::{ByPrimary, MOST_ENTRIES, Repair};
use crate::{Error, Protocol, RibSummary, Session};

pub async fn read(zebra: &mut Session, protocol: Protocol) -> Result<ByPrimary<IpNet>, Error> {
    let (name, families): (_, &[_]) = match protocol {
        Protocol::Isis => ("isis", &["ip", "ipv6"]),
        _ => ("ospf", &["ip"]),
    };
    // zebra 10.3 can lose the labels of ospfd's backups, and without them a repair path may loop.
    let is_trusted = |repair: &Repair| protocol == Protocol::Isis || !repair.labels.is_empty();
    let mut repairs = ByPrimary::new();
    for family in families {
        let show = format!("show {family} route");
        let summary: RibSummary = zebra.json(&format!("{show} summary json")).await?;
        if !(1..=MOST_ENTRIES).contains(&summary.routes_of(name)) {
            continue;
        }
        let listing: BTreeMap<String, Vec<ShownRoute>> =
            zebra.json(&format!("{show} {name} json")).await?;
        for (key, routes) in listing {
            let selected = routes.iter().filter(|route| route.selected);
            let paths = selected.flat_map(ShownRoute::repairs);
            let paths = Vec::from_iter(paths.filter(|(_, repair)| is_trusted(repair)));
            // The keys that are no prefix belong to source-specific routes.
            if let (Ok(prefix), false) = (key.parse(), paths.is_empty()) {
                repairs.insert(prefix, paths);
            }
        }
    }
    Ok(repairs)
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct ShownRoute {
    selected: bool,
    nexthops: Vec<ShownNextHop>,
    backup_nexthops: Vec<ShownNextHop>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct ShownNextHop {
    ip: Option<IpAddr>,
    interface_name: Option<String>,
    active: bool,
    labels: Vec<u32>,
    seg6: Option<IgnoredAny>,
    /// The places of this next hop's backups among those of its route.
    backup_index: Vec<usize>,
}

impl ShownRoute {
    /// Each primary next hop, with the first of its backups that can be used.
    fn repairs(&self) -> impl Iterator<Item = (NamedNextHop, Repair)> {
        self.nexthops.iter().filter_map(|shown| {
            let primary = shown.named()?;
            let repair = (shown.backup_index.iter())
                .filter_map(|&index| self.backup_nexthops.get(index))
                .filter(|backup| backup.active && backup.seg6.is_none())
                .find_map(|backup| Repair::new(&primary, backup.named()?, &backup.labels))?;
            Some((primary, repair))
        })
    }
}

impl ShownNextHop {
    fn named(&self) -> Option<NamedNextHop> {
        let interface = self.interface_name.clone()?;
        Some(NamedNextHop::new(interface, Some(self.ip?)))
    }
}
