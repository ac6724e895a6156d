//! A namespace's routing table, as far as convergence cares: what is in it, and whether it moves.

use std::collections::HashSet;
use std::io;

use fpm_bridge::kernel::{dump_routes, route_prefix};
use ipnet::IpNet;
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
        let mut prefixes = HashSet::new();
        dump_routes(&self.requests, |route| {
            prefixes.extend(route_prefix(&route))
        })?;
        Ok(prefixes)
    }
}
