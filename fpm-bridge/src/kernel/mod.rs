//! What FPM does not carry: the router's links, addresses and neighbours.

mod carrier;
mod decode;
mod publisher;
pub(crate) mod readiness;
mod request;
mod socket;
mod solicit;
mod tap;

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use ipnet::IpNet;

use crate::tables::Mac;

pub use decode::{route_address, route_prefix};
pub use publisher::OwnRoute;
pub(crate) use publisher::{Publisher, is_published};
pub use request::dump_routes;
pub(crate) use socket::Watcher;
pub use tap::Tap;

/// Something that the kernel announced.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// Everything at once: at the start, and after announcements were lost.
    Snapshot(Box<View>),
    /// The link with this index is new, changed or gone.
    Link(u32, Option<Link>),
    /// An address was added.
    AddressAdded(Address),
    /// An address was removed.
    AddressRemoved(Address),
    /// A neighbour on the link with this index is resolved, or no longer.
    Neighbor(u32, IpAddr, Option<Neighbor>),
    /// A route that was not FRR's left the main table. From 10.2, zebra does not pass that on. The
    /// bridge reads such routes from the kernel instead; this is for a reconciler that is fed by hand.
    RouteRemoved {
        /// Its destinations.
        prefix: IpNet,
        /// Its link, if it had just one. With the gateway, this tells it from others to the prefix.
        ifindex: Option<u32>,
        /// Its gateway, if it had just one.
        gateway: Option<IpAddr>,
    },
    /// The link with this index was shut down. The kernel drops its routes without a word.
    LinkDisabled(u32),
}

/// A network interface.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Link {
    /// Its name.
    pub name: String,
    /// Its MAC, if it is Ethernet.
    pub mac: Option<Mac>,
    /// The largest IP packet that it sends.
    pub mtu: u32,
    /// It is enabled and has carrier.
    pub up: bool,
}

/// One of the router's addresses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Address {
    /// The link that has it.
    pub ifindex: u32,
    /// The address.
    pub local: IpAddr,
    /// What it makes reachable on the link.
    pub connected: Option<IpNet>,
}

/// A resolved ARP or ND entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Neighbor {
    /// Its MAC.
    pub mac: Mac,
    /// The kernel has not heard from it lately.
    pub stale: bool,
}

/// The sum of the events so far.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct View {
    /// By index.
    pub links: BTreeMap<u32, Link>,
    /// On all links.
    pub addresses: BTreeSet<Address>,
    /// By link and address.
    pub neighbors: BTreeMap<(u32, IpAddr), Neighbor>,
}

impl View {
    /// Takes one event into account.
    pub fn apply(&mut self, event: Event) {
        match event {
            Event::Snapshot(view) => *self = *view,
            Event::Link(ifindex, Some(link)) => _ = self.links.insert(ifindex, link),
            Event::Link(ifindex, None) => {
                self.links.remove(&ifindex);
                self.addresses.retain(|address| address.ifindex != ifindex);
                self.neighbors.retain(|(link, _), _| *link != ifindex);
            }
            Event::AddressAdded(address) => _ = self.addresses.insert(address),
            Event::AddressRemoved(address) => _ = self.addresses.remove(&address),
            Event::Neighbor(ifindex, address, Some(neighbor)) => {
                self.neighbors.insert((ifindex, address), neighbor);
            }
            Event::Neighbor(ifindex, address, None) => {
                _ = self.neighbors.remove(&(ifindex, address))
            }
            Event::RouteRemoved { .. } | Event::LinkDisabled(_) => {}
        }
    }
}
