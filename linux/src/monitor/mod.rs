//! Keeps a picture of a router's namespace current.

use std::collections::BTreeSet;
use std::io;
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use fib::namespace::Namespace;
use fib::namespace::routes::{FRR_METRIC, MAIN_TABLE, PrefixSet, Route};
use ipnet::IpNet;
use netlink_sys::Socket;
use netlink_sys::protocols::{NETLINK_NETFILTER, NETLINK_ROUTE, NETLINK_XFRM};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::socket::{setsockopt, sockopt};
use socket2::{SockFilter, SockRef};

use crate::netlink::{LARGEST_DATAGRAM, Message, messages, or_absent};
use crate::read::routes::RouteReader;
use crate::read::{Part, Reader};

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
/// If a dump of the routes takes longer, what else is known is handed out before it.
const SLOW_DUMP: Duration = Duration::from_millis(20);
/// With more changed prefixes than these, all routes count as unknown until the dump is done.
const MOST_CHANGING_ROUTES: usize = 64;
const RECEIVE_BUFFER: usize = 4 << 20;
/// The key in [`Namespace::unknown`] while announcements are known to be lost.
const OVERFLOW: &str = "announcements";

const RTNLGRP_NEXTHOP: u32 = 32;
const XFRMNLGRP_EXPIRE: u32 = 2;
const XFRMNLGRP_POLICY: u32 = 4;
const ROUTE_GROUPS: [u32; 11] = [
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
    subscriptions: Vec<(Socket, Option<Part>)>,
    datagram: Vec<u8>,
    stale: BTreeSet<Part>,
    changed_prefixes: BTreeSet<IpNet>,
    /// The kernel announces a link's or an address's end before it has removed their routes.
    must_confirm_routes: bool,
    next_poll: Instant,
}

