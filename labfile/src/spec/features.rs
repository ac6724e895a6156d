//! The short forms for VRFs, VLANs, VRRP, QoS, policy rules and filters, as they are written.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::fields::{Dscp, IpProtocol, PortRange};
use super::value::{Address, Rate, Several};
use crate::place::At;

/// Destinations, each with its next hops.
pub(crate) type Routes = IndexMap<At<String>, At<Several<String>>>;

/// A VRF's settings.
#[derive(Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct VrfSpec {
    /// Static routes in the VRF, written like the router's own.
    // A saved `frr.conf` has these routes and the imported ones already.
    #[serde(skip_serializing)]
    pub routes: Routes,
    /// The router's other VRFs whose subnets are leaked into this one.
    #[serde(skip_serializing)]
    pub import: Option<At<Several<String>>>,
    /// The number of a BGP L3VPN, which joins the VRFs that have the same one.
    pub vpn: Option<At<u16>>,
    /// A layer-3 VNI of EVPN, which joins the VRFs that have the same one.
    pub vni: Option<At<u32>>,
}

/// The settings of a VLAN that a router bridges.
#[derive(Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct VlanSpec {
    /// Gives the router an interface in the VLAN; `{}` has generated addresses.
    pub svi: Option<At<LogicalSpec>>,
    /// A layer-2 VNI of EVPN, which joins the VLANs that have the same one.
    pub vni: Option<At<u32>>,
}

/// The settings of a subinterface or an SVI.
#[derive(Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct LogicalSpec {
    /// The interface's addresses, in place of the generated one of their family.
    pub address: Option<At<Several<Address>>>,
    /// The VRF that the interface is in.
    pub vrf: Option<At<String>>,
    /// The VRRP group that the interface is in.
    pub vrrp: Option<At<VrrpSpec>>,
    /// The check of IPv4 source addresses.
    pub rpf: Option<At<Rpf>>,
}

/// A router's part in a VRRP group.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct VrrpSpec {
    /// The virtual router's id, from 1 to 255.
    pub id: At<u8>,
    /// From 1 to 254; by default 100. The router with the highest is the master.
    pub priority: Option<At<u8>>,
    /// The virtual addresses, without lengths, in place of the generated one of their family.
    pub address: Option<At<Several<String>>>,
}

/// A reverse-path check.
#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Rpf {
    /// The route to the source must lead out of the interface that the packet came in by.
    Strict,
    /// There must be a route to the source.
    Loose,
}

/// Three priority queues for what an interface sends.
#[derive(Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct QosSpec {
    /// The most that the interface sends.
    pub rate: Option<At<Rate>>,
    /// The DSCPs that are sent first, beside the routing protocols' cs6.
    pub high: Option<Several<Dscp>>,
    /// The DSCPs that are sent last.
    pub low: Option<Several<Dscp>>,
}

/// A policer for what an interface receives.
#[derive(Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PoliceSpec {
    /// The rate beyond which packets are dropped.
    pub rate: At<Rate>,
    /// The only DSCP to police, in each family by itself.
    pub dscp: Option<Dscp>,
}

/// A policy rule, which has `via`, or a filter rule, which has `action`. A packet must match every other key.
#[derive(Clone, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct RuleSpec {
    /// Sources: prefixes, addresses or the names of nodes.
    pub from: Option<At<Several<String>>>,
    /// Destinations: prefixes, addresses or the names of nodes.
    pub to: Option<At<Several<String>>>,
    /// The interfaces that the packet comes in by, or the neighbours on them.
    #[serde(rename = "in")]
    pub input: Option<At<Several<String>>>,
    /// In a filter, the interfaces that the packet goes out by, or the neighbours on them.
    #[serde(rename = "out")]
    pub output: Option<At<Several<String>>>,
    /// The IP protocol. `icmp` stands for ICMPv6 too.
    pub protocol: Option<IpProtocol>,
    /// Source ports.
    pub sport: Option<At<Several<PortRange>>>,
    /// Destination ports.
    pub dport: Option<At<Several<PortRange>>>,
    /// In a policy rule, the next hop: a neighbour's name, an address, `blackhole` or `reject`.
    pub via: Option<At<String>>,
    /// In a filter, what happens to the packet.
    pub action: Option<At<Action>>,
}

/// What a filter rule does. Each also counts its packets.
#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Action {
    /// Forward the packet.
    Accept,
    /// Drop the packet.
    Drop,
    /// Go on to the next rule.
    Count,
}
