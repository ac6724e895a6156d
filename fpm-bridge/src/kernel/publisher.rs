//! Puts add-ons' routes into the kernel, for the router's own packets and for zebra to learn.
//!
//! The kernel can make a request wait, so a thread of its own sends them.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use agent::KernelRoute;
use ipnet::IpNet;
use netlink_packet_core::{NLM_F_ACK, NLM_F_CREATE, NLM_F_REPLACE};
use netlink_packet_route::route::{
    RouteAttribute, RouteFlags, RouteHeader, RouteMessage, RouteProtocol, RouteType,
};
use netlink_packet_route::{AddressFamily, RouteNetlinkMessage as Netlink};
use rtnetlink::sys::Socket;

use super::request::{ask, dump_routes, open};
use super::route_prefix;

/// Not one of FRR's, so zebra takes these routes for the kernel's.
const PROTOCOL: u8 = 200;
/// zebra reads a kernel route's administrative distance from its metric's top byte. This one comes
/// after every interior protocol's, and before iBGP's.
const METRIC: u32 = 130 << 24;
const RETRY: Duration = Duration::from_secs(1);

type Changes = Vec<(IpNet, Option<KernelRoute>)>;

/// Whether a route in the kernel is an add-on's, which the bridge has put there itself.
pub(crate) fn is_published(route: &fib::namespace::routes::Route) -> bool {
    (route.protocol, route.metric) == (PROTOCOL, METRIC)
}

pub(crate) struct Publisher(Sender<Changes>);

impl Publisher {
    /// A former bridge's routes stay for `grace`, unless they are replaced.
    pub fn start(grace: Duration) -> io::Result<Self> {
        let (socket, (sender, receiver)) = (open()?, mpsc::channel());
        let sweep_at = Instant::now() + grace;
        let thread = std::thread::Builder::new().name("publisher".into());
        thread.spawn(move || publish(&socket, &receiver, sweep_at))?;
        Ok(Self(sender))
    }

    pub fn send(&self, changes: Changes) {
        if !changes.is_empty() {
            _ = self.0.send(changes);
        }
    }
}

fn publish(socket: &Socket, changes: &Receiver<Changes>, sweep_at: Instant) {
    let mut inherited = (inherited(socket))
        .inspect_err(|error| tracing::warn!(%error, "cannot list the kernel's routes"))
        .unwrap_or_default();
    let (mut due, mut failed) = (BTreeMap::new(), BTreeSet::new());
    loop {
        match changes.recv_timeout(RETRY) {
            Ok(first) => due.extend(first.into_iter().chain(changes.try_iter().flatten())),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return,
        }
        inherited.retain(|prefix| !due.contains_key(prefix));
        if Instant::now() >= sweep_at {
            due.extend(
                std::mem::take(&mut inherited)
                    .into_iter()
                    .map(|prefix| (prefix, None)),
            );
        }
        due.retain(|&prefix, route| match write(socket, prefix, *route) {
            Ok(()) => {
                failed.remove(&prefix);
                false
            }
            Err(error) => {
                if failed.insert(prefix) {
                    tracing::warn!(%error, %prefix, "the kernel refuses an add-on's route; trying again");
                }
                true
            }
        });
    }
}

fn write(socket: &Socket, prefix: IpNet, route: Option<KernelRoute>) -> io::Result<()> {
    let mut message = RouteMessage::default();
    message.header = RouteHeader {
        address_family: if prefix.addr().is_ipv4() {
            AddressFamily::Inet
        } else {
            AddressFamily::Inet6
        },
        destination_prefix_length: prefix.prefix_len(),
        table: RouteHeader::RT_TABLE_MAIN,
        protocol: PROTOCOL.into(),
        kind: RouteType::Unicast,
        ..RouteHeader::default()
    };
    message.attributes = vec![
        RouteAttribute::Destination(prefix.addr().into()),
        RouteAttribute::Priority(METRIC),
    ];
    let Some(KernelRoute {
        ifindex,
        gateway,
        source,
    }) = route
    else {
        return match ask(socket, Netlink::DelRoute(message), NLM_F_ACK, drop) {
            Err(error) if error.raw_os_error() == Some(libc::ESRCH) => Ok(()),
            result => result,
        };
    };
    message
        .header
        .flags
        .set(RouteFlags::Onlink, gateway.is_ipv4());
    message.attributes.extend([
        RouteAttribute::Oif(ifindex),
        RouteAttribute::Gateway(gateway.into()),
    ]);
    message
        .attributes
        .extend(source.map(|source| RouteAttribute::PrefSource(source.into())));
    ask(
        socket,
        Netlink::NewRoute(message),
        NLM_F_ACK | NLM_F_CREATE | NLM_F_REPLACE,
        drop,
    )
}

fn inherited(socket: &Socket) -> io::Result<BTreeSet<IpNet>> {
    let mut prefixes = BTreeSet::new();
    dump_routes(socket, |route| {
        if route.header.protocol == RouteProtocol::from(PROTOCOL) {
            prefixes.extend(route_prefix(&route));
        }
    })?;
    Ok(prefixes)
}
