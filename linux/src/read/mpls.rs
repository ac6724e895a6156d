//! The MPLS table, and the interfaces that take labelled packets.

use std::collections::BTreeSet;
use std::io;
use std::sync::Arc;

use fib::encapsulation::{Encapsulation, labels};
use fib::features::Hop;
use fib::namespace::devices::LabelRoute;
use libc::{RTA_DST, RTA_MULTIPATH, RTA_NEWDST, RTA_OIF, RTA_TTL_PROPAGATE, RTA_VIA};
use net::netlink::{Attributes, Message, address, multipath, number};
use netlink_sys::protocols::NETLINK_ROUTE;

use crate::netlink::Request;

pub const AF_MPLS: u8 = 28;
/// The length of `rtmsg`.
const HEADER: usize = 12;
/// Linux skips a next hop that is dead or has no carrier.
const SKIPPED: u8 = 1 | 16;

/// Without MPLS a kernel answers such a request with the objects of every family, so ask only if it has labels.
fn dump<T>(kind: u16, length: usize, decode: impl Fn(Message) -> Option<T>) -> io::Result<Vec<T>> {
    let mut header = vec![0; length];
    header[0] = AF_MPLS;
    let request = Request {
        protocol: NETLINK_ROUTE,
        kind,
        body: &header,
    };
    request.dump(|message| decode(message).filter(|_| message.body.first() == Some(&AF_MPLS)))
}

pub fn routes() -> io::Result<Vec<LabelRoute>> {
    dump(libc::RTM_GETROUTE, HEADER, route)
}

pub fn inputs() -> io::Result<BTreeSet<u32>> {
    const NETCONFA_IFINDEX: u16 = 1;
    const NETCONFA_INPUT: u16 = 7;
    let input = |message: Message| {
        let attributes = message.attributes(4);
        attributes
            .number(NETCONFA_IFINDEX)
            .filter(|_| attributes.number(NETCONFA_INPUT) == Some(1))
    };
    Ok(dump(libc::RTM_GETNETCONF, 4, input)?.into_iter().collect())
}

fn route(message: Message) -> Option<LabelRoute> {
    let attributes = message.attributes(HEADER);
    let listed = match attributes.get(RTA_MULTIPATH) {
        Some(value) => (multipath(value).flatten())
            .map(|it| (it.ifindex, it.flags, Attributes(it.attributes)))
            .collect(),
        None => vec![(
            attributes.number(RTA_OIF).unwrap_or(0),
            number(message.body, 8)? as u8,
            attributes,
        )],
    };
    let live = listed
        .into_iter()
        .filter(|(_, flags, _)| flags & SKIPPED == 0);
    let hops: Option<_> = live
        .map(|(ifindex, _, attributes)| hop(ifindex, attributes))
        .collect();
    Some(LabelRoute {
        label: *labels(attributes.get(RTA_DST)?).first()?,
        hops: hops.unwrap_or_default(),
        propagates_ttl: attributes.get(RTA_TTL_PROPAGATE).map(|it| it != [0]),
    })
}

fn hop(ifindex: u32, attributes: Attributes) -> Option<Hop> {
    // The address follows its two-byte family. One of the link layer is not modelled.
    let gateway = match attributes.get(RTA_VIA) {
        Some(via) => Some(address(via.get(2..)?)?.to_canonical()),
        None => None,
    };
    let swapped = labels(attributes.get(RTA_NEWDST).unwrap_or_default());
    Some(Hop {
        ifindex,
        gateway,
        encapsulation: Some(Arc::new(Encapsulation::Swap(swapped))),
    })
}
