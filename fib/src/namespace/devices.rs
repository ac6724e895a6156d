//! The settings of the kinds of interface that a switch can stand in for, and what their bridges know.

use std::net::{IpAddr, Ipv4Addr};
use std::time::Duration;

use net::Mac;

/// What an interface's type adds to it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Device {
    /// The interface is of another type, or has a setting that is not modelled.
    #[default]
    Other,
    /// The interface is the 802.1Q VLAN with this id on its lower one.
    Vlan(u16),
    /// The interface is a macvlan that takes frames by their destination alone.
    Macvlan,
    /// The interface is the VRF whose table has this number.
    Vrf(u32),
    /// The interface is a bridge.
    Bridge(Bridge),
    /// The interface is one VNI of VXLAN over IPv4.
    Vxlan(Vxlan),
}

/// A Linux bridge's settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bridge {
    /// Whether it keeps VLANs apart.
    pub filters_vlans: bool,
    /// How long it remembers a silent station.
    pub ageing: Duration,
    /// Whether it has netfilter's IP chains see its frames, whatever the sysctls say.
    pub calls_netfilter: bool,
}

/// A VXLAN device's settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Vxlan {
    /// The VNI that it sends and receives.
    pub vni: u32,
    /// The source address of its packets.
    pub local: Ipv4Addr,
    /// The UDP port that it sends to and listens on.
    pub port: u16,
    /// The outer TTL, or 0 for the kernel's default.
    pub ttl: u8,
    /// The outer TOS.
    pub tos: u8,
    /// Whether its packets must not be fragmented.
    pub forbids_fragments: bool,
    /// How long it remembers where a silent station is, if it learns that from packets.
    pub ageing: Option<Duration>,
}

/// An interface's settings as a port of a bridge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BridgePort {
    /// Whether the spanning tree lets it forward.
    pub is_forwarding: bool,
    /// Whether the bridge learns the sources of its frames.
    pub learns: bool,
    /// Whether it gets frames for unknown stations, and broadcasts.
    pub is_flooded: bool,
    /// Whether the bridge answers ARP and neighbour discovery for the stations behind it.
    pub suppresses_neighbors: bool,
    /// Whether it has none of hairpin mode, isolation, locking, proxy ARP, a backup port or VLAN tunnels.
    pub is_plain: bool,
}

/// A VLAN of a bridge's port, or of the bridge itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BridgeVlan {
    /// The VLAN's id.
    pub id: u16,
    /// Whether untagged frames belong to it.
    pub is_native: bool,
    /// Whether its frames leave without a tag.
    pub is_untagged: bool,
}

/// An entry of the forwarding database of a bridge or of a VXLAN device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Station {
    /// The index of the bridge or the VXLAN device whose entry this is.
    pub owner: u32,
    /// The index of the interface that the station is behind.
    pub ifindex: u32,
    /// The station's VLAN, or 0.
    pub vlan: u16,
    /// The station's MAC. In a VXLAN device, all zeros stands for every unknown one.
    pub mac: Mac,
    /// In a bridge, whether the MAC is the router's own.
    pub is_local: bool,
    /// Whether the entry expires.
    pub ages: bool,
    /// In a VXLAN device, the far end, unless the entry has settings that are not modelled.
    pub remote: Option<IpAddr>,
}

/// A route of the kernel's MPLS table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LabelRoute {
    /// The incoming label.
    pub label: u32,
    /// The live next hops, each with an [`Swap`](crate::encapsulation::Encapsulation::Swap). There are none
    /// if one is not modelled.
    pub hops: Vec<crate::features::Hop>,
    /// Whether a packet that loses its last label takes that label's TTL, if the route itself says so.
    pub propagates_ttl: Option<bool>,
}
