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
    /// Dropped: from a port that the bridge was not told of.
    UnknownPort = 0x20,
    /// Dropped: for another station.
    ForeignMac = 0x21,
    /// Dropped: a broken header.
    Malformed = 0x22,
    /// Dropped: a wrong IPv4 checksum.
    BadChecksum = 0x23,
    /// Dropped: no prefix matches.
    NoRoute = 0x24,
    /// Dropped: a blackhole route.
    Blackhole = 0x25,
    /// Dropped: every member of the route is on a dead link.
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
        self as u8 >> 4 == 1
    }

    /// Whether the packet is dropped.
    pub fn is_drop(self) -> bool {
        self as u8 >> 4 > 1
    }
}

impl fmt::Display for Fate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}
