//! zebra's Forwarding Plane Manager protocol: netlink messages in frames on a TCP stream.
//!
//! The decoder reads bytes in place instead of using netlink-packet-route, which has no next-hop
//! objects and allocates for every attribute.

mod decode;
mod encode;
mod netlink;
mod objects;
mod replay;
mod stream;

use std::str::FromStr;

use fib::NextHop;
use ipnet::IpNet;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

pub use encode::Acknowledgement;
pub use fib::namespace::routes::MAIN_TABLE;
pub use netlink::Malformed;
pub(crate) use objects::Objects;
pub use replay::{Replay, ReplayError, ReplayedRoute, replay};
pub use stream::{BrokenFrame, Decoder};

/// The protocol of connected routes, and of routes that zebra learned from the kernel.
pub const KERNEL_PROTOCOL: u8 = libc::RTPROT_KERNEL;

/// The module that zebra was started with. Their streams look alike but differ in meaning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ZebraModule {
    /// `-M dplane_fpm_nl`, with or without next-hop objects.
    #[default]
    DplaneFpmNl,
    /// The legacy `-M fpm`, in its netlink format.
    Fpm,
}

impl FromStr for ZebraModule {
    type Err = serde::de::value::Error;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        Self::deserialize(serde::de::value::StrDeserializer::new(name))
    }
}

/// One thing that zebra says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Message {
    /// A route is new, or replaces the one for its destination.
    Route(Route),
    /// A route is gone.
    Withdraw(Destination),
    /// A prefix that stands in several tables is gone from one, and the legacy module does not say
    /// which.
    WithdrawSomewhere(IpNet),
    /// A next-hop object is new, or has new contents.
    Object(u32, Object),
    /// A next-hop object is gone.
    DeleteObject(u32),
}

/// What tells one route from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Destination {
    /// The routing table.
    pub table: u32,
    /// The destinations.
    pub prefix: IpNet,
    /// The sources, for a source-specific route.
    pub from: Option<IpNet>,
}

impl From<IpNet> for Destination {
    fn from(prefix: IpNet) -> Self {
        Self {
            table: MAIN_TABLE,
            prefix,
            from: None,
        }
    }
}

/// zebra's best route to a destination.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route {
    /// Where to.
    pub destination: Destination,
    /// Who made it, as an `RTPROT_` number.
    pub protocol: u8,
    /// Which way.
    pub via: Via,
}

/// What a route does with a packet.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Via {
    /// Sends it to one of these.
    NextHops(NextHops),
    /// Does what the next-hop object with this id says.
    Object(u32),
    /// Drops it.
    Blackhole,
    /// Reports that it is unreachable.
    Unreachable,
    /// Reports that it is prohibited.
    Prohibit,
    /// Something else that only the kernel can do.
    Other,
}

/// A route's next hops; most have one.
pub type NextHops = SmallVec<[NextHop; 1]>;

/// A next-hop object.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Object {
    /// One next hop.
    Single(NextHop),
    /// Other objects' ids, each with its weight.
    Group(Vec<(u32, u32)>),
    /// Drops packets.
    Blackhole,
}
