//! What a resolved path does with a packet.

use std::net::{Ipv4Addr, Ipv6Addr};

use net::{Family, Mac};

use super::Hop;
use crate::Fate;
use crate::namespace::devices::Vxlan;

/// One way in which a path treats packets.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Member {
    /// The packet leaves.
    Exit(Exit),
    /// The packet is looked up again.
    Step(Step),
    /// The kernel gets the packet, for a reason that passes.
    Kernel(Fate),
}

/// How a packet leaves.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Exit {
    /// The index of the interface that routing chose, or of the bridge's port.
    pub interface: u32,
    /// The index of the switch's port.
    pub port: u32,
    /// The VLAN tag on the wire.
    pub vlan: Option<u16>,
    /// The frame's source and destination. A bridged frame keeps its own.
    pub macs: [Mac; 2],
    /// The largest packet that fits, before the header is added.
    pub mtu: u32,
    /// The header that is added.
    pub header: Option<Header>,
    /// Whether the IP header within keeps its TTL.
    pub keeps_ttl: bool,
}

/// A header that is put before a packet.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs, reason = "the fields are those of the headers")]
pub enum Header {
    /// The labels are listed from the outermost. Without a TTL they take the packet's.
    Labels { labels: Vec<u32>, ttl: Option<u8> },
    /// The SIDs are listed as in the routing header, from the last. With none there is no such header.
    Srv6 {
        source: Ipv6Addr,
        destination: Ipv6Addr,
        sids: Vec<Ipv6Addr>,
        segments_left: u8,
    },
    /// The MACs are the outer frame's source and destination.
    Vxlan {
        macs: [Mac; 2],
        tunnel: Vxlan,
        remote: Ipv4Addr,
    },
}

/// What a further lookup of a packet does.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    /// It uses the table with this number.
    Lookup(u32),
    /// It routes the packet by its next segment.
    End,
    /// It sends the packet to its next segment by this neighbour.
    EndX(Hop),
    /// It routes the inner packet, in the table with this number or else in the main one.
    EndDt(Family, Option<u32>),
}
