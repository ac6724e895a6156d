//! The base program's tables as Rust values. `p4/base/routing.p4` has the diagram.

pub(crate) mod encoded;
pub mod wire;

use std::net::IpAddr;

use ipnet::IpNet;

pub use fib::{Adjacency, Fate, GroupId, Port, Target};
pub use net::{Family, Mac};

/// A prefix of the 16-bit flow hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bucket {
    /// How many leading bits count.
    pub length: u8,
    /// Those bits, at the top.
    pub hash: u16,
}

impl Bucket {
    /// Every flow. A group always has this bucket.
    pub const ALL_FLOWS: Self = Self { length: 0, hash: 0 };
}

/// A table, and an entry's key in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Key {
    /// What kind of port this is.
    Port(Port),
    /// A port that add-on headers may leave by.
    Fabric(Port),
    /// The router's MAC on a port.
    Station(Port, Mac),
    /// How to send from a port.
    Interface(Port),
    /// A neighbour's MAC.
    Neighbor(Port, IpAddr),
    /// A share of a group's flows.
    Bucket(GroupId, Bucket),
    /// A prefix.
    Route(IpNet),
    /// A route table's default entry, which can only be modified.
    NoRoute(Family),
}

/// An action of the base program with its parameters, named as there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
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
    /// `via_gateway`, `on_link`, or `no_path` for none.
    Member(Option<Adjacency>),
    /// `to_group` or `set_fate`.
    Route(Target),
}

/// One change to a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Write<K = Key, A = Action> {
    /// A new entry.
    Insert(K, A),
    /// Another action for an entry.
    Modify(K, A),
    /// An entry's end.
    Delete(K),
}

impl<K, A: PartialEq> Write<K, A> {
    /// The write that turns what is held into what is wanted, if they differ.
    pub fn between(key: K, held: Option<A>, wanted: Option<A>) -> Option<Self> {
        match (held, wanted) {
            (None, Some(wanted)) => Some(Self::Insert(key, wanted)),
            (Some(held), Some(wanted)) if held != wanted => Some(Self::Modify(key, wanted)),
            (Some(_), None) => Some(Self::Delete(key)),
            _ => None,
        }
    }

    /// The key, and its action after the write.
    pub fn into_parts(self) -> (K, Option<A>) {
        match self {
            Self::Insert(key, action) | Self::Modify(key, action) => (key, Some(action)),
            Self::Delete(key) => (key, None),
        }
    }
}

/// Everything that a switch's base tables hold. Routes stand apart because they are a million.
#[derive(Clone, Debug, Default)]
pub struct Contents {
    /// The route tables.
    pub routes: Vec<(IpNet, Target)>,
    /// The other tables.
    pub entries: Vec<(Key, Action)>,
}

impl Extend<(Key, Action)> for Contents {
    fn extend<I: IntoIterator<Item = (Key, Action)>>(&mut self, entries: I) {
        for entry in entries {
            match entry {
                (Key::Route(prefix), Action::Route(target)) => self.routes.push((prefix, target)),
                other => self.entries.push(other),
            }
        }
    }
}
