//! The features that a switch can forward beside plain routing.

use std::collections::BTreeSet;
use std::fmt;

use serde::{Deserialize, Serialize};

/// A part of Linux's forwarding that has a P4 module of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Feature {
    /// VRFs, and the routes that are leaked between them.
    Vrf,
    /// VLAN subinterfaces, and macvlans such as VRRP's.
    Vlan,
    /// Linux bridges, with their VLANs and their stations.
    Bridge,
    /// Policy rules and reverse-path checks.
    Policy,
    /// Stateless rules of nftables.
    Filter,
    /// Label routes, and IP routes that push labels.
    Mpls,
    /// Segment routing over IPv6.
    Srv6,
    /// VXLAN, and so EVPN.
    Vxlan,
    /// The qdiscs `prio` and `tbf`, and policers.
    Qos,
}

/// What a switch and its program can do, and are allowed to. The default is plain routing.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Capabilities {
    /// The features that it forwards.
    pub features: BTreeSet<Feature>,
    /// How many queues each port has below that of the routing protocols.
    pub queues: u8,
    /// Whether its ports can be given a rate.
    pub shapes: bool,
    /// Whether FRR's routes reach it without their labels.
    pub misses_labels: bool,
    /// How many entries of one family it has for policy rules.
    pub policy_entries: usize,
    /// How many entries of one family it has for firewall rules.
    pub filter_entries: usize,
    /// How many routes it holds beside the main table's, for IPv4 and for IPv6.
    pub table_routes: [usize; 2],
}

impl Capabilities {
    /// Whether the switch forwards this feature.
    pub fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }
}

impl Feature {
    /// Every feature, which is what a bridge's settings allow by default.
    pub fn all() -> BTreeSet<Self> {
        use Feature::*;
        [Vrf, Vlan, Bridge, Policy, Filter, Mpls, Srv6, Vxlan, Qos].into()
    }
}

impl fmt::Display for Feature {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(out)
    }
}
