//! Follows the router's links, addresses and neighbours.
//!
//! The socket is read without a task in between, so that the bridge can take every pending announcement
//! before it looks at FPM. It then always knows of a carrier loss before it sees zebra react.

use std::collections::BTreeSet;
use std::io;
use std::net::IpAddr;
use std::os::fd::OwnedFd;

use fib::interfaces::{Event, Link};
use fib::namespace::devices::Station;
use linux::rtnetlink::{INTERFACE_GROUPS, Rtnetlink, interface_event};
use linux::{Subscription, readiness};
use socket2::SockRef;
use tokio::io::unix::AsyncFd;

const RECEIVE_BUFFER: usize = 4 << 20;

pub(crate) struct Watcher {
    announcements: Subscription,
    readiness: AsyncFd<OwnedFd>,
    needs_snapshot: bool,
}

impl Watcher {
    pub fn open() -> io::Result<Self> {
        let announcements = Subscription::to_rtnetlink(&INTERFACE_GROUPS)?;
        SockRef::from(&announcements).set_recv_buffer_size(RECEIVE_BUFFER)?;
        Ok(Self {
            readiness: readiness::watch(&announcements)?,
            announcements,
            needs_snapshot: true,
        })
    }

    /// Resolves when [`Self::take`] may have something. It is safe to cancel.
    pub async fn changed(&self) -> io::Result<()> {
        if !self.needs_snapshot {
            self.readiness.readable().await?.clear_ready();
        }
        Ok(())
    }

    /// Returns everything announced since the last call. A snapshot follows at first, and after an overflow.
    pub fn take(&mut self) -> io::Result<Vec<Event>> {
        let mut events = Vec::new();
        let is_complete = self
            .announcements
            .drain(|it| events.extend(interface_event(it)))?;
        if std::mem::take(&mut self.needs_snapshot) || !is_complete {
            // The kernel answers dumps at once, so this may block the bridge's thread.
            events.push(Event::Snapshot(Box::new(
                Rtnetlink::open()?.interface_view()?,
            )));
        }
        Ok(events)
    }

    /// Looks at everything again. The kernel can hold back a TAP's carrier event for a second.
    pub fn refresh(&mut self) {
        self.needs_snapshot = true;
    }

    /// Sets an interface administratively up. If the kernel refuses, the bridge sees a link that is down.
    pub fn enable(&self, name: &str) -> io::Result<()> {
        _ = Rtnetlink::open()?.set_up_by_name(name);
        Ok(())
    }

    /// Asks whether this link has lost its carrier. Linux announces that only after it has removed the
    /// link's routes, which takes half a second for the Internet's table.
    pub fn unannounced_loss(&self, ifindex: u32, link: &Link) -> Option<Event> {
        (linux::is_running(&self.announcements, &link.name) == Some(false)).then(|| {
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

    /// Tells the kernel's bridges that these stations are active, as their frames would if it saw them.
    pub fn refresh_stations(&self, stations: Vec<Station>) {
        if !stations.is_empty() {
            // A station that has gone meanwhile is learnt again from its next frame.
            let refresh = move || {
                Rtnetlink::open().map(|it| {
                    stations
                        .iter()
                        .for_each(|station| _ = it.refresh_station(station))
                })
            };
            tokio::task::spawn_blocking(refresh);
        }
    }
}

fn solicit(neighbors: BTreeSet<(u32, IpAddr)>) -> io::Result<()> {
    let netlink = Rtnetlink::open()?;
    for (ifindex, address) in neighbors {
        if let Err(error) = netlink.solicit(ifindex, address) {
            tracing::warn!(%error, %address, "cannot solicit a neighbour");
        }
    }
    Ok(())
}
