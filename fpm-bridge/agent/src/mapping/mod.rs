//! A mapping turns the FIB's objects into one P4 program's entries, and reads them back.
//!
//! It has two layers. [`Mapping`] gives each object compact keys and actions, which are all that the
//! reconciler sees. [`P4Mapping`] puts those into P4Runtime's terms. [`base`] implements both for the base
//! program, and [`features`] has the entries of the features' tables. [`file`] serves any other program, from a user's description of its tables.

pub mod base;
pub mod features;
pub mod file;
mod punts;
mod write;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Debug;
use std::net::IpAddr;

use fib::interfaces::Link;
use fib::offload::Offload;
use fib::{Adjacency, Exception, Fate, GroupId, Member, Port, Target};
use ipnet::IpNet;
use net::{Family, Mac};
use p4runtime::v1::{Entity, TableEntry, Update};
use p4runtime::{Entry, Schema, SchemaError};

pub use punts::{PortPunts, Punts, RoutePunts};
pub use write::Write;

use crate::{Config, PortConfig};

/// An adjacency, and its weight within its group.
pub type Weighted = (Adjacency, u32);

/// Entries of a mapping's tables, each with its action.
pub type Entries<M> = Vec<(<M as Mapping>::Key, <M as Mapping>::Action)>;

/// The entries that stand for each object of the FIB, and the object that each entry stands for.
///
/// The same object must always give the same entries. That is how a restarted bridge recognises what the
/// switch holds, and writes only the difference.
pub trait Mapping: Clone {
    /// A table, and an entry's key in it.
    type Key: Copy + Ord + Debug;
    /// An entry's action, with its parameters.
    type Action: Copy + PartialEq + Debug;

    /// The entries that describe the switch's ports, and the router's interfaces on them.
    fn ports(&self, ports: &Ports) -> BTreeMap<Self::Key, Self::Action>;

    /// The key of a neighbour's entry.
    fn neighbor_key(&self, port: Port, address: IpAddr) -> Self::Key;

    /// The action of the entry of a neighbour with this MAC.
    fn neighbor_action(&self, mac: Mac) -> Self::Action;

    /// The entries of a group that forwards over these live members, of which there may be none.
    fn group(&self, id: GroupId, members: &[Weighted]) -> Entries<Self>;

    /// The key of the group's entry that the switch must hold before a route may name the group.
    fn group_key(&self, id: GroupId) -> Self::Key;

    /// The key of a route's entry.
    fn route_key(&self, prefix: IpNet) -> Self::Key;

    /// The action of the entry of a route with this target.
    fn route_action(&self, target: Target) -> Self::Action;

    /// The entry that gives a fate to the packets that match no route, if the program has one.
    fn miss(&self, family: Family, fate: Fate) -> Option<(Self::Key, Self::Action)>;

    /// The object that an entry belongs to.
    fn object(&self, key: &Self::Key) -> Object;

    /// The reverse of [`Self::neighbor_action`].
    fn read_neighbor(&self, action: &Self::Action) -> Option<Mac>;

    /// The reverse of [`Self::group`]. The entries are sorted by key, and some may be missing.
    fn read_group(&self, entries: &[(Self::Key, Self::Action)]) -> HeldGroup;

    /// The reverse of [`Self::route_action`].
    fn read_route(&self, action: &Self::Action) -> Option<Target>;
}

/// A [`Mapping`] that knows its program's tables by name.
pub trait P4Mapping: Mapping {
    /// The names of the tables that hold the entries of [`Mapping`].
    fn tables(&self) -> impl Iterator<Item = &str>;

    /// The patterns of a read that returns all those entries.
    fn read_patterns(&self, schema: &Schema) -> Vec<Entity>;

    /// Turns a write into P4Runtime's update.
    fn encode(
        &self,
        schema: &Schema,
        write: &Write<Self::Key, Self::Action>,
    ) -> Result<Update, SchemaError>;

    /// Reads an entry back. It returns `None` for an entry of another table.
    fn decode(&self, schema: &Schema, entry: &TableEntry) -> Option<(Self::Key, Self::Action)>;

    /// The names of the tables that hold the entries of [`Self::exceptions`]. A program may lack them.
    fn exception_tables(&self) -> impl Iterator<Item = &str>;

    /// Works out how the program hands the packets of these exceptions to the kernel.
    fn exceptions(&self, router: &Router, exceptions: BTreeSet<Exception>) -> MappedExceptions;

