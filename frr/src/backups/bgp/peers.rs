//! BGP's sessions, which tell cheaply whether its table has changed and whether it is worth reading.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr};

use net::Family;
use serde::Deserialize;

use super::paths::as_number;
use crate::backups::attend;
use crate::{Error, Vty};

/// bgpd's word on its sessions.
#[derive(Default)]
pub struct Peers {
    neighbors: BTreeMap<String, Neighbor>,
    summary: ByFamily<Summary>,
}

/// The state of one family. While it stays equal, so does the table.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Standing {
    /// Counts the changes of best path, but not those of the others.
    table_version: u64,
    /// The peers from which there are routes.
    sources: Vec<Source>,
    pub local_as: u32,
    /// The routers that hear of this one's routes first-hand, as equals in an iBGP mesh.
    pub mesh: BTreeSet<Ipv4Addr>,
}

#[derive(Clone, Debug, PartialEq)]
struct Source {
    /// Its address, or its interface if it is unnumbered.
    name: String,
    link_local: Option<IpAddr>,
    /// It is an eBGP peer on a link of this router, so OSPF has no say in its routes.
    next_door: bool,
    paths: u64,
    updates: u64,
}

impl Peers {
    pub async fn read(vty: &Vty) -> Result<Self, Error> {
        let Some(mut session) = attend(vty, "bgpd").await? else {
            return Ok(Self::default());
        };
        let summary: ByFamily<Summary> = session.json("show bgp summary json").await?;
        if summary.ipv4_unicast.is_none() && summary.ipv6_unicast.is_none() {
            return Ok(Self::default());
        }
        Ok(Self {
            summary,
            neighbors: session.json("show bgp neighbors json").await?,
        })
    }

    pub fn standing(&self, family: Family) -> Standing {
        let table_version = self
            .summary
            .get(family)
            .map_or(0, |summary| summary.table_version);
        let mut standing = Standing {
            table_version,
            ..Standing::default()
        };
        for (name, neighbor) in &self.neighbors {
            let Some(exchange) = neighbor.address_family_info.get(family) else {
                continue;
            };
            if neighbor.bgp_state != "Established" {
                continue;
            }
            standing.local_as =
                as_number(neighbor.local_as.to_string().trim_matches('"')).unwrap_or(0);
            if !neighbor.nbr_external_link && !exchange.route_reflector_client {
                standing.mesh.extend(neighbor.remote_router_id);
            }
            if exchange.accepted_prefix_counter > 0 {
                standing.sources.push(Source {
                    name: name.clone(),
                    link_local: neighbor.bgp_neighbor_addr.parse().ok(),
                    next_door: neighbor.nbr_external_link
                        && neighbor.bgp_connection == "sharedNetwork",
                    paths: exchange.accepted_prefix_counter,
                    updates: neighbor.message_stats.updates_recv,
                });
            }
        }
        standing
    }
}

impl Standing {
    pub fn paths(&self) -> u64 {
        self.sources.iter().map(|source| source.paths).sum()
    }

    /// A lone peer's routes can be protected only by OSPF.
    pub fn may_hold_backups(&self, ospf_has_backups: impl FnOnce() -> bool) -> bool {
        match self.sources.as_slice() {
            [] => false,
            [only] => !only.next_door && ospf_has_backups(),
            _ => true,
        }
    }

    /// The interface of the unnumbered peer at `address`, unless several have that address.
    pub fn interface_of(&self, address: IpAddr) -> Option<&str> {
        let mut found = self
            .sources
            .iter()
            .filter(|source| source.link_local == Some(address));
        let only = found.next()?;
        found.next().is_none().then_some(&only.name)
    }
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct ByFamily<T: Default> {
    ipv4_unicast: Option<T>,
    ipv6_unicast: Option<T>,
}

impl<T: Default> ByFamily<T> {
    fn get(&self, family: Family) -> Option<&T> {
        match family {
            Family::V4 => self.ipv4_unicast.as_ref(),
            Family::V6 => self.ipv6_unicast.as_ref(),
        }
    }
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Summary {
    table_version: u64,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Neighbor {
    bgp_state: String,
    /// Only for an unnumbered peer, and "none" until it is heard from.
    bgp_neighbor_addr: String,
    bgp_connection: String,
    /// A number, or a string in dotted notation.
    local_as: serde_json::Value,
    remote_router_id: Option<Ipv4Addr>,
    nbr_external_link: bool,
    message_stats: MessageStats,
    address_family_info: ByFamily<Exchange>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct MessageStats {
    updates_recv: u64,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Exchange {
    accepted_prefix_counter: u64,
    route_reflector_client: bool,
}
