//! BGP's sessions, which tell cheaply whether its table has changed and whether it is worth reading.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr};

use net::Family;
use serde::Deserialize;

use super::paths::as_number;
use crate::backups::session_if_running;
use crate::{Error, Vty};

/// What bgpd reports of its sessions.
#[derive(Default)]
pub struct Peers {
    neighbors: BTreeMap<String, Neighbor>,
    summary: ByFamily<Summary>,
}

/// The state of one family. While it stays equal, so does the table.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FamilyState {
    /// The table's version counts the changes of best path, but not those of the others.
    table_version: u64,
    /// The peers from which there are routes.
    senders: Vec<SendingPeer>,
    pub local_as: u32,
    /// The routers that hear of this one's routes first-hand, as equals in an iBGP mesh.
    pub mesh: BTreeSet<Ipv4Addr>,
}

#[derive(Clone, Debug, PartialEq)]
struct SendingPeer {
    /// The peer's address, or its interface if it is unnumbered.
    name: String,
    link_local: Option<IpAddr>,
    /// Whether it is an eBGP peer on a link of this router, so that its routes do not depend on the IGP.
    is_direct_ebgp: bool,
    paths: u64,
    updates: u64,
}

impl Peers {
    pub async fn read(vty: &Vty) -> Result<Self, Error> {
        let Some(mut session) = session_if_running(vty, "bgpd").await? else {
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

    pub fn state(&self, family: Family) -> FamilyState {
        let table_version = self
            .summary
            .get(family)
            .map_or(0, |summary| summary.table_version);
        let mut state = FamilyState {
            table_version,
            ..FamilyState::default()
        };
        for (name, neighbor) in &self.neighbors {
            let Some(info) = neighbor.address_family_info.get(family) else {
                continue;
            };
            if neighbor.bgp_state != "Established" {
                continue;
            }
            state.local_as =
                as_number(neighbor.local_as.to_string().trim_matches('"')).unwrap_or(0);
            if !neighbor.nbr_external_link && !info.route_reflector_client {
                state.mesh.extend(neighbor.remote_router_id);
            }
            if info.accepted_prefix_counter > 0 {
                state.senders.push(SendingPeer {
                    name: name.clone(),
                    link_local: neighbor.bgp_neighbor_addr.parse().ok(),
                    is_direct_ebgp: neighbor.nbr_external_link
                        && neighbor.bgp_connection == "sharedNetwork",
                    paths: info.accepted_prefix_counter,
                    updates: neighbor.message_stats.updates_recv,
                });
            }
        }
        state
    }
}

impl FamilyState {
    pub fn paths(&self) -> u64 {
        self.senders.iter().map(|sender| sender.paths).sum()
    }

    /// A lone peer's routes can be protected only by the IGP.
    pub fn may_hold_backups(&self, igp_has_backups: impl FnOnce() -> bool) -> bool {
        match self.senders.as_slice() {
            [] => false,
            [only] => !only.is_direct_ebgp && igp_has_backups(),
            _ => true,
        }
    }

    /// The interface of the unnumbered peer at `address`, unless several have that address.
    pub fn interface_of(&self, address: IpAddr) -> Option<&str> {
        let mut found = self
            .senders
            .iter()
            .filter(|sender| sender.link_local == Some(address));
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
    /// Only an unnumbered peer has this address, which is "none" until the peer is heard from.
    bgp_neighbor_addr: String,
    bgp_connection: String,
    /// The local AS is a number, or a string in dotted notation.
    local_as: serde_json::Value,
    remote_router_id: Option<Ipv4Addr>,
    nbr_external_link: bool,
    message_stats: MessageStats,
    address_family_info: ByFamily<AddressFamilyInfo>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct MessageStats {
    updates_recv: u64,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct AddressFamilyInfo {
    accepted_prefix_counter: u64,
    route_reflector_client: bool,
}
