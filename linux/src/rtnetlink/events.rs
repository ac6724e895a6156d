//! Turns messages about links, addresses and neighbours into the FIB's [`Event`]s.

use std::io;

use fib::interfaces::{Address, Event, Link, Neighbor, View};
use libc::{
    NUD_DELAY, NUD_NOARP, NUD_PERMANENT, NUD_PROBE, NUD_REACHABLE, NUD_STALE, RTM_DELADDR,
    RTM_DELLINK, RTM_DELNEIGH, RTM_GETADDR, RTM_GETLINK, RTM_GETNEIGH, RTM_NEWADDR, RTM_NEWLINK,
    RTM_NEWNEIGH,
};
use net::Mac;
use net::netlink::Message;

use super::{Rtnetlink, addresses, links, neighbors};

/// The multicast groups whose announcements [`interface_event`] reads.
pub const INTERFACE_GROUPS: [u32; 4] = [
    libc::RTNLGRP_LINK,
    libc::RTNLGRP_NEIGH,
    libc::RTNLGRP_IPV4_IFADDR,
    libc::RTNLGRP_IPV6_IFADDR,
];

impl Rtnetlink {
    /// Reads every link, address and neighbour. A dump that meets a change is repeated until it is whole.
    pub fn interface_view(&self) -> io::Result<View> {
        let mut view = View::default();
        for (kind, header) in [
            (RTM_GETLINK, &[0; links::HEADER][..]),
            (RTM_GETADDR, &[0; addresses::HEADER]),
            (RTM_GETNEIGH, &[0; neighbors::HEADER]),
        ] {
            let events = loop {
                match self.0.try_dump(kind, header, interface_event) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    result => break result?,
                }
            };
            events.into_iter().for_each(|event| view.apply(event));
        }
        Ok(view)
    }
}

/// Says what a message means for a router's links, addresses or neighbours, if anything.
pub fn interface_event(message: Message) -> Option<Event> {
    match message.kind {
        // A Linux bridge reports its ports with the same message types as links have.
        _ if message.body.first() == Some(&(libc::AF_BRIDGE as u8)) => None,
        RTM_NEWLINK | RTM_DELLINK => link(message),
        RTM_NEWADDR => address(message).map(Event::AddressAdded),
        RTM_DELADDR => address(message).map(Event::AddressRemoved),
        RTM_NEWNEIGH | RTM_DELNEIGH => neighbor(message),
        _ => None,
    }
}

fn link(message: Message) -> Option<Event> {
    let interface = links::decode(message)?;
    let link = (message.kind == RTM_NEWLINK).then_some(Link {
        name: interface.name,
        mac: interface.mac,
        mtu: interface.mtu,
        up: interface.up && interface.carrier,
    });
    Some(Event::Link(interface.index, link))
}

fn address(message: Message) -> Option<Address> {
    addresses::decode(message).map(|address| Address {
        ifindex: address.ifindex,
        local: address.local.addr(),
        connected: address.connected,
    })
}

fn neighbor(message: Message) -> Option<Event> {
    let entry = neighbors::decode(message)?;
    // The kernel keeps `noarp` entries for groups and broadcasts too, which are never routed.
    let is_unicast =
        entry.mac.is_some_and(|Mac([first, ..])| first & 1 == 0) && !entry.address.is_multicast();
    let is_valid = match entry.state {
        NUD_REACHABLE | NUD_STALE | NUD_DELAY | NUD_PROBE | NUD_PERMANENT => true,
        NUD_NOARP => is_unicast,
        _ => false,
    };
    let is_resolved = message.kind == RTM_NEWNEIGH && is_valid;
    let neighbor = entry.mac.filter(|_| is_resolved).map(|mac| Neighbor {
        mac,
        stale: entry.state == NUD_STALE,
    });
    Some(Event::Neighbor(entry.ifindex, entry.address, neighbor))
}
