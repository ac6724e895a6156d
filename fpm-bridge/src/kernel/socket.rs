//! The rtnetlink socket.
//!
//! It is read without a task in between, so that the bridge can take every pending announcement
//! before it looks at FPM. It then always knows of a carrier loss before it sees zebra react.

use std::collections::BTreeSet;
use std::io;
use std::net::IpAddr;
use std::os::fd::OwnedFd;

use fib::interfaces::{Event, Link, View};
use netlink_packet_core::{NLM_F_DUMP, NetlinkPayload};
use netlink_packet_route::RouteNetlinkMessage as Netlink;
use netlink_packet_route::link::{LinkAttribute, LinkFlags, LinkMessage};
use rtnetlink::sys::protocols::NETLINK_ROUTE;
use rtnetlink::sys::{Socket, SocketAddr};
use socket2::SockRef;
use tokio::io::unix::AsyncFd;

use super::request::{ask, messages, open, send};
use super::solicit::solicit;
use super::{carrier, decode, readiness};

const LARGEST_DATAGRAM: usize = 64 << 10;
const RECEIVE_BUFFER: usize = 4 << 20;
const GROUPS: i32 =
    libc::RTMGRP_LINK | libc::RTMGRP_NEIGH | libc::RTMGRP_IPV4_IFADDR | libc::RTMGRP_IPV6_IFADDR;

pub(crate) struct Watcher {
    announcements: Socket,
    readiness: AsyncFd<OwnedFd>,
    datagram: Vec<u8>,
    needs_snapshot: bool,
}

impl Watcher {
    pub fn open() -> io::Result<Self> {
        let mut socket = Socket::new(NETLINK_ROUTE)?;
        SockRef::from(&socket).set_recv_buffer_size(RECEIVE_BUFFER)?;
        socket.bind(&SocketAddr::new(0, GROUPS as u32))?;
        socket.set_non_blocking(true)?;
        Ok(Self {
            readiness: readiness::watch(&socket)?,
            announcements: socket,
            datagram: Vec::with_capacity(LARGEST_DATAGRAM),
            needs_snapshot: true,
        })
    }

    /// Resolves when [`Self::take`] may have something. Safe to cancel.
    pub async fn changed(&self) -> io::Result<()> {
        if !self.needs_snapshot {
            self.readiness.readable().await?.clear_ready();
        }
        Ok(())
    }

    /// Everything announced since the last call; a snapshot at first, and after an overflow.
    pub fn take(&mut self) -> io::Result<Vec<Event>> {
        let mut events = Vec::new();
        loop {
            self.datagram.clear();
            match self.announcements.recv(&mut self.datagram, 0) {
                Ok(_) => {
                    for message in messages(&self.datagram) {
                        if let NetlinkPayload::InnerMessage(message) = message.payload {
                            events.extend(decode::event(message));
                        }
                    }
                }
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                Err(error) if error.raw_os_error() == Some(libc::ENOBUFS) => {
                    self.needs_snapshot = true
                }
                Err(error) => return Err(error),
            }
        }
        if std::mem::take(&mut self.needs_snapshot) {
            events.push(Event::Snapshot(Box::new(snapshot()?)));
        }
        Ok(events)
    }

    /// Looks at everything again. The kernel can hold back a TAP's carrier event for a second.
    pub fn refresh(&mut self) {
        self.needs_snapshot = true;
    }

    /// Sets an interface administratively up.
    pub fn enable(&self, name: &str) -> io::Result<()> {
        let mut message = LinkMessage::default();
        (message.header.flags, message.header.change_mask) = (LinkFlags::Up, LinkFlags::Up);
        message.attributes.push(LinkAttribute::IfName(name.into()));
        send(&self.announcements, Netlink::SetLink(message), 0)
    }

    /// The loss of this link's carrier, if it has happened; the announcement may be far behind.
    pub fn unannounced_loss(&self, ifindex: u32, link: &Link) -> Option<Event> {
        carrier::is_down(&self.announcements, &link.name).then(|| {
            let lost = Link {
                up: false,
                ..link.clone()
            };
            Event::Link(ifindex, Some(lost))
        })
    }

    /// Has the kernel resolve or confirm these neighbours, as if it had packets for them. It makes
    /// such requests wait while it removes a dead link's routes, so another thread sends them.
    pub fn solicit(&self, neighbors: BTreeSet<(u32, IpAddr)>) {
        if neighbors.is_empty() {
            return;
        }
        tokio::task::spawn_blocking(move || {
            if let Err(error) = solicit(neighbors) {
                tracing::warn!(%error, "cannot solicit neighbours");
            }
        });
    }
}

/// The kernel answers dumps at once, so this may block. A dump that met a change is repeated.
fn snapshot() -> io::Result<View> {
    let socket = open()?;
    let mut view = View::default();
    for request in [
        Netlink::GetLink(Default::default()),
        Netlink::GetAddress(Default::default()),
        Netlink::GetNeighbour(Default::default()),
    ] {
        let events = loop {
            let mut events = Vec::new();
            let hear = |message| events.extend(decode::event(message));
            match ask(&socket, request.clone(), NLM_F_DUMP, hear) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => break result.map(|()| events)?,
            }
        };
        events.into_iter().for_each(|event| view.apply(event));
    }
    Ok(view)
}
