//! What becomes of a packet in a switch. The codes are those of `p4/base/metadata.p4` and `p4/features/state.p4`.

use std::fmt;

use serde::{Deserialize, Serialize};

/// What a switch does with a packet, and why. The switch counts the packets of each fate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[repr(u8)]
pub enum Fate {
    /// The switch routes the packet.
    Forward = 0x00,
    /// The frame is the router's own, and passes to the front port.
    Relay = 0x01,
    /// The packet is an add-on's message, and goes to its controller.
    Controller = 0x02,
    /// An add-on sends the packet through the pipeline once more.
    Again = 0x03,
    /// An add-on copies the packet to a set of ports.
    Copy = 0x04,
    /// The kernel gets the packet, which is for one of its addresses.
    Local = 0x10,
    /// The kernel gets the packet, which is a multicast or a broadcast.
    Multicast = 0x11,
    /// The kernel gets the frame, which is ARP, IS-IS, MPLS or the like.
    NotIp = 0x12,
    /// The kernel gets the packet, and reports that its TTL has run out.
    TtlExpired = 0x13,
    /// The kernel gets the packet, and fragments it or reports that it is too big.
    TooBig = 0x14,
    /// The kernel gets the packet, because the next hop's MAC is not known yet.
    NoNeighbor = 0x15,
    /// The kernel gets the packet, and reports an unreachable or prohibited route.
    Rejected = 0x16,
    /// The kernel gets the packet, because the switch cannot carry its route.
    Unsupported = 0x17,
    /// The kernel gets the packet, because its route may be one that the switch had no room for.
    TableFull = 0x18,
    /// The kernel gets the packet, because it is set up to do something that the switch cannot.
    Exception = 0x19,
    /// The kernel gets the packet, which has an unroutable address or the router's own as its source.
    Martian = 0x1a,
    /// The kernel gets the packet, to read its IPv4 options or its hop-by-hop header.
    Options = 0x1b,
    /// The kernel gets the fragment, because it reassembles packets to track connections.
    Fragment = 0x1c,
    /// The kernel gets the packet, and tells the sender of a shorter way.
    Redirect = 0x1d,
    /// The kernel gets the frame, so that its bridge learns where the source is.
    Learning = 0x1e,
    /// The kernel gets the packet, which has not passed the switch's reverse-path check.
    ReversePath = 0x1f,
    /// The frame is dropped, because the bridge was not told of its port.
    UnknownPort = 0x20,
    /// The frame is for another MAC. The kernel drops it unless a bridge or an upper device wants it.
    ForeignMac = 0x21,
    /// The kernel gets the packet, which has a broken header or a length that does not fit the frame.
    Malformed = 0x22,
    /// The kernel gets the packet, which has a wrong IPv4 checksum.
    BadChecksum = 0x23,
    /// The kernel gets the packet, and reports that no prefix matches.
    NoRoute = 0x24,
    /// A blackhole route drops the packet.
    Blackhole = 0x25,
    /// The kernel gets the packet, because every next hop of its route is on a dead link.
    NoPath = 0x26,
    /// The packet is dropped, because it has a header that its port may not send.
    Untrusted = 0x27,
    /// An add-on drops or consumes the packet.
    Addon = 0x28,
    /// A firewall rule drops the packet.
    Filtered = 0x29,
    /// A policer drops the frame.
    Policed = 0x2a,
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
        Self::Learning,
        Self::ReversePath,
        Self::UnknownPort,
        Self::ForeignMac,
        Self::Malformed,
        Self::BadChecksum,
        Self::NoRoute,
        Self::Blackhole,
        Self::NoPath,
        Self::Untrusted,
        Self::Addon,
        Self::Filtered,
        Self::Policed,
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
            Self::UnknownPort
                | Self::Blackhole
                | Self::Untrusted
                | Self::Addon
                | Self::Filtered
                | Self::Policed
        )
    }
}

impl fmt::Display for Fate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
