//! zebra's Forwarding Plane Manager protocol: netlink messages in frames on a TCP stream.

mod decode;
mod encode;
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
pub use net::netlink::Malformed;
pub(crate) use objects::Objects;
pub use replay::{Replay, ReplayError, ReplayedRoute, replay, start_of_cut_frame};
pub use stream::{BrokenFrame, Decoder};

/// The protocol of connected routes, and of routes that zebra learned from the kernel.
pub const KERNEL_PROTOCOL: u8 = libc::RTPROT_KERNEL;

/// The module that zebra was started with. The two modules' streams look alike but differ in meaning.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ZebraModule {
    /// zebra runs with `-M dplane_fpm_nl`, with or without next-hop objects.
    #[default]
    DplaneFpmNl,
    /// zebra runs with the legacy `-M fpm`, in its netlink format.
    Fpm,
}

impl FromStr for ZebraModule {
    type Err = serde::de::value::Error;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        Self::deserialize(serde::de::value::StrDeserializer::new(name))
    }
}

/// One of zebra's messages, decoded.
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

/// The key of a route: its table, its prefix and any source prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Destination {
    /// The number of the routing table.
    pub table: u32,
    /// The destinations that the route matches.
    pub prefix: IpNet,
    /// The sources that the route matches, if it is source-specific.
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
    /// The route's table and prefix.
    pub destination: Destination,
    /// The protocol that made the route, as an `RTPROT_` number.
    pub protocol: u8,
    /// What the route does with a packet.
    pub via: Via,
}

/// What a route does with a packet.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Via {
    /// The route sends the packet to one of these next hops.
    NextHops(NextHops),
    /// The route does what the next-hop object with this id says.
    Object(u32),
    /// The route drops the packet silently.
    Blackhole,
    /// The route drops the packet, and reports its destination as unreachable.
    Unreachable,
    /// The route drops the packet, and reports its destination as prohibited.
    Prohibit,
    /// The route does something else, which only the kernel can do.
    Other,
}

/// A route's next hops. Most routes have just one, which needs no allocation.
pub type NextHops = SmallVec<[NextHop; 1]>;

/// A next-hop object.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Object {
    /// The object is one next hop.
    Single(NextHop),
    /// The object is a group of other objects, each given by its id and its weight.
    Group(Vec<(u32, u32)>),
    /// The object drops packets.
    Blackhole,
}
