//! Makes, changes and lists interfaces.

use std::io;
use std::os::fd::{AsFd, AsRawFd};

use ipnet::IpNet;
use libc::{
    IFF_LOWER_UP, IFF_PROMISC, IFF_UP, IFLA_ADDRESS, IFLA_GROUP, IFLA_IFNAME, IFLA_INFO_DATA,
    IFLA_INFO_KIND, IFLA_LINKINFO, IFLA_MASTER, IFLA_MTU, IFLA_NET_NS_FD, IFLA_NUM_RX_QUEUES,
    IFLA_NUM_TX_QUEUES, RTM_DELLINK, RTM_GETLINK, RTM_NEWLINK, RTM_SETLINK, c_int,
};
use net::Mac;
use net::netlink::{Body, Message, number};

use super::{CREATE, Rtnetlink, unless_gone};
use crate::Namespace;

/// The index of `lo` in every namespace.
pub const LOOPBACK: u32 = 1;
/// The length of `ifinfomsg`.
pub(super) const HEADER: usize = 16;
/// The group that interfaces are put into, to be deleted together.
const DELETION_GROUP: u32 = 0x534e_4445;
const VETH_INFO_PEER: u16 = 1;
const IFLA_BR_MCAST_SNOOPING: u16 = 23;

/// An interface as it was when the kernel was asked.
#[derive(Clone, Debug)]
pub struct Interface {
    /// The interface's index in its namespace.
    pub index: u32,
    /// The interface's name, such as `eth1`.
    pub name: String,
    /// The interface's hardware address, if that has six bytes.
    pub mac: Option<Mac>,
    /// The longest packet that the interface sends, in bytes.
    pub mtu: u32,
    /// Whether the interface is administratively up.
    pub up: bool,
    /// Whether the interface has carrier.
    pub carrier: bool,
    /// The interface's addresses, except the link-local ones.
    pub addresses: Vec<IpNet>,
}

/// What stands between an interface and a program that receives and sends on it.
#[derive(Clone, Debug)]
pub struct PortFacts {
    /// The longest packet that the interface sends, in bytes.
    pub mtu: u32,
    /// The kind of the interface's root qdisc, such as `noqueue`.
    pub qdisc: String,
    /// Whether the interface belongs to a bridge, a bond or a VRF.
    pub has_master: bool,
}

/// One end of a veth pair that is yet to be made.
pub struct VethEnd<'a> {
    /// The namespace in which the interface appears.
    pub namespace: &'a Namespace,
    /// The interface's name.
    pub name: &'a str,
    /// The interface's index, which must be free in its namespace.
    pub index: u32,
    /// The longest packet that the interface sends, in bytes.
    pub mtu: u32,
    /// The interface's address. Without one, the kernel picks it at random.
    pub mac: Option<[u8; 6]>,
}

impl Rtnetlink {
    /// Lists every interface with its addresses.
    pub fn interfaces(&self) -> io::Result<Vec<Interface>> {
        let mut interfaces = self.0.dump(RTM_GETLINK, &header(0), decode)?;
        for address in self.addresses()? {
            let owner = interfaces.iter_mut().find(|it| it.index == address.ifindex);
            if let Some(owner) = owner.filter(|_| !address.is_link_local) {
                owner.addresses.push(address.local);
            }
        }
        Ok(interfaces)
    }

    /// Asks whether an interface is administratively up.
    pub fn is_up(&self, index: u32) -> io::Result<bool> {
        let found = self.0.ask(RTM_GETLINK, &header(index), decode)?;
        Ok(found.is_some_and(|interface| interface.up))
    }

    /// Asks about one interface.
    pub fn port_facts(&self, index: u32) -> io::Result<PortFacts> {
        let facts = self.0.ask(RTM_GETLINK, &header(index), |message| {
            let attributes = message.attributes(HEADER);
            Some(PortFacts {
                mtu: attributes.number(IFLA_MTU)?,
                qdisc: attributes.text(libc::IFLA_QDISC).unwrap_or_default(),
                has_master: attributes.number(IFLA_MASTER).is_some(),
            })
        })?;
        facts.ok_or(io::ErrorKind::InvalidData.into())
    }

    /// Makes the kernel announce a carrier change that it was holding back, by asking about the interface.
    pub fn flush_carrier(&self, index: u32) {
        _ = self.is_up(index);
    }

    /// Makes a veth pair with both ends down.
    pub fn add_veth(&self, near: VethEnd<'_>, far: VethEnd<'_>) -> io::Result<()> {
        let peer = Body::default().attribute(VETH_INFO_PEER, &far.encode());
        self.add(near.encode(), "veth", peer)
    }

    /// Makes a bridge that is up and floods all multicast, as a hub would.
    pub fn add_bridge(&self, name: &str, index: u32) -> io::Result<()> {
        let bridge = header_with_flag(index, IFF_UP, true).text(IFLA_IFNAME, name);
        let no_snooping = Body::default().attribute(IFLA_BR_MCAST_SNOOPING, &[0]);
        self.add(bridge, "bridge", no_snooping)
    }

