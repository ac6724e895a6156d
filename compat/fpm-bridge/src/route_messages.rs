//! The released functions that speak in netlink-packet-route's types, which only `compat/` still builds.

use std::io;
use std::net::IpAddr;

use ipnet::{IpNet, Ipv4Net, Ipv6Net};
use netlink_packet_core::Parseable;
use netlink_packet_route::AddressFamily;
use netlink_packet_route::route::{RouteAddress, RouteAttribute, RouteMessage};
use netlink_sys::Socket;

/// Passes every route of every table to `hear`. The socket must block, and receive only answers.
pub fn dump_routes(socket: &Socket, mut hear: impl FnMut(RouteMessage)) -> io::Result<()> {
    linux::rtnetlink::dump_raw_routes(socket, |body| {
        RouteMessage::parse(body).into_iter().for_each(&mut hear);
    })
}

/// Returns a route's destination, if it is IPv4 or IPv6.
pub fn route_prefix(route: &RouteMessage) -> Option<IpNet> {
    let everything = match route.header.address_family {
        AddressFamily::Inet => Ipv4Net::default().addr().into(),
        AddressFamily::Inet6 => Ipv6Net::default().addr().into(),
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

/// Returns a route's address, if it is IPv4 or IPv6.
pub fn route_address(address: &RouteAddress) -> Option<IpAddr> {
    match *address {
        RouteAddress::Inet(address) => Some(address.into()),
        RouteAddress::Inet6(address) => Some(address.into()),
        _ => None,
    }
}
