//! The switch's ports as they come and go, and their interfaces as they appear, flap and vanish.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::sync::Arc;
use std::{io, mem};

use linux::Subscription;
use linux::rtnetlink::Rtnetlink;
use parking_lot::Mutex;

use super::{Interface, Receiver, Sender, filters, open_one, ring_size};
use crate::state::Shared;

/// Keeps each port's sockets bound to whichever interface has its name.
pub struct Links {
    announcements: Subscription,
    netlink: Mutex<Rtnetlink>,
    known: Mutex<BTreeMap<u16, Known>>,
    changes: Mutex<Vec<PortChange>>,
}

/// A port, and its interface as it was last seen.
type Known = (Arc<Interface>, Option<Link>);

/// A change that the forwarding thread has yet to take.
pub enum PortChange {
    Added(Box<(Receiver, Sender)>),
    Removed(u16),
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
    /// Starts without ports.
    pub fn new(shared: &Shared) -> io::Result<Self> {
        use libc::{RTNLGRP_IPV4_IFADDR, RTNLGRP_IPV6_IFADDR, RTNLGRP_LINK, RTNLGRP_TC};
        // What the kernel may do with a port's frames depends on its interface's qdisc and addresses too.
        let groups: &[_] = match shared.kernel.is_some() && !shared.options.is_in_lab {
            true => &[
                RTNLGRP_LINK,
                RTNLGRP_TC,
                RTNLGRP_IPV4_IFADDR,
                RTNLGRP_IPV6_IFADDR,
            ],
            false => &[RTNLGRP_LINK],
        };
        Ok(Self {
            announcements: Subscription::to_rtnetlink(groups)?,
            netlink: Mutex::new(Rtnetlink::open()?),
            known: Mutex::default(),
            changes: Mutex::default(),
        })
    }

    /// Each port's interface, in the order of the ports.
    pub fn interfaces(&self) -> Vec<Arc<Interface>> {
        self.known
            .lock()
            .values()
            .map(|(it, _)| it.clone())
            .collect()
    }

    /// Opens one more port. It fails with `AlreadyExists` if the number is taken.
    pub fn open(&self, shared: &Arc<Shared>, port: u16, name: &str) -> io::Result<()> {
        let size = ring_size(&shared.options, self.known.lock().len() + 1);
        self.add(shared, vec![open_one(port, name, size, shared)?])
    }

    /// Takes ports into use, and binds those whose interfaces exist now.
    pub fn add(&self, shared: &Shared, ports: Vec<(Receiver, Sender)>) -> io::Result<()> {
        let added: Vec<_> = ports.iter().map(|(it, _)| it.interface.clone()).collect();
        let mut known = self.known.lock();
        if added.iter().any(|it| known.contains_key(&it.port)) {
            return Err(io::ErrorKind::AlreadyExists.into());
        }
        for interface in &added {
            shared
                .lock()
                .0
                .add_port(interface.port, &shared.options, shared.now());
            known.insert(interface.port, (interface.clone(), None));
        }
        self.changes
            .lock()
            .extend(ports.into_iter().map(|it| PortChange::Added(it.into())));
        drop(known);
        shared.wake_forwarder();
        self.refresh(shared)?;
        for interface in added.iter().filter(|it| Link::find(it).is_none()) {
            let Interface { port, name, .. } = &**interface;
            tracing::warn!("port {port} waits for an interface named {name}");
        }
        Ok(())
    }

    /// Closes a port, and returns whether there was one.
    pub fn remove(&self, shared: &Shared, port: u16) -> bool {
        let mut known = self.known.lock();
        let Some((interface, _)) = known.remove(&port) else {
            return false;
        };
        interface
            .kernel
            .iter()
            .for_each(|it| it.detach(&self.netlink.lock()));
        shared.lock().0.remove_port(port, shared.now());
        self.changes.lock().push(PortChange::Removed(port));
        shared.wake_forwarder();
        tracing::info!("port {port} is removed");
        true
    }

    /// Takes the eBPF programs off the interfaces, for good.
    pub fn detach(&self) {
        let known = mem::take(&mut *self.known.lock());
        let ports = known.values().flat_map(|(it, _)| &it.kernel);
        ports.for_each(|it| it.detach(&self.netlink.lock()));
    }

    pub fn take_changes(&self) -> Vec<PortChange> {
        mem::take(&mut self.changes.lock())
    }

    /// Announcements only prompt a fresh look, so it does not matter if some are lost.
    pub fn follow(&self, shared: &Shared) -> io::Result<Infallible> {
        loop {
            self.announcements.wait()?;
            self.refresh(shared)?;
        }
    }

    /// Many switches may share a namespace, so one that has all its interfaces hears only of those.
    fn refresh(&self, shared: &Shared) -> io::Result<()> {
        let mut known = self.known.lock();
        // A change that comes while we look must not be filtered out.
        self.announcements.set_filter(&filters::everything())?;
        for (interface, link) in known.values_mut() {
            bind(interface, link, shared, &self.netlink.lock());
        }
        let indexes = known.values().map(|(_, link)| Some(link.as_ref()?.index));
        if let Some(indexes) = indexes.collect::<Option<Vec<_>>>() {
            // With hundreds of ports the filter can be too long for the kernel, and then we hear everything.
            self.announcements
                .set_filter(&filters::only_links(&indexes))
                .ok();
        }
        Ok(())
    }
}

fn bind(interface: &Interface, known: &mut Option<Link>, shared: &Shared, netlink: &Rtnetlink) {
    let Interface { port, name, .. } = interface;
    let mut link = Link::find(interface);
    // Nobody else changes a lab's ports, and its many switches would wait for each other to ask about them.
    let is_unchanged = shared.options.is_in_lab && link == *known;
    let kernel = interface.kernel.as_ref().filter(|_| !is_unchanged);
    // Binding again is free, and needed if the interface left and came back with its index.
    let bound = link.map(|Link { index, running }| {
        interface.bind(index)?;
        kernel.map_or(Ok(()), |it| it.attach(netlink, index, running))
    });
    if let Some(Err(error)) = bound {
        tracing::warn!("port {port} cannot use {name}: {error}");
        link = None;
    }
    if let (Some(kernel), None) = (kernel, link) {
        kernel.detach(netlink);
    }
    if link != *known {
        let up = link.is_some_and(|link| link.running);
        tracing::info!("port {port} ({name}) is {}", if up { "up" } else { "down" });
        shared.lock().0.set_port_up(*port, up);
        *known = link;
    }
}
