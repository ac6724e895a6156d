//! Keeps a picture of a router's namespace current.

mod dump;
mod filter;

use std::collections::BTreeSet;
use std::io;
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use fib::namespace::Namespace;
use fib::namespace::routes::{PrefixSet, Route};
use ipnet::IpNet;
use net::netlink::Message;
use netlink_sys::protocols::{NETLINK_NETFILTER, NETLINK_ROUTE, NETLINK_XFRM};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use crate::netlink::{Subscription, or_absent};
use crate::read::mpls::AF_MPLS;
use crate::read::routes::RouteReader;
use crate::read::{Part, Reader};
use dump::BackgroundDump;
use filter::without_routes_of_frr;

/// This leaves 300 ms of a second for reading and for writing to the switch.
const POLL_INTERVAL: Duration = Duration::from_millis(700);
/// Linux changes these without an announcement. Among the links' attributes that holds for XDP.
const POLLED: [Part; 6] = [
    Part::Links,
    Part::Sysctls,
    Part::Proxies,
    Part::Programs,
    Part::Iptables,
    Part::VirtualServers,
];
/// If a dump of the routes has taken longer, the next one runs in the background.
const SLOW_DUMP: Duration = Duration::from_millis(20);
/// With more changed prefixes than these, all routes count as unknown until the dump is done.
const MOST_CHANGING_ROUTES: usize = 64;
/// The key in [`Namespace::unknown`] while announcements are known to be lost.
const OVERFLOW: &str = "announcements";
const RECEIVE_BUFFER: usize = 4 << 20;

const RTNLGRP_NEXTHOP: u32 = 32;
const XFRMNLGRP_EXPIRE: u32 = 2;
const XFRMNLGRP_POLICY: u32 = 4;
const ROUTE_GROUPS: [u32; 14] = [
    libc::RTNLGRP_NEIGH,
    libc::RTNLGRP_MPLS_ROUTE,
    libc::RTNLGRP_MPLS_NETCONF,
    libc::RTNLGRP_LINK,
    libc::RTNLGRP_TC,
    libc::RTNLGRP_IPV4_IFADDR,
    libc::RTNLGRP_IPV6_IFADDR,
    libc::RTNLGRP_IPV4_ROUTE,
    libc::RTNLGRP_IPV6_ROUTE,
    libc::RTNLGRP_IPV4_RULE,
    libc::RTNLGRP_IPV6_RULE,
    libc::RTNLGRP_IPV4_NETCONF,
    libc::RTNLGRP_IPV6_NETCONF,
    RTNLGRP_NEXTHOP,
];

/// Watches the namespace of the thread that uses it. Its calls block, some for as long as the kernel
/// is busy with another process's change.
pub struct Monitor {
    reader: Reader,
    /// Each socket with the part that its announcements concern. Those of rtnetlink say it themselves.
    subscriptions: Vec<(Subscription, Option<Part>)>,
    stale: BTreeSet<Part>,
    /// The prefixes whose routes have changed since the last dump began.
    changed_prefixes: BTreeSet<IpNet>,
    dump: Option<BackgroundDump>,
    /// The kernel announces a link's or an address's end before it has removed their routes.
    must_confirm_routes: bool,
    next_poll: Instant,
}

