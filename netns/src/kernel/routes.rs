//! A namespace's routing table, as far as convergence cares: what is in it, and whether it moves.

use std::collections::HashSet;
use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use ipnet::IpNet;
use rtnetlink::packet_core::{NLM_F_DUMP, NLM_F_REQUEST, NetlinkMessage, NetlinkPayload};
use rtnetlink::packet_route::route::{RouteAddress, RouteAttribute, RouteMessage};
use rtnetlink::packet_route::{AddressFamily, RouteNetlinkMessage};
use rtnetlink::sys::protocols::NETLINK_ROUTE;
use rtnetlink::sys::{Socket, SocketAddr};

use super::namespace::Namespace;

pub struct RouteWatch {
    notifications: Socket,
    requests: Socket,
}

impl RouteWatch {
    pub fn open(namespace: &Namespace) -> io::Result<Self> {
        namespace.run(|| {
            let mut notifications = Socket::new(NETLINK_ROUTE)?;
            let groups = libc::RTMGRP_IPV4_ROUTE | libc::RTMGRP_IPV6_ROUTE;
            notifications.bind(&SocketAddr::new(0, groups as u32))?;
            notifications.set_non_blocking(true)?;
            Ok(Self {
                notifications,
                requests: Socket::new(NETLINK_ROUTE)?,
            })
        })?
    }

    /// Whether any route has changed since the last call.
    pub fn changed(&self) -> bool {
        let mut changed = false;
        loop {
            match self.notifications.recv(&mut &mut [0; 1][..], 0) {
                Ok(_) => changed = true,
                Err(error) if error.raw_os_error() == Some(libc::ENOBUFS) => changed = true,
                Err(_) => return changed,
            }
        }
    }

    /// The destination of every route, of any table and type.
    pub fn prefixes(&self) -> io::Result<HashSet<IpNet>> {
        let mut request =
            NetlinkMessage::from(RouteNetlinkMessage::GetRoute(RouteMessage::default()));
        request.header.flags = NLM_F_REQUEST | NLM_F_DUMP;
        request.finalize();
        let mut bytes = vec![0; request.buffer_len()];
        request.serialize(&mut bytes);
        // The kernel sizes a dump's datagrams by the largest buffer that it has been offered, and
        // by default a route with 256 next hops does not fit.
        let _ = self
            .requests
            .recv(&mut Vec::with_capacity(32 << 10), libc::MSG_DONTWAIT);
        self.requests.send(&bytes, 0)?;

        let mut prefixes = HashSet::new();
        loop {
            let (datagram, _) = self.requests.recv_from_full()?;
            let mut rest = datagram.as_slice();
            while !rest.is_empty() {
                let message = NetlinkMessage::deserialize(rest).map_err(io::Error::other)?;
                rest = rest
                    .get(message.header.length.next_multiple_of(4) as usize..)
                    .unwrap_or(&[]);
                match message.payload {
                    NetlinkPayload::InnerMessage(RouteNetlinkMessage::NewRoute(route)) => {
                        prefixes.extend(destination(&route));
                    }
                    NetlinkPayload::Error(error) => return Err(error.to_io()),
                    _ => return Ok(prefixes),
                }
            }
        }
    }
}

fn destination(route: &RouteMessage) -> Option<IpNet> {
    let given = route
        .attributes
        .iter()
        .find_map(|attribute| match attribute {
            RouteAttribute::Destination(RouteAddress::Inet(address)) => {
                Some(IpAddr::from(*address))
            }
            RouteAttribute::Destination(RouteAddress::Inet6(address)) => {
                Some(IpAddr::from(*address))
            }
            _ => None,
        });
    let address = match route.header.address_family {
        AddressFamily::Inet => given.unwrap_or(Ipv4Addr::UNSPECIFIED.into()),
        AddressFamily::Inet6 => given.unwrap_or(Ipv6Addr::UNSPECIFIED.into()),
        _ => return None,
    };
    IpNet::new(address, route.header.destination_prefix_length).ok()
}
