//! Segments, which are broadcast domains: a port, a VLAN on a port, a VNI, or a VLAN in a bridge.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::time::Duration;

use net::Mac;

use crate::namespace::devices::{Station, Vxlan};

/// A segment's number on a switch, which is made of its device's index and its VLAN.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SegmentId(pub u32);

/// A kind of frame that arrives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Input {
    /// The frame comes by the port with this index, and has this VLAN tag.
    Port(u32, Option<u16>),
    /// The frame comes out of this tunnel.
    Tunnel(Vxlan),
}

/// Where a frame arrives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arrival {
    /// The frame's segment.
    pub segment: SegmentId,
    /// The index of the device that receives it, which is a port of the bridge if the segment has one.
    pub member: u32,
    /// Whether the segment is a bridge's.
    pub is_bridged: bool,
    /// Whether the bridge learns its source.
    pub learns: bool,
}

/// A way out of a segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Outlet {
    /// The index of the device that sends the frame.
    pub member: u32,
    /// That device's MTU.
    pub mtu: u32,
    /// What carries the frame.
    pub medium: Medium,
}

/// What carries a frame away.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Medium {
    /// The port with this index does, with this VLAN tag.
    Port(u32, Option<u16>),
    /// This tunnel does, to this far end.
    Tunnel(Vxlan, Ipv4Addr),
}

/// A broadcast domain.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Segment {
    /// Whether the segment is a bridge's.
    pub is_bridged: bool,
    /// The way to each known station. It is `None` for one that only the kernel can send to.
    pub stations: BTreeMap<Mac, Option<Outlet>>,
    /// The stations whose frames teach the kernel nothing new.
    pub sources: Vec<Source>,
    /// The frames that the kernel must get, each by its source and the device that it comes by.
    pub refused: Vec<(Mac, u32)>,
    /// Where frames for unknown stations go, unless the kernel must send them.
    pub flood: Option<Flood>,
}

/// A station whose place the kernel knows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    /// The station's MAC.
    pub mac: Mac,
    /// The index of the device that its frames come by, or its far end's address if a tunnel learns that.
    pub origin: u32,
    /// The kernel's entries that expire unless it hears of the station, each with its lifetime.
    pub ageing: Vec<(Station, Duration)>,
}

/// The copies of a frame for an unknown station.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flood {
    /// One outlet for each copy.
    pub outlets: Vec<Outlet>,
    /// Whether broadcasts go the same way. If the router itself listens to them, the kernel floods them.
    pub has_broadcasts: bool,
}

impl SegmentId {
    /// The segment of a device and a VLAN, which is 0 for none. A very high index has no segment.
    pub fn new(ifindex: u32, vlan: u16) -> Option<Self> {
        Some(Self(ifindex.checked_mul(1 << 12)? | u32::from(vlan)))
    }

    /// The index of the segment's device.
    pub fn device(self) -> u32 {
        self.0 >> 12
    }

    /// The segment's VLAN.
    pub fn vlan(self) -> Option<u16> {
        Some(self.0 as u16 & 0xfff).filter(|id| *id != 0)
    }
}

impl Segment {
    /// Whether a frame may leave the segment by a tunnel.
    pub fn has_tunnel(&self) -> bool {
        let flooded = self.flood.iter().flat_map(|it| &it.outlets);
        let mut outlets = flooded.chain(self.stations.values().flatten());
        outlets.any(|it| matches!(it.medium, Medium::Tunnel(..)))
    }

    /// The way to a station, unless the kernel must send to it.
    pub fn outlet(&self, mac: Mac) -> Option<Outlet> {
        match (self.stations.get(&mac), &self.flood) {
            (Some(known), _) => *known,
            (None, Some(Flood { outlets, .. })) if outlets.len() == 1 => Some(outlets[0]),
            (None, _) => None,
        }
    }
}
