//! The routing protocols' neighbours, in one form.

use std::collections::BTreeMap;
use std::fmt;
use std::net::Ipv4Addr;

use serde::{Deserialize, Serialize};

use crate::{Error, Vty};

/// A routing protocol with neighbours.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Protocol {
    /// OSPFv2, for IPv4.
    Ospf,
    /// OSPFv3, for IPv6.
    Ospf6,
    /// IS-IS, for both families.
    Isis,
    /// BGP, for both families.
    Bgp,
}

impl Protocol {
    /// The daemon that speaks the protocol.
    pub fn daemon(self) -> &'static str {
        match self {
            Self::Ospf => "ospfd",
            Self::Ospf6 => "ospf6d",
            Self::Isis => "isisd",
            Self::Bgp => "bgpd",
        }
    }
}

impl fmt::Display for Protocol {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Ospf => "OSPF",
            Self::Ospf6 => "OSPFv3",
            Self::Isis => "IS-IS",
            Self::Bgp => "BGP",
        })
    }
}

/// One adjacency or session.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Neighbor {
    /// OSPF's router id, IS-IS's host name or system id, or the BGP peer as it is configured.
    pub id: String,
    /// The interface to the neighbour. A BGP peer has one only if it is unnumbered.
    pub interface: Option<String>,
    /// FRR's name for the neighbour's state, such as `ExStart` or `Active`.
    pub state: String,
    /// Whether the neighbour has reached the state in which it is meant to stay. On a broadcast network,
    /// that is 2-Way between two OSPF routers of which neither is designated.
    pub up: bool,
}

impl Vty {
    /// One protocol's neighbours, sorted. BGP lists every configured peer; the others list only
    /// the routers that they have heard from.
    pub async fn neighbors(&self, protocol: Protocol) -> Result<Vec<Neighbor>, Error> {
        let mut session = self.session(protocol.daemon()).await?;
        let mut neighbors = match protocol {
            Protocol::Ospf => ospf(session.json("show ip ospf neighbor json").await?),
            Protocol::Ospf6 => ospf6(session.json("show ipv6 ospf6 neighbor json").await?),
            Protocol::Isis => isis(&session.text("show isis neighbor").await?),
            Protocol::Bgp => bgp(session.json("show bgp summary json").await?),
        };
        neighbors.sort_unstable();
        Ok(neighbors)
    }
}

#[derive(Deserialize)]
pub(crate) struct Listed<T> {
    #[serde(default)]
    pub neighbors: T,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct OspfNeighbor {
    /// The neighbour's state, in the form "STATE/ROLE".
    nbr_state: String,
    /// The local interface, in the form "NAME:ADDRESS".
    pub iface_name: String,
    /// The neighbour's own address.
    pub iface_address: Option<Ipv4Addr>,
}

fn ospf(shown: Listed<BTreeMap<String, Vec<OspfNeighbor>>>) -> Vec<Neighbor> {
    let adjacencies = shown.neighbors.iter().flat_map(|(id, links)| {
        links.iter().map(move |link| {
            let (state, role) = link
                .nbr_state
                .split_once('/')
                .unwrap_or((&link.nbr_state, ""));
            OspfAdjacency {
                id,
                interface: link.iface_name.split(':').next().unwrap_or_default(),
                state,
                designated: matches!(role, "DR" | "Backup"),
            }
        })
    });
    ospf_neighbors(&adjacencies.collect::<Vec<_>>())
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Ospf6Neighbor {
    neighbor_id: String,
    interface_name: String,
    state: String,
    if_state: String,
}

fn ospf6(shown: Listed<Vec<Ospf6Neighbor>>) -> Vec<Neighbor> {
    let adjacencies = shown.neighbors.iter().map(|link| OspfAdjacency {
        id: &link.neighbor_id,
        interface: &link.interface_name,
        state: &link.state,
        designated: matches!(link.if_state.as_str(), "DR" | "BDR"),
    });
    ospf_neighbors(&adjacencies.collect::<Vec<_>>())
}

struct OspfAdjacency<'a> {
    id: &'a str,
    interface: &'a str,
    state: &'a str,
    designated: bool,
}

/// Before the election every neighbour is 2-Way, so that state is final only beside a full
/// adjacency with a designated router (RFC 2328, section 10.4).
fn ospf_neighbors(adjacencies: &[OspfAdjacency]) -> Vec<Neighbor> {
    let elected = |interface: &str| {
        let mut on_link = adjacencies
            .iter()
            .filter(|other| other.interface == interface);
        on_link.any(|other| other.designated && other.state == "Full")
    };
    let describe = |one: &OspfAdjacency| Neighbor {
        id: one.id.into(),
        interface: Some(one.interface.into()),
        state: one.state.into(),
        up: match one.state {
            "2-Way" | "Twoway" => !one.designated && elected(one.interface),
            state => state == "Full",
        },
    };
    adjacencies.iter().map(describe).collect()
}

/// Reads the text, because the JSON shows only one neighbour of a broadcast circuit. There a
/// neighbour has a row for each level, and is up when all are.
fn isis(table: &str) -> Vec<Neighbor> {
    let mut neighbors = BTreeMap::new();
    for row in table.lines() {
        let cells: Vec<_> = row.split_whitespace().collect();
        let [id, interface, "1" | "2" | "3", state, .., mac] = cells[..] else {
            continue;
        };
        let key = (id, interface, mac);
        let up = state == "Up";
        if !up || !neighbors.contains_key(&key) {
            let interface = Some(interface.into());
            neighbors.insert(
                key,
                Neighbor {
                    id: id.into(),
                    interface,
                    state: state.into(),
                    up,
                },
            );
        }
    }
    neighbors.into_values().collect()
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct BgpSummary {
    #[serde(default)]
    ipv4_unicast: BgpPeers,
    #[serde(default)]
    ipv6_unicast: BgpPeers,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct BgpPeers {
    peers: BTreeMap<String, BgpPeer>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct BgpPeer {
    state: String,
    id_type: String,
}

fn bgp(shown: BgpSummary) -> Vec<Neighbor> {
    let mut peers = shown.ipv4_unicast.peers;
    peers.extend(shown.ipv6_unicast.peers);
    peers
        .into_iter()
        .map(|(id, peer)| Neighbor {
            interface: (peer.id_type == "interface").then(|| id.clone()),
            id,
            up: peer.state == "Established",
            state: peer.state,
        })
        .collect()
}
