//! Has the kernel resolve or confirm neighbours, as if it had packets for them.
//!
//! Linux's request for that also makes a permanent entry dynamic, silently, and it has no form that spares
//! one. So permanent entries are left out, and one that was added between our look and our request is put back.

use std::io;
use std::net::IpAddr;

use libc::{NDA_DST, NDA_LLADDR, NLM_F_REPLACE, RTM_DELNEIGH, RTM_GETNEIGH, RTM_NEWNEIGH};
use net::Mac;
use net::netlink::{Body, Message, field, number};

use super::{CREATE, Rtnetlink, family_number, links};
use crate::Subscription;
use crate::read::routes::family;

/// The length of `ndmsg`.
pub(super) const HEADER: usize = 12;
const NDA_FLAGS_EXT: u16 = 15;

/// An entry of the ARP table or of the IPv6 neighbour cache.
pub(super) struct Entry {
    pub ifindex: u32,
    pub address: IpAddr,
    pub mac: Option<Mac>,
    /// The entry's `NUD_` state.
    pub state: u16,
    flags: u8,
    extended_flags: Option<u32>,
}

impl Rtnetlink {
    /// Solicits a neighbour. The calling thread must be in the connection's namespace.
    pub fn solicit(&self, ifindex: u32, address: IpAddr) -> io::Result<()> {
        match self.try_solicit(ifindex, address) {
            // The entry or its link went meanwhile, which the kernel announces.
            Err(error) if matches!(error.raw_os_error(), Some(libc::ENOENT | libc::ENODEV)) => {
                Ok(())
            }
            result => result,
        }
    }

    fn try_solicit(&self, ifindex: u32, address: IpAddr) -> io::Result<()> {
        let with_flags = |flags: u8| {
            let family = [family_number(address), 0, 0, 0];
            let header = [family, ifindex.to_ne_bytes(), [0, 0, flags, 0]];
            Body::new(header.as_flattened()).address(NDA_DST, address)
        };
        match self
            .0
            .change(RTM_NEWNEIGH, CREATE, &with_flags(libc::NTF_USE))
        {
            Err(error) if error.raw_os_error() == Some(libc::EEXIST) => {}
            created => return created,
        }

        let mut announcements = Subscription::to_rtnetlink(&[libc::RTNLGRP_NEIGH])?;
        let found = self.0.ask(RTM_GETNEIGH, &with_flags(0), decode)?;
        let Some(found) = found.filter(|entry| !entry.is_static()) else {
            return Ok(());
        };
        // The request replaces the entry's flags too.
        let request = with_flags(libc::NTF_USE | found.flags).optional(
            Body::number,
            NDA_FLAGS_EXT,
            found.extended_flags,
        );
        self.0.change(RTM_NEWNEIGH, NLM_F_REPLACE, &request)?;
        match last_static(&mut announcements, &found)? {
            Some(added) => self.0.change(RTM_NEWNEIGH, NLM_F_REPLACE, &added),
            None => Ok(()),
        }
    }
}

impl Entry {
    fn is_static(&self) -> bool {
        matches!(self.state, libc::NUD_PERMANENT | libc::NUD_NOARP)
    }
}

/// Returns the last announcement that made this entry permanent, unless the entry was deleted after it.
fn last_static(announcements: &mut Subscription, entry: &Entry) -> io::Result<Option<Vec<u8>>> {
    let is_same = |it: &Entry| (it.ifindex, it.address) == (entry.ifindex, entry.address);
    let mut last = None;
    announcements.drain(
        |message| match (message.kind, decode(message).filter(is_same)) {
            (RTM_NEWNEIGH, Some(it)) if it.is_static() => last = Some(message.body.to_vec()),
            (RTM_DELNEIGH, Some(_)) => last = None,
            _ => {}
        },
    )?;
    Ok(last)
}

/// Reads a neighbour's message, if its family is IPv4 or IPv6.
pub(super) fn decode(message: Message) -> Option<Entry> {
    family(*message.body.first()?)?;
    let [low, high, flags] = field(message.body, 8)?;
    let attributes = message.attributes(HEADER);
    Some(Entry {
        ifindex: number(message.body, 4)?,
        address: attributes.address(NDA_DST)?,
        mac: attributes.get(NDA_LLADDR).and_then(links::mac),
        state: u16::from_ne_bytes([low, high]),
        flags,
        extended_flags: attributes.number(NDA_FLAGS_EXT),
    })
}