impl Monitor {
    /// Subscribes to the kernel's announcements, and then reads everything. It leaves out FRR's
    /// routes, and those for which `is_own` holds.
    pub fn open(ports: Vec<String>, is_own: fn(&Route) -> bool) -> io::Result<Self> {
        let routing = subscribe(NETLINK_ROUTE, &ROUTE_GROUPS)?;
        SockRef::from(&routing).attach_filter(&without_routes_of_frr())?;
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
        };
        reader.read(&Part::ALL.into());
        Ok(Self {
            reader,
            subscriptions,
            datagram: Vec::with_capacity(LARGEST_DATAGRAM),
            stale: BTreeSet::new(),
            changed_prefixes: BTreeSet::new(),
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
        let is_resuming = !self.stale.is_empty();
        if !is_resuming {
            self.wait()?;
        }
        if !self.listen()? {
            self.stale.extend(Part::ALL);
            self.reader.routes.forget_protocols();
            let cause = "announcements were lost, and the bridge is reading everything again";
            return Ok(self
                .reader
                .namespace
                .unknown
                .insert(OVERFLOW, cause.into())
                .is_none());
        }
        self.schedule(Instant::now());

        let mut parts = std::mem::take(&mut self.stale);
        let prefixes = std::mem::take(&mut self.changed_prefixes);
        if !is_resuming && self.reader.routes.duration > SLOW_DUMP && parts.remove(&Part::Routes) {
            self.stale.insert(Part::Routes);
            return Ok(self.reader.read(&parts) | self.doubt_routes(prefixes));
        }
        let changed = self.reader.read(&parts);
        Ok(self.reader.namespace.unknown.remove(OVERFLOW).is_some() || changed)
    }

    fn wait(&self) -> io::Result<()> {
        let sockets = self.subscriptions.iter();
        let mut sockets: Vec<_> = sockets
            .map(|(socket, _)| PollFd::new(socket.as_fd(), PollFlags::POLLIN))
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
        let (mut datagram, mut is_complete) = (std::mem::take(&mut self.datagram), true);
        for index in 0..self.subscriptions.len() {
            loop {
                datagram.clear();
                let (socket, part) = &self.subscriptions[index];
                match (socket.recv(&mut datagram, libc::MSG_DONTWAIT), *part) {
                    (Err(error), _) if error.kind() == io::ErrorKind::WouldBlock => break,
                    (Err(error), _) if error.raw_os_error() != Some(libc::ENOBUFS) => {
                        return Err(error);
                    }
                    // These sockets have one part each, so a lost announcement would have told no more.
                    (_, Some(part)) => _ = self.stale.insert(part),
                    (Ok(_), None) => messages(&datagram).for_each(|message| self.notice(message)),
                    (Err(_), None) => is_complete = false,
                }
            }
        }
        self.datagram = datagram;
        Ok(is_complete)
    }

    fn notice(&mut self, message: Message) {
        use Part::{Links, NextHops, Proxies, Routes, Rules, Sysctls, TrafficControl};
        const RTM_NEWNEXTHOP: u16 = 104;
        const RTM_DELNEXTHOP: u16 = 105;
        let parts: &[Part] = match message.kind {
            libc::RTM_NEWLINK | libc::RTM_DELLINK | libc::RTM_DELADDR => {
                self.must_confirm_routes = true;
                // Reading the qdiscs waits for the kernel's lock, and so for the end of this change.
                &[Links, Sysctls, TrafficControl, NextHops, Routes]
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
            libc::RTM_NEWNETCONF | libc::RTM_DELNETCONF => &[Sysctls, Proxies, Routes],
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

    /// Notes that the routes to these prefixes are not known until the next dump. True if any are.
    fn doubt_routes(&mut self, prefixes: BTreeSet<IpNet>) -> bool {
        let namespace = &mut self.reader.namespace;
        let is_any = !prefixes.is_empty();
        if prefixes.len() > MOST_CHANGING_ROUTES {
            let cause = "many routes have changed, and the bridge is reading them";
            namespace.unknown.insert(Part::Routes.name(), cause.into());
        } else {
            namespace.changing_routes = prefixes;
        }
        is_any
    }
}

fn subscribe(protocol: isize, groups: &[u32]) -> io::Result<Socket> {
    let mut socket = Socket::new(protocol)?;
    socket.bind_auto()?;
    // Only a privileged process may exceed `rmem_max`.
    setsockopt(&socket, sockopt::RcvBufForce, &RECEIVE_BUFFER)
        .or_else(|_| setsockopt(&socket, sockopt::RcvBuf, &RECEIVE_BUFFER))?;
    for &group in groups {
        match socket.add_membership(group) {
            // The kernel is older than this group, and than what it announces.
            Err(error) if error.raw_os_error() == Some(libc::EINVAL) => {}
            other => other?,
        }
    }
    Ok(socket)
}

/// Drops the announcements of most routes for which [`Route::is_of_frr`] holds. Without it, each of
/// zebra's million routes would wake us a second time.
fn without_routes_of_frr() -> [SockFilter; 17] {
    use libc::{
        BPF_ABS, BPF_B, BPF_H, BPF_IMM, BPF_IND, BPF_JEQ, BPF_JGE, BPF_JGT, BPF_JMP, BPF_LD,
        BPF_LDX, BPF_MISC, BPF_RET, BPF_TAX, BPF_W, SKF_AD_NLATTR, SKF_AD_OFF,
    };
    const TYPE_AT: u32 = 4;
    const TABLE_AT: u32 = 16 + 4;
    const PROTOCOL_AT: u32 = 16 + 5;
    const ATTRIBUTES_AT: u32 = 16 + 12;
    let run = |code: u32, value| SockFilter::new(code as u16, 0, 0, value);
    let skip = |test, value, yes, no| SockFilter::new((BPF_JMP | test) as u16, yes, no, value);
    [
        run(BPF_LD | BPF_H | BPF_ABS, TYPE_AT),
        skip(BPF_JEQ, libc::RTM_NEWROUTE.to_be().into(), 1, 0),
        skip(BPF_JEQ, libc::RTM_DELROUTE.to_be().into(), 0, 13),
        run(BPF_LD | BPF_B | BPF_ABS, TABLE_AT),
        skip(BPF_JEQ, MAIN_TABLE, 0, 11),
        run(BPF_LD | BPF_B | BPF_ABS, PROTOCOL_AT),
        skip(BPF_JGE, 186, 0, 9),
        skip(BPF_JGT, 198, 8, 0),
        // These three find the metric's attribute, or give 0.
        run(BPF_LD | BPF_IMM, ATTRIBUTES_AT),
        run(BPF_LDX | BPF_IMM, libc::RTA_PRIORITY.into()),
        run(
            BPF_LD | BPF_W | BPF_ABS,
            (SKF_AD_OFF + SKF_AD_NLATTR) as u32,
        ),
        skip(BPF_JEQ, 0, 4, 0),
        run(BPF_MISC | BPF_TAX, 0),
        run(BPF_LD | BPF_W | BPF_IND, 4),
        skip(BPF_JEQ, FRR_METRIC.to_be(), 0, 1),
        run(BPF_RET, 0),
        run(BPF_RET, u32::MAX),
    ]
}
