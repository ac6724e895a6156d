//! What a bridge reports of itself and of its switch. These types are the JSON of its control socket.

mod read_back;

use std::collections::BTreeMap;
use std::net::IpAddr;

use fib::features::Capabilities;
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
    /// Whether zebra is connected.
    pub zebra_connected: bool,
    /// Whether the switch is connected and has been read.
    pub switch_connected: bool,
    /// Why the switch is not connected, if it is not.
    pub switch_error: Option<String>,
    /// How many route entries the switch holds.
    pub routes: usize,
    /// How many next-hop groups are in use.
    pub groups: usize,
    /// How many groups of one path have a backup.
    pub groups_with_backup: usize,
    /// How many changes the switch has not confirmed yet.
    pub pending: usize,
    /// How many routes name a next-hop object that zebra has not sent.
    pub waiting: usize,
    /// How many routes zebra has not repeated since it reconnected, or are held on their backup.
    pub stale: usize,
    /// How many routes the switch cannot carry, and hands to the kernel.
    pub unsupported: usize,
    /// How many exceptions there are. [`Offload`] lists them.
    pub exceptions: usize,
    /// How many entries the switch has refused, for want of room or for another reason.
    pub refused: usize,
    /// The last write that the switch refused, with its table and the switch's reason, until it has every entry.
    pub refusal: Option<String>,
    /// How many next hops and backups on a live link have no known MAC.
    pub unresolved_gateways: usize,
    /// How long the switch took to confirm the last batch, in microseconds.
    pub last_write_us: u64,
    /// How many table writes the switch has accepted in total.
    pub writes: u64,
    /// How many writes to a route table the switch has accepted in total.
    pub route_writes: u64,
    /// How many FPM connections there have been in total.
    pub fpm_connections: u64,
    /// How many FPM messages were understood in total.
    pub fpm_messages: u64,
    /// How many FPM messages were skipped, plus how many frames broke a connection, in total.
    pub fpm_errors: u64,
}

impl Status {
    /// Whether both sides are connected, and the switch holds all that zebra has said so far.
    pub fn is_settled(&self) -> bool {
        self.zebra_connected && self.switch_connected && self.pending == 0
    }
}

/// What a switch leaves to its router's kernel.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Offload {
    /// The exceptions in force. There are none if the switch forwards all that the kernel would.
    pub exceptions: Vec<Exception>,
    /// What the switch's program cannot hand to the kernel, if an older supernode compiled it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limits: Option<String>,
    /// What the switch forwards beyond plain routing.
    #[serde(default)]
    #[doc(hidden)]
    pub capabilities: Capabilities,
    /// The encapsulation of each of the main table's next hops that has one, by its [`NextHop::port`].
    #[serde(default)]
    #[doc(hidden)]
    pub encapsulations: BTreeMap<Port, String>,
}

/// Packets that the kernel forwards, because it is set up to do something that the switch cannot.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Exception {
    /// Which packets the exception covers, in words. The fields after `reason` say most of that again.
    pub scope: String,
    /// The kernel's setting that causes the exception.
    pub reason: String,
    /// The interface that the packets arrive by.
    pub ingress: Option<String>,
    /// The interface that the packets leave by.
    pub egress: Option<String>,
    /// The packets' IP version.
    pub family: Option<Family>,
    /// The prefix that holds the packets' source.
    pub source: Option<IpNet>,
    /// The prefix that holds the packets' destination.
    pub destination: Option<IpNet>,
}

impl Offload {
    /// The report of a switch that has these exceptions, and no limits.
    #[doc(hidden)]
    pub fn of(exceptions: impl IntoIterator<Item = fib::Exception>) -> Self {
        Self {
            exceptions: exceptions.into_iter().map(Exception::new).collect(),
            ..Self::default()
        }
    }
}

impl Exception {
    fn new(fib::Exception { scope, reason }: fib::Exception) -> Self {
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
    /// The routes, sorted by prefix. The router's own addresses are among them, with [`Fate::Local`],
    /// but link-local prefixes are not.
    pub routes: Vec<Route>,
    /// The groups that routes name. An add-on's are as its controller last heard from P4.
    pub groups: BTreeMap<GroupId, Group>,
    /// The neighbours, sorted by port and address.
    pub neighbors: Vec<Neighbor>,
}

/// An entry of a route table.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Route {
    /// The destinations that the route matches.
    pub prefix: IpNet,
    /// What the route does with a packet.
    #[serde(flatten)]
    pub target: Target,
}

/// A next-hop group: the paths that some routes share.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Group {
    /// The members that carry traffic. There are none if every path is dead.
    pub members: Vec<Member>,
    /// Where the bridge will send traffic when a lone member loses carrier.
    pub backup: Option<NextHop>,
}

/// One path of a group.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Member {
    /// The next hop that the path leads to.
    #[serde(flatten)]
    pub hop: NextHop,
    /// The path's part of the flows, from 0 to 1.
    pub share: f64,
}

/// A next hop, with both its interface's name and its port's number.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NextHop {
    /// The router's name for the port.
    pub interface: String,
    /// The number of the switch's front port. From 2³¹ up it is that of a path, which is a next hop on another
    /// interface or with an encapsulation.
    pub port: Port,
    /// The next router. There is none if the destination is on the link.
    pub gateway: Option<IpAddr>,
}

/// An entry of the neighbour table.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Neighbor {
    /// The router's name for the port.
    pub interface: String,
    /// The number of the switch's front port.
    pub port: Port,
    /// The neighbour's IP address.
    pub address: IpAddr,
    /// The neighbour's MAC, written with colons.
    pub mac: String,
}

/// A switch's counters.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counters {
    /// The counters of each front port.
    pub ports: Vec<PortCounters>,
    /// The count of all packets, by what became of them.
    pub fates: BTreeMap<Fate, Count>,
}

/// The traffic of one front port.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PortCounters {
    /// The router's name for the port.
    pub interface: String,
    /// The number of the switch's front port.
    pub port: Port,
    /// What the port received from its link.
    pub received: Count,
    /// What the port sent to its link.
    pub sent: Count,
}

/// The value of one counter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Count {
    /// How many frames were counted.
    pub packets: u64,
    /// How many bytes those frames had.
    pub bytes: u64,
}