impl Monitor {
    /// Subscribes to the kernel's announcements, and then reads everything. It leaves out FRR's
    /// routes in the main table, and those for which `is_own` holds. It has those of VRFs if `reads_vrfs`.
    pub fn open(
        ports: Vec<String>,
        reads_vrfs: bool,
        is_own: fn(&Route) -> bool,
    ) -> io::Result<Self> {
        let routing = subscribe(NETLINK_ROUTE, &ROUTE_GROUPS)?;
        routing.set_filter(&without_routes_of_frr())?;
        let mut subscriptions = vec![(routing, None)];
        for (protocol, groups, part) in [
            (
                NETLINK_NETFILTER,
                &[libc::NFNLGRP_NFTABLES as u32][..],
                Part::Nftables,
            ),
            (
                NETLINK_XFRM,
                &[XFRMNLGRP_POLICY, XFRMNLGRP_EXPIRE],
                Part::Ipsec,
            ),
        ] {
            match or_absent(subscribe(protocol, groups).map(Some)) {
                Ok(socket) => subscriptions.extend(socket.map(|socket| (socket, Some(part)))),
                // Reading the part fails too, which is reported.
                Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {}
                Err(error) => return Err(error),
            }
        }
        let mut reader = Reader {
            namespace: Namespace::default(),
            routes: RouteReader::without(is_own),
            ports: Some(ports),
            reads_vrfs,
        };
        reader.read(&Part::ALL.into());
        Ok(Self {
            reader,
            subscriptions,
            stale: BTreeSet::new(),
            changed_prefixes: BTreeSet::new(),
            dump: None,
            must_confirm_routes: false,
            next_poll: Instant::now() + POLL_INTERVAL,
        })
    }

    /// The namespace as it was last read.
    pub fn namespace(&self) -> &Namespace {
        &self.reader.namespace
    }

    /// The prefixes that FRR had routes to in the kernel, once after each time that all were read.
    pub fn take_installed(&mut self) -> Option<PrefixSet> {
        self.reader.routes.installed.take()
    }

    /// Waits for an announcement or the next poll, and reads what it concerns. True if
    /// [`Self::namespace`] has changed.
    pub fn follow(&mut self) -> io::Result<bool> {
        if !self.reader.namespace.unknown.contains_key(OVERFLOW) {
            self.wait()?;
        }
        if !self.listen()? {
            self.stale.extend(Part::ALL);
            self.dump = None;
            self.reader.routes.forget_protocols();
            let cause = "announcements were lost, and the bridge is reading everything again";
            let unknown = &mut self.reader.namespace.unknown;
            return Ok(unknown.insert(OVERFLOW, cause.into()).is_none());
        }
        self.schedule(Instant::now());

        let mut parts = std::mem::take(&mut self.stale);
        let has_overflowed = self.reader.namespace.unknown.remove(OVERFLOW).is_some();
        if has_overflowed || self.reader.routes.duration <= SLOW_DUMP && self.dump.is_none() {
            self.changed_prefixes.clear();
            return Ok(self.reader.read(&parts) || has_overflowed);
        }
        let are_routes_stale = parts.remove(&Part::Routes);
        let changed = self.reader.read(&parts) | self.finish_dump() | self.doubt_routes();
        match (are_routes_stale, &self.dump) {
            (true, None) => {
                self.changed_prefixes.clear();
                self.dump = Some(BackgroundDump::start(self.reader.routes.fork())?);
            }
            // The dump that is under way may miss this change, so another follows it.
            (true, Some(_)) => _ = self.stale.insert(Part::Routes),
            (false, _) => {}
        }
        Ok(changed)
    }

    /// Takes the result of a dump that has ended. True if that changes anything.
    fn finish_dump(&mut self) -> bool {
        let Some(outcome) = self.dump.as_ref().and_then(BackgroundDump::outcome) else {
            return false;
        };
        self.dump = None;
        self.reader.adopt_routes(outcome)
    }

    fn wait(&self) -> io::Result<()> {
        let mut sockets: Vec<_> = (self.subscriptions.iter())
            .map(|(socket, _)| socket.as_fd())
            .chain(self.dump.iter().map(AsFd::as_fd))
            .map(|socket| PollFd::new(socket, PollFlags::POLLIN))
            .collect();
        // The timeout counts whole milliseconds, and must not end before the poll is due.
        let left =
            self.next_poll.saturating_duration_since(Instant::now()) + Duration::from_millis(1);
        match poll(
            &mut sockets,
            PollTimeout::try_from(left).unwrap_or(PollTimeout::MAX),
        ) {
            Ok(_) | Err(nix::errno::Errno::EINTR) => Ok(()),
            Err(error) => Err(error.into()),
        }
    }

