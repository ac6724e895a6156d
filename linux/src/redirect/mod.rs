//! Carries out a [`Redirection`] with `tc` filters.
//!
//! A frame reaches the switch through a veth without offloads, so Linux segments it and finishes its checksum there.
//! The router's interfaces and its neighbours therefore keep their offloads.

mod fail_open;
mod programs;

use std::collections::BTreeSet;
use std::io;
use std::net::IpAddr;

use fib::redirection::{MOST_ADDRESSES, RedirectedPort, Redirection};
use nix::net::if_::if_indextoname;

pub use self::fail_open::{FailOpenFilters, Lease};
pub(crate) use self::programs::{not_handed_back, send_all_to, send_to};
use crate::bpf::{Map, Program};
use crate::disable_offloads;
use crate::rtnetlink::{Rtnetlink, unless_gone};

/// The `tc_index` of a frame that the switch has handed back. Unlike a mark, no firewall rule can see it.
const HANDED_BACK: u32 = 0xb500;

/// A redirection that is at work in this namespace, for as long as its filters' [`Lease`] is renewed.
pub struct InstalledRedirection {
    netlink: Rtnetlink,
    filters: FailOpenFilters,
    map: Map,
    addresses: BTreeSet<IpAddr>,
    /// Each port, with the programs for what comes from its front port and from its twin.
    ports: Vec<(RedirectedPort, [Program; 2])>,
}

impl InstalledRedirection {
    /// Starts without any port.
    pub fn new(filters: FailOpenFilters) -> io::Result<Self> {
        Ok(Self {
            netlink: Rtnetlink::open()?,
            filters,
            map: Map::set_of("addresses", 16, MOST_ADDRESSES as u32)?,
            addresses: BTreeSet::new(),
            ports: Vec::new(),
        })
    }

    /// Makes these the redirected ports and the router's addresses, and writes only what differs.
    pub fn set(&mut self, Redirection { ports, addresses }: Redirection) -> io::Result<()> {
        // An IPv6 address can have the key of an IPv4 one, so a key may be gone already.
        for &gone in self.addresses.difference(&addresses) {
            unless_gone(self.map.remove(&programs::key(gone)))?;
        }
        for &new in addresses.difference(&self.addresses) {
            self.map.insert(&programs::key(new), &[1])?;
        }
        self.addresses = addresses;

        for (port, _) in self.ports.extract_if(.., |(it, _)| !ports.contains(it)) {
            if ports.iter().all(|it| it.ifindex != port.ifindex) {
                self.filters.remove(port.ifindex)?;
            }
        }
        for port in ports {
            if self.ports.iter().all(|(known, _)| *known != port) {
                unless_gone(segment_towards(port.front_ifindex))?;
                let returns = [
                    Program::load(&send_all_to(port.ifindex))?,
                    Program::load(&programs::hand_back_to(port.ifindex))?,
                ];
                self.attach_returns(&port, &returns, true)?;
                let choice = Program::load(&programs::choose(&port, self.map.descriptor()))?;
                self.filters.set(port.ifindex, &choice)?;
                self.ports.push((port, returns));
            }
        }
        Ok(())
    }

    /// Attaches again any filter that somebody has removed.
    pub fn repair(&self) -> io::Result<()> {
        self.filters.repair()?;
        (self.ports.iter())
            .try_for_each(|(port, returns)| self.attach_returns(port, returns, false))
    }

    /// These filters outlive the process, so that the frames which are in the switch by then still arrive.
    fn attach_returns(
        &self,
        port: &RedirectedPort,
        returns: &[Program; 2],
        replaces: bool,
    ) -> io::Result<()> {
        let mut pairs = [port.front_ifindex, port.twin_ifindex]
            .into_iter()
            .zip(returns);
        pairs.try_for_each(|(ifindex, program)| {
            unless_gone(self.netlink.attach_program(ifindex, program, replaces))
        })
    }
}

/// Has Linux segment and checksum whatever leaves by this interface.
fn segment_towards(ifindex: u32) -> io::Result<()> {
    match if_indextoname(ifindex) {
        Ok(name) => disable_offloads(&name.to_string_lossy()),
        Err(_) => Err(io::Error::from_raw_os_error(libc::ENODEV)),
    }
}
