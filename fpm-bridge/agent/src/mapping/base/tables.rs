//! The keys and actions of the base program's tables, as compact Rust values.

use std::net::IpAddr;

use fib::{Adjacency, GroupId, Port, Target};
use ipnet::IpNet;
use net::{Family, Mac};

use super::Base;

/// The name of the counter of the frames that each port received.
pub const RECEIVED_COUNTER: &str = "received.tally";
/// The name of the counter of the frames that each port sent.
pub const SENT_COUNTER: &str = "sent.tally";
/// The name of the counter of the packets of each fate.
pub const FATE_COUNTER: &str = "fates.tally";

/// This many buckets and neighbours are enough for any lab, however few its routes.
const FEWEST_ENTRIES: u32 = 4096;

/// Everything that a switch holds in the base's tables.
pub type Contents = crate::mapping::Contents<Key, Action>;

/// A prefix of the 16-bit flow hash. The flows that match it take one member of a group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bucket {
    /// How many leading bits of the hash must match.
    pub length: u8,
    /// The value of those bits. The remaining bits are zero.
    pub hash: u16,
}

impl Bucket {
    /// The bucket that every flow matches. A group always has it.
    pub const ALL_FLOWS: Self = Self { length: 0, hash: 0 };
}

/// One of the base's tables, and an entry's key in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Key {
    /// The entry says whether a port is a front port, a twin or the CPU port.
    Port(Port),
    /// The entry lets add-on headers leave by a port.
    Fabric(Port),
    /// The entry makes a MAC the router's own on a port.
    Station(Port, Mac),
    /// The entry has a port's source MAC and MTU.
    Interface(Port),
    /// The entry has a neighbour's MAC.
    Neighbor(Port, IpAddr),
    /// The entry gives a share of a group's flows to one member.
    Bucket(GroupId, Bucket),
    /// The entry is the route to a prefix.
    Route(IpNet),
    /// The entry is a route table's default, which can only be modified.
    NoRoute(Family),
}

/// An action of the base program with its parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names are those of the P4 source")]
pub enum Action {
    FrontPort {
        twin: Port,
        twin_is_cpu: bool,
        cpu: Port,
        fabric: bool,
        seed: u32,
        priority: u8,
    },
    TwinPort {
        front: Port,
        priority: u8,
    },
    CpuPort {
        priority: u8,
    },
    KeepHeaders,
    OwnMac,
    SetSource {
        mac: Mac,
        mtu: u16,
    },
    SetDestination(Mac),
    /// This is `via_gateway` or `on_link`, or `no_path` if there is no adjacency.
    Member(Option<Adjacency>),
    /// This is `to_group` or `set_fate`.
    Route(Target),
}

impl Extend<(Key, Action)> for Contents {
    fn extend<I: IntoIterator<Item = (Key, Action)>>(&mut self, entries: I) {
        for (key, action) in entries {
            self.add(&Base, key, action);
        }
    }
}

/// The size that a table needs in a switch for this many routes, if it depends on that.
pub fn table_size(table: &str, route_capacity: u32) -> Option<u32> {
    match table {
        "route_v4" | "route_v6" => Some(route_capacity),
        "bucket" | "neighbor" => Some(route_capacity.clamp(FEWEST_ENTRIES, u16::MAX.into())),
        _ => None,
    }
}
