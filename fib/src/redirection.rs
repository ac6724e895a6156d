//! Which frames go to a switch that stands beside a router, whose interfaces stay on their links.
//!
//! ```text
//! link ══ eth1 ── transit ──► p4p1 ══ front port ┐
//!          │ ▲ ◄── forwarded ──┘                 switch
//!          ▼ └──── handed back ── p4t1 ══ twin  ┘
//!        kernel
//! ```
//!
//! The router's own frames pass neither way through the switch, so no routing session depends on it.

use std::collections::BTreeSet;
use std::net::IpAddr;

use crate::Port;

/// The most addresses whose packets go straight to the kernel. The switch hands back those for any others.
pub const MOST_ADDRESSES: usize = 16_384;
/// The bytes that add-ons' headers may add to a packet between two super nodes.
pub const FABRIC_HEADROOM: u32 = 256;

/// The name of the router's interface that is wired to the twin of a front port.
pub fn twin_interface(front: Port) -> String {
    format!("p4t{front}")
}

/// What sorts a router's frames between its kernel and a switch that runs the base.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Redirection {
    /// The interfaces that have a way to the switch and back.
    pub ports: Vec<RedirectedPort>,
    /// The router's own addresses.
    pub addresses: BTreeSet<IpAddr>,
}

/// One interface of a [`Redirection`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RedirectedPort {
    /// The index of the interface.
    pub ifindex: u32,
    /// The index of the interface that is wired to its front port.
    pub front_ifindex: u32,
    /// The index of its [`twin_interface`].
    pub twin_ifindex: u32,
    /// Whether the switch gets its transit traffic. It does not if it would hand all of that back.
    pub has_transit: bool,
    /// Whether the switch gets its frames with add-ons' headers.
    pub is_fabric: bool,
}
