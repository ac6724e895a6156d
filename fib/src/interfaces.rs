//! A router's links, addresses and neighbours, which FPM does not carry, and the events that change them.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use ipnet::IpNet;
use net::Mac;

/// The index that Linux gives to `lo` in every namespace.
pub const LOOPBACK: u32 = 1;

/// Something that the kernel announced.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// This is the whole state. It comes at the start, and after announcements were lost.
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
        /// The route's prefix.
        prefix: IpNet,
        /// The route's link, if it had just one. It tells the route from others to the prefix.
        ifindex: Option<u32>,
        /// The route's gateway, if it had just one.
        gateway: Option<IpAddr>,
    },
    /// The link with this index was shut down. The kernel drops its routes without announcing that.
    LinkDisabled(u32),
}

/// A network interface.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Link {
    /// The name that `ip link` shows.
    pub name: String,
    /// The interface's MAC, if it is Ethernet.
    pub mac: Option<Mac>,
    /// The largest IP packet that the interface sends.
    pub mtu: u32,
    /// Whether the interface is enabled and has carrier.
    pub up: bool,
}

/// One of the router's addresses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Address {
    /// The index of the link that has the address.
    pub ifindex: u32,
    /// The address itself.
    pub local: IpAddr,
    /// The subnet that the address makes reachable on the link.
    pub connected: Option<IpNet>,
}

/// A resolved ARP or ND entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Neighbor {
    /// The neighbour's MAC.
    pub mac: Mac,
    /// Whether the kernel has not heard from the neighbour lately.
    pub stale: bool,
}

/// The links, addresses and neighbours that follow from the events so far.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct View {
    /// The links, by their index.
    pub links: BTreeMap<u32, Link>,
    /// The addresses of all links.
    pub addresses: BTreeSet<Address>,
    /// The resolved neighbours, by their link's index and their address.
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
