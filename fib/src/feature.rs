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
    /// Linux bridges.
    Bridge,
    /// Policy rules and reverse-path checks.
    Policy,
    /// Stateless rules of nftables.
    Filter,
    /// MPLS.
    Mpls,
    /// Segment routing over IPv6.
    Srv6,
    /// VXLAN, and so EVPN.
    Vxlan,
    /// The qdiscs `prio` and `tbf`, and policers.
    Qos,
}

impl Feature {
    /// Every feature.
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