    /// Removes an interface, and with a veth its peer too.
    pub fn delete(&self, index: u32) -> io::Result<()> {
        self.0.change(RTM_DELLINK, 0, &header(index))
    }

    /// Removes those of these interfaces that exist. The kernel then waits once for its readers, and not once for each.
    pub fn delete_all(&self, indices: impl IntoIterator<Item = u32>) -> io::Result<()> {
        for index in indices {
            unless_gone(self.set(header(index).number(IFLA_GROUP, DELETION_GROUP)))?;
        }
        unless_gone(self.0.change(
            RTM_DELLINK,
            0,
            &header(0).number(IFLA_GROUP, DELETION_GROUP),
        ))
    }

    /// Makes an interface a port of a bridge.
    pub fn join_bridge(&self, port: u32, bridge: u32) -> io::Result<()> {
        self.set(header(port).number(IFLA_MASTER, bridge))
    }

    /// Sets an interface administratively up or down.
    pub fn set_up(&self, index: u32, up: bool) -> io::Result<()> {
        self.set(header_with_flag(index, IFF_UP, up))
    }

    /// Sets the interface with this name administratively up.
    pub fn set_up_by_name(&self, name: &str) -> io::Result<()> {
        self.set(header_with_flag(0, IFF_UP, true).text(IFLA_IFNAME, name))
    }

    /// Renames an interface and leaves it down, as kernels before 6.2 rename none that is up.
    pub fn rename(&self, index: u32, name: &str) -> io::Result<()> {
        self.set_up(index, false)?;
        self.set(header(index).text(IFLA_IFNAME, name))
    }

    /// Sets an interface's MTU.
    pub fn set_mtu(&self, index: u32, mtu: u32) -> io::Result<()> {
        self.set(header(index).number(IFLA_MTU, mtu))
    }

    /// Sets an interface's address and MTU in one request.
    pub fn set_mac_and_mtu(&self, index: u32, mac: [u8; 6], mtu: u32) -> io::Result<()> {
        self.set(
            header(index)
                .attribute(IFLA_ADDRESS, &mac)
                .number(IFLA_MTU, mtu),
        )
    }

    /// Turns an interface's promiscuous mode on or off.
    pub fn set_promiscuous(&self, index: u32, on: bool) -> io::Result<()> {
        self.set(header_with_flag(index, IFF_PROMISC, on))
    }

    fn add(&self, link: Body, kind: &str, settings: Body) -> io::Result<()> {
        let info = Body::default()
            .text(IFLA_INFO_KIND, kind)
            .nested(IFLA_INFO_DATA, settings);
        self.0
            .change(RTM_NEWLINK, CREATE, &link.nested(IFLA_LINKINFO, info))
    }

    fn set(&self, link: Body) -> io::Result<()> {
        self.0.change(RTM_SETLINK, 0, &link)
    }
}

impl VethEnd<'_> {
    fn encode(&self) -> Body {
        header(self.index)
            .text(IFLA_IFNAME, self.name)
            .number(IFLA_MTU, self.mtu)
            .number(IFLA_NET_NS_FD, self.namespace.as_fd().as_raw_fd() as u32)
            // The default is a pair of queues for each CPU, which a large lab pays for in memory.
            .number(IFLA_NUM_TX_QUEUES, 1)
            .number(IFLA_NUM_RX_QUEUES, 1)
            .optional(
                Body::attribute,
                IFLA_ADDRESS,
                self.mac.as_ref().map(|mac| &mac[..]),
            )
    }
}

/// If an announcement tells of an interface's administrative state, returns its index and whether it is up.
pub fn admin_change(message: Message) -> Option<(u32, bool)> {
    let [index, flags, changed] = [4, 8, 12].map(|at| number(message.body, at));
    let is_link = matches!(message.kind, RTM_NEWLINK | RTM_DELLINK);
    (is_link && changed? & IFF_UP as u32 != 0).then_some((index?, flags? & IFF_UP as u32 != 0))
}

/// Reads a link's message, which has no addresses.
pub(super) fn decode(message: Message) -> Option<Interface> {
    let (flags, attributes) = (number(message.body, 8)?, message.attributes(HEADER));
    Some(Interface {
        index: number(message.body, 4)?,
        name: attributes.text(IFLA_IFNAME).unwrap_or_default(),
        mac: attributes.get(IFLA_ADDRESS).and_then(mac),
        mtu: attributes.number(IFLA_MTU).unwrap_or(0),
        up: flags & IFF_UP as u32 != 0,
        carrier: flags & IFF_LOWER_UP as u32 != 0,
        addresses: Vec::new(),
    })
}

pub(super) fn mac(bytes: &[u8]) -> Option<Mac> {
    bytes.try_into().ok().map(Mac)
}

fn header(index: u32) -> Body {
    header_with_flag(index, 0, false)
}

/// Makes an `ifinfomsg` that sets or clears one `IFF_` flag and leaves the others alone.
fn header_with_flag(index: u32, flag: c_int, on: bool) -> Body {
    let (flags, changed) = (if on { flag as u32 } else { 0 }, flag as u32);
    Body::new(
        [0, index, flags, changed]
            .map(u32::to_ne_bytes)
            .as_flattened(),
    )
}
