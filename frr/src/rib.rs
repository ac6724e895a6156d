//! What zebra has made of each prefix that it knows.

use std::collections::BTreeMap;
use std::io::BufRead;

use ipnet::IpNet;
use serde::Deserialize;
use serde::de::DeserializeSeed;

use crate::json::Entries;
use crate::{Error, Vty};

const ROUTE_MAP: &str = "supernode-resolve";
const FILTERED: [&str; 10] = [
    "ip protocol bgp",
    "ip protocol isis",
    "ip protocol ospf",
    "ip protocol rip",
    "ip protocol static",
    "ipv6 protocol bgp",
    "ipv6 protocol isis",
    "ipv6 protocol ospf6",
    "ipv6 protocol ripng",
    "ipv6 protocol static",
];

/// The outcome of zebra's choice among the routes to a prefix.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Selection {
    /// zebra holds that it has given the kernel a route over the interfaces with these indexes.
    Installed(Vec<u32>),
    /// zebra has selected a route, which the kernel has not taken.
    Pending,
    /// zebra has selected one of the kernel's own routes.
    OfKernel,
    /// zebra has selected nothing, though bgpd has given it a route.
    InactiveBgp,
    /// zebra had selected a routing protocol's route, and has since found its next hops unusable.
    Deactivated,
    /// zebra has selected nothing.
    Inactive,
}

/// How many routes of each protocol zebra has.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(default)]
pub struct RibSummary {
    routes: Vec<Counts>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
struct Counts {
    #[serde(default, rename = "type")]
    protocol: String,
    rib: usize,
    fib: usize,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Candidate {
    protocol: String,
    selected: bool,
    /// Whether the route was the last to be selected, even if it no longer is.
    dest_selected: bool,
    installed: bool,
    nexthops: Vec<NextHop>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct NextHop {
    interface_index: Option<u32>,
    active: bool,
    fib: bool,
    link_down: bool,
}

impl RibSummary {
    /// The number of routes, selected or not.
    pub fn routes(&self) -> usize {
        self.routes.iter().map(|it| it.rib).sum()
    }

    /// The number of one protocol's routes, by FRR's name for it.
    pub(crate) fn routes_of(&self, protocol: &str) -> usize {
        let counts = self.routes.iter().filter(|it| it.protocol == protocol);
        counts.map(|it| it.rib).sum()
    }
}

impl Vty {
    /// Counts the routes of both families, which costs zebra much less than listing them.
    pub async fn rib_summary(&self) -> Result<RibSummary, Error> {
        let mut zebra = self.session("zebra").await?;
        let mut summary: RibSummary = zebra.json("show ip route summary json").await?;
        let of_ipv6: RibSummary = zebra.json("show ipv6 route summary json").await?;
        summary.routes.extend(of_ipv6.routes);
        Ok(summary)
    }

    /// Every prefix of the main table.
    pub async fn selections(&self) -> Result<BTreeMap<IpNet, Selection>, Error> {
        let mut all = BTreeMap::new();
        for command in ["show ip route json", "show ipv6 route json"] {
            all.extend(
                self.stream("zebra", command, |answer| selections(answer))
                    .await?,
            );
        }
        Ok(all)
    }

    /// Whether the user has given zebra a filter for any protocol's IPv6 routes.
    pub async fn filters_ipv6_routes(&self) -> Result<bool, Error> {
        Ok(self
            .text("zebra", "show running-config")
            .await?
            .contains("\nipv6 protocol "))
    }

    /// Has zebra resolve the next hops of its routes again, which changes none that is right.
    ///
    /// No command asks for that, but zebra does it when a protocol's filter changes. So each protocol that has
    /// no filter gets one for an instant, which permits everything. From FRR 10, zebra refuses the first command.
    pub async fn resolve_next_hops_again(&self) -> Result<(), Error> {
        let mut zebra = self.session("zebra").await?;
        let config = zebra.text("show running-config").await?;
        let filters = FILTERED
            .iter()
            .filter(|it| !config.contains(&format!("\n{it} ")));
        zebra.text("configure terminal").await?;
        zebra
            .text(&format!("route-map {ROUTE_MAP} permit 1"))
            .await?;
        zebra.text("exit").await?;
        for filter in filters {
            zebra
                .run(&format!("{filter} route-map {ROUTE_MAP}"))
                .await?;
            zebra
                .run(&format!("no {filter} route-map {ROUTE_MAP}"))
                .await?;
        }
        zebra
            .text(&format!("no route-map {ROUTE_MAP}"))
            .await
            .map(drop)
    }
}

fn selections(answer: impl BufRead) -> serde_json::Result<Vec<(IpNet, Selection)>> {
    let mut found = Vec::new();
    let note = Entries::new(|key: String, candidates: Vec<Candidate>| {
        let selection = match candidates.iter().find(|it| it.selected) {
            Some(it) if matches!(&*it.protocol, "connected" | "local" | "kernel") => {
                Selection::OfKernel
            }
            Some(it) if it.installed => {
                let used = it
                    .nexthops
                    .iter()
                    .filter(|hop| hop.active && hop.fib && !hop.link_down);
                Selection::Installed(used.filter_map(|hop| hop.interface_index).collect())
            }
            Some(_) => Selection::Pending,
            // staticd follows its routes' interfaces by itself.
            None if candidates
                .iter()
                .any(|it| it.dest_selected && it.protocol != "static") =>
            {
                Selection::Deactivated
            }
            None if candidates.iter().any(|it| it.protocol == "bgp") => Selection::InactiveBgp,
            None => Selection::Inactive,
        };
        found.extend(key.parse().map(|prefix| (prefix, selection)));
    });
    note.deserialize(&mut serde_json::Deserializer::from_reader(answer))?;
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::Selection::*;

    #[test]
    fn the_selected_route_decides() {
        let answer = br#"{
            "10.0.1.0/24": [{ "protocol": "bgp" }, { "protocol": "ospf", "selected": true, "installed": true,
                "nexthops": [{ "interfaceIndex": 2, "active": true, "fib": true }, { "interfaceIndex": 3 }] }],
            "10.0.2.0/24": [{ "protocol": "ospf", "selected": true, "failed": true }],
            "10.0.3.0/24": [{ "protocol": "connected", "selected": true, "installed": true }],
            "10.0.4.0/24": [{ "protocol": "static" }, { "protocol": "bgp" }],
            "10.0.5.0/24": [{ "protocol": "static" }],
            "10.0.6.0/24": [{ "protocol": "ospf", "destSelected": true }],
            "fd00::/64 from fd01::/64": [{ "protocol": "static" }]
        }"#;
        let found = super::selections(&answer[..]).unwrap();
        assert_eq!(
            Vec::from_iter(found.into_iter().map(|(_, it)| it)),
            [
                Installed(vec![2]),
                Pending,
                OfKernel,
                InactiveBgp,
                Inactive,
                Deactivated
            ]
        );
    }
}
