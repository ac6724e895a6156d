//! What a bridge reports of itself and of its switch. These types are the JSON of its control socket.

mod read_back;

use std::collections::BTreeMap;
use std::net::IpAddr;

use fib::{Fate, GroupId, Port, Target};
use ipnet::IpNet;
use net::Family;
use serde::{Deserialize, Serialize};

pub use read_back::ReadBack;

/// How a bridge is doing. Totals count from the start of its process.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Status {
    /// zebra is connected.
    pub zebra_connected: bool,
    /// The switch is connected and has been read.
    pub switch_connected: bool,
    /// Why not, if it is not.
    pub switch_error: Option<String>,
    /// Route entries in the switch.
    pub routes: usize,
    /// Groups in use.
    pub groups: usize,
    /// Groups of one path that have a backup.
    pub groups_with_backup: usize,
    /// Changes that the switch has not confirmed yet.
    pub pending: usize,
    /// Routes that name a next-hop object that zebra has not sent.
    pub waiting: usize,
    /// Routes that zebra has not repeated since it reconnected, or that are held on their backup.
    pub stale: usize,
    /// Routes that the switch cannot carry, and hands to the kernel.
    pub unsupported: usize,
    /// How many exceptions there are. [`Offload`] lists them.
    pub exceptions: usize,
    /// Entries that the switch had no room for.
    pub refused: usize,
    /// Next hops and backups on a live link whose MAC is not known.
    pub unresolved_gateways: usize,
    /// How long the switch took to confirm the last batch, in microseconds.
    pub last_write_us: u64,
    /// Total of table writes that the switch accepted.
    pub writes: u64,
    /// Total of those that were to a route table.
    pub route_writes: u64,
    /// Total of FPM connections.
    pub fpm_connections: u64,
    /// Total of FPM messages understood.
    pub fpm_messages: u64,
    /// Total of FPM messages skipped and frames that broke a connection.
    pub fpm_errors: u64,
}

impl Status {
    /// Both sides are connected, and the switch holds all that zebra has said so far.
    pub fn is_settled(&self) -> bool {
        self.zebra_connected && self.switch_connected && self.pending == 0
    }
}

/// What a switch leaves to its router's kernel.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Offload {
    /// It is empty if the switch forwards all that the kernel would.
    pub exceptions: Vec<Exception>,
    /// What the switch's program cannot hand over, if it is not a current one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limits: Option<String>,
}

/// Packets that the kernel forwards, because it is set up to do something that the switch cannot.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Exception {
    /// Which packets it takes, in words. The fields after `reason` say most of that again.
    pub scope: String,
    /// What the kernel has that causes it.
    pub reason: String,
    /// The interface that the packets arrive by.
    pub ingress: Option<String>,
    /// The interface that they leave by.
    pub egress: Option<String>,
    /// Their IP version.
    pub family: Option<Family>,
    /// The prefix that holds their source.
    pub source: Option<IpNet>,
    /// The prefix that holds their destination.
    pub destination: Option<IpNet>,
}

impl Exception {
    pub(crate) fn new(fib::Exception { scope, reason }: fib::Exception) -> Self {
        Self {
            scope: scope.to_string(),
            reason,
            ingress: scope.ingress,
            egress: scope.egress,
            family: scope.family,
            source: scope.source,
            destination: scope.destination,
        }
    }
}

/// The contents of a switch's routing tables.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tables {
    /// Sorted by prefix. Own addresses are here, with [`Fate::Local`]; link-local prefixes are not.
    pub routes: Vec<Route>,
    /// The groups that routes name. An add-on's are as its controller last heard from P4.
    pub groups: BTreeMap<GroupId, Group>,
    /// Sorted by port and address.
    pub neighbors: Vec<Neighbor>,
}

/// An entry of a route table.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Route {
    /// Its key.
    pub prefix: IpNet,
    /// What it does.
    #[serde(flatten)]
    pub target: Target,
}

/// The paths of some routes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Group {
    /// Those that carry traffic now; none if all are dead.
    pub members: Vec<Member>,
    /// Where the bridge will send traffic when a lone member loses carrier.
    pub backup: Option<NextHop>,
}

/// One path of a group.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Member {
    /// Where it leads.
    #[serde(flatten)]
    pub hop: NextHop,
    /// Its part of the flow hash, from 0 to 1.
    pub share: f64,
}

/// An interface, and whom to send to there.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NextHop {
    /// The router's name for the port.
    pub interface: String,
    /// The front port.
    pub port: Port,
    /// None if the destination is on the link.
    pub gateway: Option<IpAddr>,
}

/// An entry of the neighbour table.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Neighbor {
    /// The router's name for the port.
    pub interface: String,
    /// The front port.
    pub port: Port,
    /// The neighbour's IP address.
    pub address: IpAddr,
    /// Its MAC, with colons.
    pub mac: String,
}

/// A switch's counters.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counters {
    /// Each front port.
    pub ports: Vec<PortCounters>,
    /// Every packet, by what became of it.
    pub fates: BTreeMap<Fate, Count>,
}

/// The traffic of one front port.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PortCounters {
    /// The router's name for the port.
    pub interface: String,
    /// The front port.
    pub port: Port,
    /// From the link.
    pub received: Count,
    /// To the link.
    pub sent: Count,
}

/// One counter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Count {
    /// Frames.
    pub packets: u64,
    /// Their bytes.
    pub bytes: u64,
}
