//! Follows interfaces as they appear, flap and vanish.

use std::convert::Infallible;
use std::io;
use std::sync::Arc;

use linux::Subscription;

use super::{Interface, filters};
use crate::state::Shared;

/// Keeps each port's sockets bound to whichever interface has its name.
pub struct Links {
    announcements: Subscription,
    known: Vec<(Arc<Interface>, Option<Link>)>,
    shared: Arc<Shared>,
}

/// What the kernel says of an interface.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Link {
    index: u32,
    /// Whether the interface is up and has carrier.
    running: bool,
}

impl Link {
    fn find(Interface { data, name, .. }: &Interface) -> Option<Self> {
        Some(Self {
            index: linux::interface_index(data, name)?,
            running: linux::is_running(data, name)?,
        })
    }
}

impl Links {
    /// Binds the interfaces that exist now.
    pub fn new(interfaces: Vec<Arc<Interface>>, shared: Arc<Shared>) -> io::Result<Self> {
        let announcements = Subscription::to_rtnetlink(&[libc::RTNLGRP_LINK])?;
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
        loop {
            self.announcements.wait()?;
            self.refresh()?;
        }
    }

    /// Many switches may share a namespace, so one that has all its interfaces hears only of those.
    fn refresh(&mut self) -> io::Result<()> {
        // A change that comes while we look must not be filtered out.
        self.announcements.set_filter(&filters::everything())?;
        self.bind_all();
        let indexes = self
            .known
            .iter()
            .map(|(_, link)| Some(link.as_ref()?.index));
        if let Some(indexes) = indexes.collect::<Option<Vec<_>>>() {
            // With hundreds of ports the filter can be too long for the kernel, and then we hear everything.
            self.announcements
                .set_filter(&filters::only_links(&indexes))
                .ok();
        }
        Ok(())
    }

    fn bind_all(&mut self) {
        for (interface, known) in &mut self.known {
            let Interface { port, name, .. } = &**interface;
            let mut link = Link::find(interface);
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
