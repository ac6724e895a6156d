//! The values that an entry takes from the object that it stands for.

use std::net::{IpAddr, Ipv4Addr};

use net::Mac;
use p4runtime::Value;

/// A value of a mapping file that starts with `$`. [`Values`] says what each is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs, reason = "each is a field of `Values`")]
pub enum Variable {
    Port,
    PortMac,
    Mtu,
    NextHop,
    NeighborAddress,
    NeighborMac,
    Group,
    Size,
    Index,
}

/// Each kind of object has the variables of the kinds before it, so its own are a part from the start of this list.
pub(crate) const VARIABLES: [(&str, Variable); 9] = [
    ("port", Variable::Port),
    ("port_mac", Variable::PortMac),
    ("mtu", Variable::Mtu),
    ("next_hop", Variable::NextHop),
    ("neighbor_address", Variable::NeighborAddress),
    ("neighbor_mac", Variable::NeighborMac),
    ("group", Variable::Group),
    ("size", Variable::Size),
    ("index", Variable::Index),
];

/// What the variables stand for in one object.
#[derive(Clone, Copy, Debug)]
pub struct Values {
    /// The number of the switch's port that the interface has, or that leads to the next hop.
    pub port: u32,
    /// The router's MAC on that port.
    pub port_mac: Mac,
    /// The port's IP MTU.
    pub mtu: u32,
    /// The number that the bridge gave to the next hop, from 1.
    pub next_hop: u32,
    /// The neighbour's IP address.
    pub neighbor_address: IpAddr,
    /// The MAC that ARP or neighbour discovery found for that address.
    pub neighbor_mac: Mac,
    /// The number that the bridge gave to the group, from 1.
    pub group: u32,
    /// The number of the group's slots.
    pub size: u32,
    /// The number of one slot, from 0.
    pub index: u32,
}

impl Values {
    /// Values that fit every field that is wide enough for its variable.
    pub const SAMPLE: Self = Self {
        port: 1,
        port_mac: Mac([0xff; 6]),
        mtu: 1500,
        next_hop: 1,
        neighbor_address: IpAddr::V4(Ipv4Addr::BROADCAST),
        neighbor_mac: Mac([0xff; 6]),
        group: 1,
        size: 1,
        index: 0,
    };

    /// A variable's value for a field of this width. An IPv4 address in 128 bits is mapped to IPv6.
    pub(crate) fn value(&self, variable: Variable, width: i32) -> Value {
        match (variable, self.neighbor_address) {
            (Variable::Port, _) => self.port.into(),
            (Variable::PortMac, _) => self.port_mac.0.into(),
            (Variable::Mtu, _) => self.mtu.into(),
            (Variable::NextHop, _) => self.next_hop.into(),
            (Variable::NeighborAddress, IpAddr::V4(address)) if width >= 128 => {
                address.to_ipv6_mapped().into()
            }
            (Variable::NeighborAddress, address) => address.into(),
            (Variable::NeighborMac, _) => self.neighbor_mac.0.into(),
            (Variable::Group, _) => self.group.into(),
            (Variable::Size, _) => self.size.into(),
            (Variable::Index, _) => self.index.into(),
        }
    }

    /// A variable's value for a field that is a string.
    pub(crate) fn text(&self, variable: Variable) -> String {
        match variable {
            Variable::PortMac => self.port_mac.to_string(),
            Variable::NeighborAddress => self.neighbor_address.to_string(),
            Variable::NeighborMac => self.neighbor_mac.to_string(),
            number => self
                .value(number, 0)
                .to::<u32>()
                .unwrap_or_default()
                .to_string(),
        }
    }
}
