//! What a route does with a packet, whether the route is FRR's, the kernel's or a switch's.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Fate, NamedNextHop, NextHop};

/// A next-hop group's number on a switch.
pub type GroupId = u16;

/// What a route does with a packet. `H` is the form that its next hops have.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action<H = NextHop> {
    /// The route delivers the packet to the router itself.
    Local,
    /// The route delivers the packet to the router as a broadcast or an anycast.
    Broadcast,
    /// The route sends the packet to one of these next hops, if there is any.
    Forward(Vec<H>),
    /// The route drops the packet silently.
    Blackhole,
    /// The route drops the packet with an ICMP error.
    Reject,
    /// Only the kernel can say what becomes of the packet, for this reason.
    Kernel(Fate),
}

/// An [`Action`] as a switch holds it, where routes with the same next hops share a group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Target {
    /// The route forwards over this group's members.
    Group(GroupId),
    /// The route leaves the path to the add-on that owns this group.
    Addon(GroupId),
    /// The route drops packets, or hands them to the kernel.
    Fate(Fate),
}

impl<H> Action<H> {
    /// The action of a route that does something that a switch cannot.
    pub const UNSUPPORTED: Self = Self::Kernel(Fate::Unsupported);

    /// The route's next hops. There are none unless it forwards.
    pub fn next_hops(&self) -> &[H] {
        match self {
            Self::Forward(hops) => hops,
            _ => &[],
        }
    }

    /// The same action with each next hop converted, and without those that convert to `None`.
    pub fn filter_map<T>(&self, convert: impl FnMut(&H) -> Option<T>) -> Action<T> {
        match self {
            Self::Local => Action::Local,
            Self::Broadcast => Action::Broadcast,
            Self::Forward(hops) => Action::Forward(hops.iter().filter_map(convert).collect()),
            Self::Blackhole => Action::Blackhole,
            Self::Reject => Action::Reject,
            Self::Kernel(fate) => Action::Kernel(*fate),
        }
    }
}

/// The action of a switch's route that has no group.
impl<H> From<Fate> for Action<H> {
    fn from(fate: Fate) -> Self {
        match fate {
            Fate::Local => Self::Local,
            Fate::Blackhole => Self::Blackhole,
            Fate::Rejected => Self::Reject,
            _ if fate.goes_to_kernel() => Self::Kernel(fate),
            _ => Self::Forward(Vec::new()),
        }
    }
}

impl fmt::Display for Action<NamedNextHop> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Local | Self::Broadcast => out.write_str("a local route"),
            Self::Blackhole => out.write_str("a blackhole route"),
            Self::Reject => out.write_str("a reject route"),
            Self::Kernel(fate) => write!(out, "a route to the kernel ({fate})"),
            Self::Forward(hops) => match &hops[..] {
                [] => out.write_str("a route with no live next hop"),
                [hop] => write!(out, "a route over {hop}"),
                _ => {
                    let describe =
                        |hop: &NamedNextHop| format!("{hop} ({:.0}%)", 100.0 * hop.share_of(hops));
                    let hops: Vec<_> = hops.iter().map(describe).collect();
                    write!(out, "a route over {}", hops.join(" and "))
                }
            },
        }
    }
}
