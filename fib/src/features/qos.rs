//! The queues and the policers of a switch's ports.

use std::collections::BTreeMap;

use net::Family;

use super::Topology;
use crate::namespace::Link;
use crate::namespace::queueing::{Bands, Policer, Queueing, Selector, TokenBucket};

const ETHERNET_HEADER: u32 = 14;
/// The priority that Linux gives a forwarded IPv4 packet, by the bits 0x18 of its TOS.
const PRIORITIES: [usize; 4] = [0, 2, 6, 4];

/// How one port queues and polices.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PortQos {
    /// Whether the switch stands in for the port's qdiscs.
    pub has_queues: bool,
    /// The port's rate, and how much may wait for it.
    pub shaper: Option<(TokenBucket, QueueLimit)>,
    /// The frames that leave, each with their queue. The first that matches decides, and the highest queue is served first.
    pub classes: Vec<(Selector, u8)>,
    /// The policers. The first that matches decides.
    pub policers: Vec<Policer>,
}

/// How much may wait in each of a port's queues.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum QueueLimit {
    /// This many bytes may.
    Bytes(u32),
    /// This many packets may.
    Packets(u32),
}

pub(super) fn of_ports(topology: &Topology) -> BTreeMap<u32, PortQos> {
    let namespace = topology.namespace;
    let of_port = |&ifindex: &u32| {
        let link = topology.link(ifindex);
        let queues = (namespace.queueing.get(&ifindex)).and_then(|it| queues(topology, link, it));
        let fits = |it: &Policer| it.mtu.min(it.bucket.burst_bytes) >= link.mtu + ETHERNET_HEADER;
        let policers = (namespace.policers.get(&ifindex)).filter(|all| all.iter().all(fits));
        let qos = PortQos {
            policers: policers.cloned().unwrap_or_default(),
            ..queues.unwrap_or_default()
        };
        (qos != PortQos::default()).then_some((ifindex, qos))
    };
    topology.ports.iter().filter_map(of_port).collect()
}

fn queues(topology: &Topology, link: &Link, queueing: &Queueing) -> Option<PortQos> {
    let capabilities = topology.capabilities;
    // A tbf drops every packet that is larger than its burst.
    let is_unfit = queueing.shaper.is_some_and(|it| {
        !capabilities.shapes || it.bucket.burst_bytes < link.mtu + ETHERNET_HEADER
    });
    if is_unfit
        || queueing
            .bands
            .as_ref()
            .is_some_and(|it| it.count > capabilities.queues)
    {
        return None;
    }
    let limit = |bytes| match queueing.bands {
        Some(_) => QueueLimit::Packets(link.queue_length.max(1)),
        None => QueueLimit::Bytes(bytes),
    };
    Some(PortQos {
        has_queues: true,
        shaper: queueing.shaper.map(|it| (it.bucket, limit(it.limit))),
        classes: classes(topology, queueing.bands.as_ref()),
        policers: Vec::new(),
    })
}

fn classes(topology: &Topology, bands: Option<&Bands>) -> Vec<(Selector, u8)> {
    let selector = |family, traffic_class, mask| Selector {
        family,
        traffic_class,
        mask,
    };
    let Some(bands) = bands else {
        return vec![(selector(None, 0, 0), 0)];
    };
    let mut classes = bands.filters.clone();
    if topology
        .namespace
        .sysctls
        .global("ipv4/ip_forward_update_priority")
        != 0
    {
        let by_tos = |(bits, priority): (u8, usize)| {
            (
                selector(Some(Family::V4), bits << 3, 0x18),
                bands.priomap[priority],
            )
        };
        classes.extend((0..).zip(PRIORITIES).map(by_tos));
    }
    classes.push((selector(None, 0, 0), bands.priomap[0]));
    let queue = |band: u8| {
        bands.count
            - 1
            - if band < bands.count {
                band
            } else {
                bands.priomap[0]
            }
    };
    classes
        .into_iter()
        .map(|(it, band)| (it, queue(band)))
        .collect()
}
