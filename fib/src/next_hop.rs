//! Next hops. They differ in how they identify the interface: the kernel and FPM use its index, FRR and
//! people use its name, and a switch uses a port's number.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr};

use serde::Serialize;

/// A port's number on a switch.
pub type Port = u32;

/// The gateway that zebra gives to an IPv4 route whose neighbour has only an IPv6 address.
pub const UNNUMBERED_GATEWAY: IpAddr = IpAddr::V4(Ipv4Addr::new(169, 254, 0, 1));

/// One way in which a route forwards packets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct NextHop {
    /// The next router. There is none if the destination is on the link.
    pub gateway: Option<IpAddr>,
    /// The kernel's index of the outgoing interface.
    pub ifindex: u32,
    /// This next hop's part of the traffic, relative to the route's other next hops. It is at least 1.
    pub weight: u32,
    /// Whether the next hop adds MPLS labels, an SRv6 header or a tunnel's header.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub encapsulated: bool,
}

/// A [`NextHop`] with its interface's name in place of the index.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct NamedNextHop {
    /// The name of the outgoing interface.
    pub interface: String,
    /// The next router. There is none if the destination is on the link.
    pub gateway: Option<IpAddr>,
    /// This next hop's part of the traffic, relative to the route's other next hops. It is at least 1.
    pub weight: u32,
    /// Whether the next hop adds MPLS labels, an SRv6 header or a tunnel's header.
    pub encapsulates: bool,
}

/// A next hop that has been resolved to a switch's port.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Adjacency {
    /// The front port that packets leave by.
    pub port: Port,
    /// The next router. There is none if the destination is on the link.
    pub gateway: Option<IpAddr>,
}

/// An [`Adjacency`] of a next-hop group, with its share of the group's flows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Member {
    /// The front port that packets leave by.
    pub port: Port,
    /// The next router. There is none if the destination is on the link.
    pub gateway: Option<IpAddr>,
    /// This member's part of the flows, from 0 to 1.
    pub share: f64,
}

impl NextHop {
    /// A next hop of weight 1 that does not encapsulate.
    pub const fn new(ifindex: u32, gateway: Option<IpAddr>) -> Self {
        Self {
            gateway,
            ifindex,
            weight: 1,
            encapsulated: false,
        }
    }

    /// The same next hop, given that its interface has this name.
    pub fn named(&self, interface: &str) -> NamedNextHop {
        NamedNextHop {
            interface: interface.into(),
            gateway: self.gateway,
            weight: self.weight,
            encapsulates: self.encapsulated,
        }
    }
}

impl NamedNextHop {
    /// A next hop of weight 1 that does not encapsulate.
    pub fn new(interface: impl Into<String>, gateway: impl Into<Option<IpAddr>>) -> Self {
        Self {
            interface: interface.into(),
            gateway: gateway.into(),
            weight: 1,
            encapsulates: false,
        }
    }

    /// This next hop's part of the flows of a route that has `all` these next hops, from 0 to 1.
    pub fn share_of(&self, all: &[Self]) -> f64 {
        f64::from(self.weight) / all.iter().map(|hop| f64::from(hop.weight)).sum::<f64>()
    }
}

impl fmt::Display for NamedNextHop {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.interface)?;
        (self.gateway).map_or(Ok(()), |gateway| write!(out, " via {gateway}"))
    }
}
