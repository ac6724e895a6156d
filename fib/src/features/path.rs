//! Paths, which are the sets of next hops that routes, labels and bridges' entries lead to.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::net::{IpAddr, Ipv6Addr};
use std::sync::Arc;

use super::Outlet;
use crate::encapsulation::{Encapsulation, stable_id};

/// A path's number on a switch. Its top bit is set, so it is never a port's number or a group's.
pub type PathId = u32;

/// A next hop by any interface, with its encapsulation.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hop {
    /// The index of the outgoing interface.
    pub ifindex: u32,
    /// The next router. There is none if the destination is on the link.
    pub gateway: Option<IpAddr>,
    /// What the next hop does to a packet beside sending it on.
    pub encapsulation: Option<Arc<Encapsulation>>,
}

/// Where packets go next.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Path {
    /// They are routed to one of these next hops, each of which has a weight.
    Routed(Vec<(Hop, u32)>),
    /// They leave by a bridge's port, with their MACs unchanged.
    Bridged(Outlet),
}

/// The settings of a namespace that bear on encapsulated packets.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TunnelSettings {
    /// The TTL of pushed labels, unless they take the packet's.
    pub label_ttl: Option<u8>,
    /// The TTL of an outer IPv4 header whose device names none.
    pub default_ttl: u8,
    /// The source of outer IPv6 headers, if `ip sr tunsrc` has set one.
    pub srv6_source: Option<Ipv6Addr>,
    /// Why the kernel must do all SRv6, if it must.
    pub srv6_obstacle: Option<String>,
    /// Why the kernel must get the packets that it would route twice, if it must.
    pub second_lookup_obstacle: Option<String>,
}

impl Hop {
    /// A next hop without an encapsulation.
    pub fn plain(ifindex: u32, gateway: Option<IpAddr>) -> Self {
        Self {
            ifindex,
            gateway,
            encapsulation: None,
        }
    }
}

impl Path {
    /// The path's number, which follows from its next hops alone.
    pub fn id(&self) -> PathId {
        stable_id(self)
    }

    /// Adds the path to a list by its number. It returns `None` if another path has that number.
    pub fn register(self, paths: &mut BTreeMap<PathId, Self>) -> Option<PathId> {
        let id = self.id();
        match paths.entry(id) {
            Entry::Occupied(known) if *known.get() != self => return None,
            entry => entry.or_insert(self),
        };
        Some(id)
    }

    /// The path's next hops. A bridged one has none.
    pub fn hops(&self) -> &[(Hop, u32)] {
        match self {
            Self::Routed(hops) => hops,
            Self::Bridged(_) => &[],
        }
    }
}

impl From<Hop> for Path {
    fn from(hop: Hop) -> Self {
        Self::Routed(vec![(hop, 1)])
    }
}
