//! Has the kernel resolve or confirm neighbours, as if it had packets for them.
//!
//! Linux's request for that also makes a permanent entry dynamic, silently, and it has no form that spares
//! one. So permanent entries are left out, and one that was added between our look and our request is put back.

use std::collections::BTreeSet;
use std::io;
use std::net::IpAddr;

use netlink_packet_core::{NLM_F_ACK, NLM_F_CREATE, NLM_F_EXCL, NLM_F_REPLACE, NetlinkPayload};
use netlink_packet_route::neighbour::{
    NeighbourAttribute, NeighbourFlags, NeighbourMessage, NeighbourState,
};
use netlink_packet_route::{AddressFamily, RouteNetlinkMessage as Netlink};
use rtnetlink::sys::Socket;

use super::request::{ask, messages, open};

/// Solicits each of these neighbours, given by link and address. It blocks while the kernel is busy.
pub(super) fn solicit(neighbors: BTreeSet<(u32, IpAddr)>) -> io::Result<()> {
    let socket = open()?;
    for (ifindex, address) in neighbors {
        let mut entry = NeighbourMessage::default();
        entry.header.family = match address {
            IpAddr::V4(_) => AddressFamily::Inet,
            IpAddr::V6(_) => AddressFamily::Inet6,
        };
        entry.header.ifindex = ifindex;
        (entry.attributes).push(NeighbourAttribute::Destination(address.into()));
        match solicit_one(&socket, entry) {
            // The entry or its link came or went meanwhile, which the bridge will hear of.
            Err(error) if is_outdated(&error) => {}
            Err(error) => tracing::warn!(%error, %address, "cannot solicit a neighbour"),
            Ok(()) => {}
        }
    }
    Ok(())
}

fn solicit_one(socket: &Socket, mut entry: NeighbourMessage) -> io::Result<()> {
    let query = Netlink::GetNeighbour(entry.clone());
    entry.header.flags = NeighbourFlags::Use;
    match change(socket, entry.clone(), NLM_F_CREATE | NLM_F_EXCL) {
        Err(error) if error.raw_os_error() == Some(libc::EEXIST) => {}
        created => return created,
    }

    let announcements = open()?;
    announcements.add_membership(libc::RTNLGRP_NEIGH)?;
    let mut found = None;
    ask(socket, query, NLM_F_ACK, |answer| found = Some(answer))?;
    let Some(Netlink::NewNeighbour(found)) = found else {
        return Ok(());
    };
    if is_static(&found) {
        return Ok(());
    }
    // The request replaces the entry's flags too.
    entry.header.flags |= found.header.flags;
    let is_flags = |it: &NeighbourAttribute| matches!(it, NeighbourAttribute::ExtFlags(_));
    (entry.attributes).extend(found.attributes.into_iter().filter(is_flags));
    change(socket, entry.clone(), NLM_F_REPLACE)?;
    match last_static(&announcements, &entry) {
        Some(added) => change(socket, added, NLM_F_REPLACE),
        None => Ok(()),
    }
}

/// The last announcement that made this entry permanent, unless the entry was deleted after it.
fn last_static(announcements: &Socket, entry: &NeighbourMessage) -> Option<NeighbourMessage> {
    let (mut datagram, mut last) = (Vec::with_capacity(4096), None);
    let is_entry = |it: &NeighbourMessage| {
        it.header.ifindex == entry.header.ifindex && it.attributes.contains(&entry.attributes[0])
    };
    while announcements
        .recv(&mut datagram, libc::MSG_DONTWAIT)
        .is_ok()
    {
        for message in messages(&datagram) {
            match message.payload {
                NetlinkPayload::InnerMessage(Netlink::NewNeighbour(it))
                    if is_entry(&it) && is_static(&it) =>
                {
                    last = Some(it)
                }
                NetlinkPayload::InnerMessage(Netlink::DelNeighbour(it)) if is_entry(&it) => {
                    last = None
                }
                _ => {}
            }
        }
        datagram.clear();
    }
    last
}

fn change(socket: &Socket, entry: NeighbourMessage, flags: u16) -> io::Result<()> {
    ask(
        socket,
        Netlink::NewNeighbour(entry),
        NLM_F_ACK | flags,
        drop,
    )
}

fn is_static(entry: &NeighbourMessage) -> bool {
    matches!(
        entry.header.state,
        NeighbourState::Permanent | NeighbourState::Noarp
    )
}

fn is_outdated(error: &io::Error) -> bool {
    matches!(error.raw_os_error(), Some(libc::ENOENT | libc::ENODEV))
}
