//! What a router runs, and when it has converged.

use std::collections::BTreeSet;
use std::net::Ipv4Addr;
use std::path::PathBuf;
use std::time::Duration;

use addon_api::StaticEntry;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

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

/// What holds on a router once the lab has converged with every link up. It lists only what follows
/// from generated configuration, so a router with the user's own `frr.conf` expects nothing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Converged {
    /// Each is Full in OSPF, or Up in IS-IS. Routers on a LAN are left out, since two that are not
    /// designated never become Full.
    pub adjacencies: Vec<Adjacency>,
    /// Established BGP sessions, by FRR's name for the peer: an address or an interface.
    pub bgp_peers: Vec<String>,
    /// The prefixes that must have routes, as indices into [`super::Plan::prefix_sets`].
    pub reaches: Vec<usize>,
}

/// The one neighbour on a point-to-point link.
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
