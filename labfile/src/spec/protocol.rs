//! The values of `protocols`.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A routing protocol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Protocol {
    /// OSPFv2 for IPv4 and OSPFv3 for IPv6.
    Ospf,
    /// OSPFv3 alone.
    #[serde(alias = "ospfv3")]
    Ospf6,
    /// IS-IS, level 2.
    #[serde(alias = "is-is")]
    Isis,
    /// RIP for IPv4 and RIPng for IPv6.
    Rip,
    /// Static routes along the cheapest paths.
    Static,
    /// iBGP inside an AS and eBGP between ASes.
    Bgp,
    /// BFD for the other protocols' direct neighbours.
    Bfd,
    /// MPLS with labels from LDP.
    Ldp,
    /// MPLS with labels from segment routing in IS-IS.
    Sr,
    /// Repair paths for `sr`.
    #[serde(rename = "ti-lfa")]
    TiLfa,
    /// An SRv6 locator, over which the router's VPNs run.
    Srv6,
}
