//! Puts add-ons' routes into the kernel, for the router's own packets and for zebra to learn.
//!
//! The kernel can make a request wait, so a thread of its own sends them.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use agent::KernelRoute;
use ipnet::IpNet;
use linux::rtnetlink::{NewRoute, Rtnetlink};

/// This protocol is not one of FRR's, so zebra takes these routes for the kernel's.
const PROTOCOL: u8 = 200;
/// zebra reads a kernel route's administrative distance from its metric's top byte. This one comes
/// after every interior protocol's, and before iBGP's.
const METRIC: u32 = 130 << 24;
const RETRY: Duration = Duration::from_secs(1);

type Changes = Vec<(IpNet, Option<KernelRoute>)>;

/// Says whether a route in the kernel is an add-on's, which the bridge has put there itself.
pub(crate) fn is_published(route: &fib::namespace::routes::Route) -> bool {
    (route.protocol, route.metric) == (PROTOCOL, METRIC)
}

/// Removes the routes that a bridge's add-ons have left in this namespace's kernel.
pub fn withdraw_published() -> io::Result<()> {
    let netlink = Rtnetlink::open()?;
    let mut prefixes = netlink.route_prefixes(Some(PROTOCOL))?.into_iter();
    prefixes.try_for_each(|prefix| write(&netlink, prefix, None))
}

pub(crate) struct Publisher(Sender<Changes>);

impl Publisher {
    /// Starts the thread. A former bridge's routes stay for `grace`, unless they are replaced.
    pub fn start(grace: Duration) -> io::Result<Self> {
        let (netlink, (sender, receiver)) = (Rtnetlink::open()?, mpsc::channel());
        let sweep_at = Instant::now() + grace;
        let thread = std::thread::Builder::new().name("publisher".into());
        thread.spawn(move || publish(&netlink, &receiver, sweep_at))?;
        Ok(Self(sender))
    }

    pub fn send(&self, changes: Changes) {
        if !changes.is_empty() {
            _ = self.0.send(changes);
        }
    }
}

fn publish(netlink: &Rtnetlink, changes: &Receiver<Changes>, sweep_at: Instant) {
    let mut inherited = (netlink.route_prefixes(Some(PROTOCOL)))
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
        due.retain(|&prefix, route| match write(netlink, prefix, *route) {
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

fn write(netlink: &Rtnetlink, prefix: IpNet, route: Option<KernelRoute>) -> io::Result<()> {
    let Some(route) = route else {
        return netlink.remove_route(prefix, PROTOCOL, METRIC);
    };
    netlink.replace_route(&NewRoute {
        prefix,
        protocol: PROTOCOL,
        metric: Some(METRIC),
        ifindex: route.ifindex,
        gateway: route.gateway,
        onlink: route.gateway.is_ipv4(),
        source: route.source,
    })
}
