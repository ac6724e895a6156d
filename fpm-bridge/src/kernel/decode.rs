//! From rtnetlink's messages to [`Event`]s.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use fib::interfaces::{Address, Event, Link, Neighbor};
use ipnet::IpNet;
use net::Mac;
use netlink_packet_route::address::{AddressAttribute, AddressFlags, AddressMessage};
use netlink_packet_route::link::{LinkAttribute, LinkFlags, LinkMessage};
use netlink_packet_route::neighbour::{
    NeighbourAddress, NeighbourAttribute, NeighbourMessage, NeighbourState,
};
use netlink_packet_route::route::{RouteAddress, RouteAttribute, RouteMessage};
use netlink_packet_route::{AddressFamily, RouteNetlinkMessage as Netlink};

pub(super) fn event(message: Netlink) -> Option<Event> {
    match message {
        // A Linux bridge reports its ports with the same message types.
        Netlink::NewLink(link) | Netlink::DelLink(link)
            if link.header.interface_family == AddressFamily::Bridge =>
        {
            None
        }
        Netlink::NewLink(message) => Some(Event::Link(message.header.index, Some(link(message)))),
        Netlink::DelLink(message) => Some(Event::Link(message.header.index, None)),
        Netlink::NewAddress(message) => address(message).map(Event::AddressAdded),
        Netlink::DelAddress(message) => address(message).map(Event::AddressRemoved),
        Netlink::NewNeighbour(message) => neighbor(message, true),
        Netlink::DelNeighbour(message) => neighbor(message, false),
        _ => None,
    }
}

fn mac(bytes: Vec<u8>) -> Option<Mac> {
    bytes.try_into().ok().map(Mac)
}

fn link(message: LinkMessage) -> Link {
    let up = message
        .header
        .flags
        .contains(LinkFlags::Up | LinkFlags::LowerUp);
    let mut link = Link {
        name: String::new(),
        mac: None,
        mtu: 0,
        up,
    };
    for attribute in message.attributes {
        match attribute {
            LinkAttribute::IfName(name) => link.name = name,
            LinkAttribute::Address(bytes) => link.mac = mac(bytes),
            LinkAttribute::Mtu(mtu) => link.mtu = mtu,
            _ => {}
        }
    }
    link
}

fn address(message: AddressMessage) -> Option<Address> {
    let (mut local, mut peer, mut routed) = (None, None, true);
    for attribute in message.attributes {
        match attribute {
            AddressAttribute::Local(address) => local = Some(address),
            AddressAttribute::Address(address) => peer = Some(address),
            AddressAttribute::Flags(flags) => routed = !flags.contains(AddressFlags::Noprefixroute),
            _ => {}
        }
    }
    let connected = IpNet::new(peer?, message.header.prefix_len).ok()?.trunc();
    Some(Address {
        ifindex: message.header.index,
        local: local.or(peer)?,
        connected: routed.then_some(connected),
    })
}

fn neighbor(message: NeighbourMessage, present: bool) -> Option<Event> {
    let (mut address, mut link_address) = (None::<IpAddr>, None);
    for attribute in message.attributes {
        match attribute {
            NeighbourAttribute::Destination(NeighbourAddress::Inet(ip)) => {
                address = Some(ip.into())
            }
            NeighbourAttribute::Destination(NeighbourAddress::Inet6(ip)) => {
                address = Some(ip.into())
            }
            NeighbourAttribute::LinkLayerAddress(bytes) => link_address = mac(bytes),
            _ => {}
        }
    }
    use NeighbourState::{Delay, Noarp, Permanent, Probe, Reachable, Stale};
    let state = message.header.state;
    // The kernel keeps `noarp` entries for groups and broadcasts too, which are never routed.
    let is_unicast =
        link_address.is_some_and(|Mac([first, ..])| first & 1 == 0) && !address?.is_multicast();
    let is_valid = matches!(state, Reachable | Stale | Delay | Probe | Permanent)
        || state == Noarp && is_unicast;
    let resolved = present && is_valid;
    let neighbor = link_address.filter(|_| resolved).map(|mac| Neighbor {
        mac,
        stale: state == Stale,
    });
    Some(Event::Neighbor(message.header.ifindex, address?, neighbor))
}

/// A route's destination, if it is IPv4 or IPv6.
pub fn route_prefix(route: &RouteMessage) -> Option<IpNet> {
    let everything = match route.header.address_family {
        AddressFamily::Inet => Ipv4Addr::UNSPECIFIED.into(),
        AddressFamily::Inet6 => Ipv6Addr::UNSPECIFIED.into(),
        _ => return None,
    };
    let given = (route.attributes.iter()).find_map(|attribute| match attribute {
        RouteAttribute::Destination(address) => route_address(address),
        _ => None,
    });
    IpNet::new(
        given.unwrap_or(everything),
        route.header.destination_prefix_length,
    )
    .ok()
}

/// None unless it is IPv4 or IPv6.
pub fn route_address(address: &RouteAddress) -> Option<IpAddr> {
    match *address {
        RouteAddress::Inet(address) => Some(address.into()),
        RouteAddress::Inet6(address) => Some(address.into()),
        _ => None,
    }
}