    /// Says in which ways this program cannot follow the kernel, if there are any.
    fn limits(&self, schema: &Schema) -> Option<&'static str>;
}

/// The object of the FIB that an entry belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Object {
    /// The entry is one of [`Mapping::ports`].
    Ports,
    /// The entry is that of the neighbour with this address on this port.
    Neighbor(Port, IpAddr),
    /// The entry is one of this group's.
    Group(GroupId),
    /// The entry is that of the route to this prefix.
    Route(IpNet),
    /// The entry is one of [`Mapping::miss`].
    Miss,
}

/// What a mapping is told of a switch's ports.
pub struct Ports<'a> {
    /// The bridge's settings, which list every port.
    pub config: &'a Config,
    /// The ports whose interfaces exist in the kernel, each with its interface.
    pub links: Vec<(Port, &'a Link)>,
    /// The ports whose entries must hand packets to the kernel.
    pub punts: &'a PortPunts,
}

/// A group as its entries in a switch describe it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HeldGroup {
    /// The members that get any flows, sorted. The program may have rounded their weights.
    pub weights: Vec<Weighted>,
    /// The weight that stands for all flows.
    pub total_weight: u32,
    /// Whether every flow matches one of the entries.
    pub is_complete: bool,
}

/// Everything that a switch holds in a mapping's tables.
#[derive(Clone, Debug)]
pub struct Contents<K, A> {
    /// The routes, which are kept apart and compact because there can be a million.
    pub routes: Vec<(IpNet, Target)>,
    /// The entries of all other objects.
    pub entries: Vec<(K, A)>,
}

/// What a mapping needs to know of a router to map its exceptions.
pub struct Router<'a> {
    /// The schema of the program that the switch runs.
    pub schema: &'a Schema,
    /// What follows from the router's namespace.
    pub offload: &'a Offload,
    /// The router's interfaces that are the switch's ports.
    pub ports: &'a [PortConfig],
    /// Whether any add-on runs on the switch.
    pub has_addons: bool,
}

/// How one program carries out a router's exceptions.
#[derive(Default)]
pub struct MappedExceptions {
    /// The exceptions with the scopes that the program gives them, which can be wider than they need.
    pub exceptions: BTreeSet<Exception>,
    /// The entries of the [`P4Mapping::exception_tables`].
    pub entries: Vec<Entry<'static>>,
    /// What is done through the entries of ports and routes instead.
    pub punts: Punts,
}

impl HeldGroup {
    /// The members, each with its share of the flows.
    pub fn members(&self) -> impl Iterator<Item = Member> {
        let member = |&(Adjacency { port, gateway }, weight): &Weighted| Member {
            port,
            gateway,
            share: f64::from(weight) / f64::from(self.total_weight),
        };
        self.weights.iter().map(member)
    }
}

impl<K, A> Default for Contents<K, A> {
    fn default() -> Self {
        Self {
            routes: Vec::new(),
            entries: Vec::new(),
        }
    }
}

impl<K: Copy + Ord, A: Copy> Contents<K, A> {
    /// Adds an entry that was read from the switch.
    pub fn add(&mut self, mapping: &impl Mapping<Key = K, Action = A>, key: K, action: A) {
        match (mapping.object(&key), mapping.read_route(&action)) {
            (Object::Route(prefix), Some(target)) => self.routes.push((prefix, target)),
            _ => self.entries.push((key, action)),
        }
    }

    /// The entries of each group, sorted by key.
    pub(crate) fn groups(
        &self,
        mapping: &impl Mapping<Key = K, Action = A>,
    ) -> BTreeMap<GroupId, Vec<(K, A)>> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (key, action) in BTreeMap::from_iter(self.entries.iter().copied()) {
            if let Object::Group(id) = mapping.object(&key) {
                groups.entry(id).or_default().push((key, action));
            }
        }
        groups
    }
}

impl Router<'_> {
    /// The port that carries the interface with this name.
    pub fn port(&self, interface: &str) -> Option<&PortConfig> {
        self.ports.iter().find(|port| port.interface == interface)
    }

    /// The number of the port that carries the interface with this name.
    pub fn port_number(&self, interface: &str) -> Option<Port> {
        Some(self.port(interface)?.port)
    }
}

/// The pattern of a read that returns a table's entries, or only its default entry.
pub(crate) fn table_pattern(table_id: u32, is_default_action: bool) -> Entity {
    let pattern = TableEntry {
        table_id,
        is_default_action,
        ..Default::default()
    };
    pattern.into()
}
