//! Follows interfaces as they appear, flap and vanish.

use std::convert::Infallible;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::sync::Arc;

use nix::errno::Errno;
use nix::sys::socket::{
    self, AddressFamily, MsgFlags, NetlinkAddr, SockFlag, SockProtocol, SockType,
};

use super::socket::{Link, set_filter};
use super::{Interface, filters};
use crate::state::Shared;

/// Keeps each port's sockets bound to whichever interface has its name.
pub struct Links {
    announcements: OwnedFd,
    known: Vec<(Arc<Interface>, Option<Link>)>,
    shared: Arc<Shared>,
}

impl Links {
    /// Binds the interfaces that exist now.
    pub fn new(interfaces: Vec<Arc<Interface>>, shared: Arc<Shared>) -> io::Result<Self> {
        let flags = SockFlag::SOCK_CLOEXEC;
        let route = SockProtocol::NetlinkRoute;
        let announcements = socket::socket(AddressFamily::Netlink, SockType::Raw, flags, route)?;
        let group = NetlinkAddr::new(0, libc::RTMGRP_LINK as u32);
        socket::bind(announcements.as_raw_fd(), &group)?;
        for interface in &interfaces {
            shared.lock().0.set_port_up(interface.port, false);
        }
        let mut links = Self {
            announcements,
            known: interfaces.into_iter().map(|it| (it, None)).collect(),
            shared,
        };
        links.refresh()?;
        for (interface, _) in links.known.iter().filter(|(_, link)| link.is_none()) {
            let Interface { port, name, .. } = &**interface;
            tracing::warn!("port {port} waits for an interface named {name}");
        }
        Ok(links)
    }

    /// Announcements only prompt a fresh look, so it does not matter if some are lost.
    pub fn follow(mut self) -> io::Result<Infallible> {
        let announcements = self.announcements.as_raw_fd();
        let discard = |flags| match socket::recv(announcements, &mut [0], flags) {
            Ok(_) | Err(Errno::ENOBUFS | Errno::EINTR) => Ok(()),
            Err(error) => Err(error),
        };
        loop {
            discard(MsgFlags::empty())?;
            while discard(MsgFlags::MSG_DONTWAIT).is_ok() {}
            self.refresh()?;
        }
    }

    /// Many switches may share a namespace, so one that has all its interfaces hears only of those.
    fn refresh(&mut self) -> io::Result<()> {
        // A change that comes while we look must not be filtered out.
        set_filter(&self.announcements, &filters::everything())?;
        self.bind_all();
        let indexes = self
            .known
            .iter()
            .map(|(_, link)| Some(link.as_ref()?.index));
        if let Some(indexes) = indexes.collect::<Option<Vec<_>>>() {
            // With hundreds of ports it can be too long for the kernel, and then we hear everything.
            set_filter(&self.announcements, &filters::only_links(&indexes)).ok();
        }
        Ok(())
    }

    fn bind_all(&mut self) {
        for (interface, known) in &mut self.known {
            let Interface { port, name, .. } = &**interface;
            let mut link = interface.data.link(name);
            // Binding again is free, and needed if the interface left and came back with its index.
            if let Some(Err(error)) = link.map(|link| interface.bind(link.index)) {
                tracing::warn!("port {port} cannot use {name}: {error}");
                link = None;
            }
            if link != *known {
                let up = link.is_some_and(|link| link.running);
                tracing::info!("port {port} ({name}) is {}", if up { "up" } else { "down" });
                self.shared.lock().0.set_port_up(*port, up);
                *known = link;
            }
        }
    }
}
