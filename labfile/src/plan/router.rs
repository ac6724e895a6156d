//! What a router runs, and when it has converged.

use std::collections::BTreeSet;
use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::time::Duration;

use addon_api::StaticEntry;
use fib::Feature;
use ipnet::IpNet;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Node, NodeId, Plan};

/// A node's FRR.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Router {
    /// An unpacked Debian root to take FRR from, in place of this machine's own.
    pub frr_root: Option<PathBuf>,
    /// Such as `zebra` and `ospfd`, in starting order. `mgmtd` is never listed, as the need for it
    /// depends on FRR's version.
    pub daemons: Vec<String>,
    /// A whole `frr.conf`, but for the FPM settings and the addresses of interfaces.
    pub config: String,
    /// The router id in OSPF and BGP.
    pub id: Ipv4Addr,
    /// The number of the router's autonomous system.
    pub asn: Option<u32>,
    /// What `up` waits for.
    pub converged: Converged,
}

/// What holds on a router once the lab has converged with every link up. It lists only what is sure,
/// so a router with the user's own `frr.conf` expects neighbours but no routes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Converged {
    /// Each is Full in OSPF, or Up in IS-IS. A LAN is listed only if a router on it has the user's
    /// own `frr.conf`; there two routers that are not designated need only be 2-Way.
    pub adjacencies: Vec<Adjacency>,
    /// Established BGP sessions, by FRR's name for the peer: an address or an interface.
    pub bgp_peers: Vec<String>,
    /// The prefixes that must have routes, as indices into [`super::Plan::prefix_sets`].
    pub reaches: Vec<usize>,
}

/// The neighbour on a point-to-point link, or one of those on a LAN.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Adjacency {
    /// The protocol that forms the adjacency.
    pub protocol: Igp,
    /// The local interface's [`super::Interface::port`].
    pub port: u16,
    /// The neighbour's [`Router::id`].
    pub neighbor: Ipv4Addr,
}

/// A protocol that forms adjacencies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Igp {
    /// OSPFv2.
    Ospf,
    /// OSPFv3.
    Ospf6,
    /// IS-IS.
    Isis,
}

/// How a super node's routes get from zebra to its switch.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Bridge {
    /// How zebra sends routes to the bridge.
    pub fpm: Fpm,
    /// Whether zebra waits to hear that a route is in the switch.
    pub offload: bool,
    /// How long stale routes outlive a restart of zebra, if not the bridge's default.
    pub grace: Option<Duration>,
    /// The most routes of one address family that the switch holds, if not the default.
    pub capacity: Option<u32>,
    /// The add-ons that the bridge runs.
    pub addons: BTreeSet<String>,
    /// The settings of those add-ons.
    pub addon_settings: addon_api::Settings,
    /// The user's own program, in place of the built-in one.
    pub p4: Option<PathBuf>,
    /// Static entries for the tables of the user's own program.
    pub entries: Vec<StaticEntry>,
    /// The interfaces are TAP devices on the CPU port, and there are no twins.
    pub cpu_port: bool,
    /// The features that the switch may forward, if not all.
    #[serde(default)]
    pub features: Option<BTreeSet<Feature>>,
    /// Whether the switch holds the backups, and changes to them by itself.
    #[serde(default)]
    pub failover: bool,
    /// The time between two probes of a link to another super node, if there are probes.
    #[serde(default)]
    pub probe_interval: Option<Duration>,
}

/// How zebra sends routes to the bridge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Fpm {
    /// `dplane_fpm_nl` with next-hop objects.
    #[default]
    Objects,
    /// `dplane_fpm_nl` with the next hops in each route.
    Inline,
    /// The older `fpm` module.
    Legacy,
}

impl Plan {
    /// The routers for which `up` checks no route, or none but their own although they have neighbours.
    #[doc(hidden)]
    pub fn unchecked_routers(&self) -> Vec<NodeId> {
        let is_unchecked = |node: &Node, router: &Router| {
            let Converged {
                adjacencies,
                bgp_peers,
                reaches,
            } = &router.converged;
            let is_own = |prefix: IpNet| node.addresses().any(|it| prefix.contains(&it));
            let has_neighbors = !adjacencies.is_empty() || !bgp_peers.is_empty();
            reaches.is_empty() || has_neighbors && self.reached_by(router).all(is_own)
        };
        let nodes = self.nodes.iter().enumerate();
        let unchecked =
            nodes.filter(|(_, node)| node.router.iter().any(|it| is_unchecked(node, it)));
        unchecked.map(|(id, _)| id).collect()
    }
}