    /// Takes every announcement that waits. False if some were lost.
    fn listen(&mut self) -> io::Result<bool> {
        let (mut subscriptions, mut is_complete) = (std::mem::take(&mut self.subscriptions), true);
        let outcome = subscriptions.iter_mut().try_for_each(|(socket, part)| {
            match *part {
                // These sockets have one part each, so a lost announcement would have told no more.
                Some(part) => self.stale.extend(socket.discard()?.then_some(part)),
                None => is_complete &= socket.drain(|message| self.notice(message))?,
            }
            Ok(())
        });
        self.subscriptions = subscriptions;
        outcome.map(|()| is_complete)
    }

    fn notice(&mut self, message: Message) {
        use Part::{
            Labels, Links, NextHops, Proxies, Routes, Rules, Stations, Sysctls, TrafficControl,
        };
        const RTM_NEWNEXTHOP: u16 = 104;
        const RTM_DELNEXTHOP: u16 = 105;
        let family = message.body.first().copied().unwrap_or_default();
        let parts: &[Part] = match message.kind {
            libc::RTM_NEWNEIGH | libc::RTM_DELNEIGH if family == libc::AF_BRIDGE as u8 => {
                &[Stations]
            }
            libc::RTM_NEWNEIGH | libc::RTM_DELNEIGH | libc::RTM_GETNEIGH => &[],
            _ if family == AF_MPLS => &[Sysctls, Labels],
            libc::RTM_NEWLINK | libc::RTM_DELLINK | libc::RTM_DELADDR => {
                self.must_confirm_routes = true;
                // Reading the qdiscs waits for the kernel's lock, and so for the end of this change.
                &[
                    Links,
                    Sysctls,
                    Stations,
                    Labels,
                    TrafficControl,
                    NextHops,
                    Routes,
                ]
            }
            libc::RTM_NEWADDR => &[Routes],
            libc::RTM_NEWROUTE | libc::RTM_DELROUTE => match self.reader.routes.notice(message) {
                Some(prefix) => {
                    self.changed_prefixes.insert(prefix);
                    &[NextHops, Routes]
                }
                None => &[],
            },
            libc::RTM_NEWRULE | libc::RTM_DELRULE => &[Rules, Routes],
            libc::RTM_NEWNETCONF | libc::RTM_DELNETCONF => &[Links, Sysctls, Proxies, Routes],
            RTM_NEWNEXTHOP | RTM_DELNEXTHOP if self.reader.routes.uses_objects => {
                &[NextHops, Routes]
            }
            RTM_NEWNEXTHOP | RTM_DELNEXTHOP => &[NextHops],
            _ => &[TrafficControl],
        };
        self.stale.extend(parts);
    }

    /// Adds the parts that time has made due.
    fn schedule(&mut self, now: Instant) {
        if now < self.next_poll {
            return;
        }
        self.next_poll = now + POLL_INTERVAL;
        let Reader {
            namespace, routes, ..
        } = &self.reader;
        let failed =
            (Part::ALL.into_iter()).filter(|part| namespace.unknown.contains_key(part.name()));
        self.stale.extend(failed.chain(POLLED));
        let has_expired = routes.first_expiry.is_some_and(|at| at <= now);
        if std::mem::take(&mut self.must_confirm_routes) || has_expired {
            self.stale.insert(Part::Routes);
        }
    }

    /// Notes that the routes which have changed are not known until a dump has read them. True if that is news.
    fn doubt_routes(&mut self) -> bool {
        let namespace = &mut self.reader.namespace;
        let known = namespace.changing_routes.len();
        if (namespace.changing_routes.union(&self.changed_prefixes)).count() > MOST_CHANGING_ROUTES
        {
            let cause = "many routes have changed, and the bridge is reading them";
            return (namespace.unknown.insert(Part::Routes.name(), cause.into())).is_none();
        }
        namespace.changing_routes.extend(&self.changed_prefixes);
        namespace.changing_routes.len() > known
    }
}

fn subscribe(protocol: isize, groups: &[u32]) -> io::Result<Subscription> {
    Subscription::open(protocol, groups)?.with_buffer(RECEIVE_BUFFER)
}
