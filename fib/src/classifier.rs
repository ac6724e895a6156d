//! Which packets go to a switch whose program knows nothing of the router.
//!
//! Such a switch stands beside the router. Every frame arrives at the router's own interface, and only those that
//! the kernel would simply forward are passed on to the switch.

use std::collections::BTreeSet;
use std::net::IpAddr;

use ipnet::IpNet;
use net::Family;

use crate::Port;

/// The most next hops that a classifier holds.
pub const MOST_NEXT_HOPS: usize = 16_384;
/// The most [`Rule`]s that it holds for one port and family.
pub const MOST_RULES: usize = 512;

/// The name of the router's interface that is wired to a port of such a switch.
pub fn switch_interface(port: Port) -> String {
    format!("p4p{port}")
}

/// What sorts a router's packets between its switch and its kernel.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Classifier {
    /// The interfaces that have a way to the switch.
    pub ports: Vec<PortClassifier>,
    /// The neighbours that the switch can send to, each by its interface's index and its address.
    pub next_hops: BTreeSet<(u32, IpAddr)>,
}

/// What sorts the packets of one interface.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PortClassifier {
    /// The index of the interface.
    pub ifindex: u32,
    /// The index of its [`switch_interface`].
    pub switch_ifindex: u32,
    /// The longest IP packet that the switch gets.
    pub mtu: u32,
    /// The index of an interface with that MTU, by which the kernel judges a packet that it has yet to segment.
    pub mtu_ifindex: u32,
    /// The families that the switch gets packets of.
    pub families: Vec<FamilyClassifier>,
}

/// What sorts the packets of one interface and family.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FamilyClassifier {
    /// The packets' IP version.
    pub family: Family,
    /// Whether the switch gets the packets of blackhole routes.
    pub drops: bool,
    /// Whether the kernel must get fragments.
    pub reassembles: bool,
    /// The further packets that the kernel must get. No rule is without a condition.
    pub rules: BTreeSet<Rule>,
}

/// The packets that meet every condition that is set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rule {
    /// The prefix that holds the packets' source.
    pub source: Option<IpNet>,
    /// The prefix that holds the packets' destination.
    pub destination: Option<IpNet>,
    /// The index of the interface that the kernel would send them by.
    pub egress: Option<u32>,
}
