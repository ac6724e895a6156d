//! `fate_t` of `p4/base/metadata.p4`.

use std::fmt;

use serde::{Deserialize, Serialize};

/// What the pipeline does with a packet, and why. The switch counts each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[repr(u8)]
pub enum Fate {
    /// Routed by P4.
    Forward = 0x00,
    /// The router's own frame, passed to the front port.
    Relay = 0x01,
    /// An add-on's message, passed to its controller.
    Controller = 0x02,
    /// Sent through the pipeline once more, by an add-on.
    Again = 0x03,
    /// Copied to a set of ports, by an add-on.
    Copy = 0x04,
    /// To the kernel: one of its addresses.
    Local = 0x10,
    /// To the kernel: multicast or broadcast.
    Multicast = 0x11,
    /// To the kernel: ARP, IS-IS, MPLS and the like.
    NotIp = 0x12,
    /// To the kernel, which reports it.
    TtlExpired = 0x13,
    /// To the kernel, which fragments or reports it.
    TooBig = 0x14,
    /// To the kernel, until the next hop's MAC is known.
    NoNeighbor = 0x15,
    /// To the kernel, which reports an unreachable or prohibited route.
    Rejected = 0x16,
    /// To the kernel: a route that the switch cannot carry.
    Unsupported = 0x17,
    /// To the kernel: the right route may be one that the switch had no room for.
    TableFull = 0x18,
    /// To the kernel, which is set up to do something that the switch cannot.
    Exception = 0x19,
    /// To the kernel: an address that is not to be forwarded, or the router's own as a source.
    Martian = 0x1a,
    /// To the kernel, which reads IPv4 options and IPv6's hop-by-hop header.
    Options = 0x1b,
    /// To the kernel, which reassembles fragments while it tracks connections.
    Fragment = 0x1c,
    /// To the kernel, which tells the sender of a shorter way.
    Redirect = 0x1d,
    /// Dropped: from a port that the bridge was not told of.
    UnknownPort = 0x20,
    /// To the kernel, which drops it unless a bridge or an upper device wants it: for another MAC.
    ForeignMac = 0x21,
    /// To the kernel: a broken header, or a length that does not fit the frame.
    Malformed = 0x22,
    /// To the kernel: a wrong IPv4 checksum.
    BadChecksum = 0x23,
    /// To the kernel, which reports that no prefix matches.
    NoRoute = 0x24,
    /// Dropped: a blackhole route.
    Blackhole = 0x25,
    /// To the kernel: every member of the route is on a dead link.
    NoPath = 0x26,
    /// Dropped: a header that this port may not send.
    Untrusted = 0x27,
    /// Dropped or consumed by an add-on.
    Addon = 0x28,
}

impl Fate {
    /// Every fate, by code.
    pub const ALL: &[Self] = &[
        Self::Forward,
        Self::Relay,
        Self::Controller,
        Self::Again,
        Self::Copy,
        Self::Local,
        Self::Multicast,
        Self::NotIp,
        Self::TtlExpired,
        Self::TooBig,
        Self::NoNeighbor,
        Self::Rejected,
        Self::Unsupported,
        Self::TableFull,
        Self::Exception,
        Self::Martian,
        Self::Options,
        Self::Fragment,
        Self::Redirect,
        Self::UnknownPort,
        Self::ForeignMac,
        Self::Malformed,
        Self::BadChecksum,
        Self::NoRoute,
        Self::Blackhole,
        Self::NoPath,
        Self::Untrusted,
        Self::Addon,
    ];

    /// The fate with this code.
    pub fn from_code(code: u128) -> Option<Self> {
        Self::ALL.iter().copied().find(|fate| *fate as u128 == code)
    }

    /// Whether the packet is handed to the router's kernel.
    pub fn goes_to_kernel(self) -> bool {
        self as u8 >> 4 != 0 && !self.is_drop()
    }

    /// Whether the packet is dropped.
    pub fn is_drop(self) -> bool {
        matches!(
            self,
            Self::UnknownPort | Self::Blackhole | Self::Untrusted | Self::Addon
        )
    }
}

impl fmt::Display for Fate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
