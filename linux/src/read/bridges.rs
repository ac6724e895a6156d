//! The VLANs of bridges, and the forwarding databases of bridges and VXLAN devices.

use std::collections::BTreeMap;
use std::io;

use fib::namespace::Link;
use fib::namespace::devices::{BridgeVlan, Device, Station};
use libc::{NDA_DST, NDA_IFINDEX, NDA_LLADDR, NDA_PORT, NDA_VLAN, NDA_VNI};
use net::Mac;
use net::netlink::{Body, Message, field, number};
use netlink_sys::protocols::NETLINK_ROUTE;

use super::links;
use crate::netlink::Request;

/// The length of `ndmsg`.
const NEIGHBOR_HEADER: usize = 12;
const NDA_MASTER: u16 = 9;
const NDA_NH_ID: u16 = 13;
const NTF_EXT_LEARNED: u8 = 0x10;

fn header<const N: usize>() -> [u8; N] {
    let mut header = [0; N];
    header[0] = libc::AF_BRIDGE as u8;
    header
}

pub fn vlans(links: &BTreeMap<u32, Link>) -> io::Result<BTreeMap<u32, Vec<BridgeVlan>>> {
    const RTEXT_FILTER_BRVLAN: u32 = 2;
    const IFLA_BRIDGE_VLAN_INFO: u16 = 2;
    const PVID: u16 = 2;
    const UNTAGGED: u16 = 4;
    if !(links.values()).any(|link| matches!(link.device, Device::Bridge(it) if it.filters_vlans)) {
        return Ok(BTreeMap::new());
    }
    let request = Request {
        protocol: NETLINK_ROUTE,
        kind: libc::RTM_GETLINK,
        body: &Body::new(&header::<{ links::HEADER }>())
            .number(libc::IFLA_EXT_MASK, RTEXT_FILTER_BRVLAN),
    };
    let vlan = |(kind, value): (u16, &[u8])| {
        let [flags, id] = [0, 2].map(|at| field(value, at).map(u16::from_ne_bytes));
        (kind == IFLA_BRIDGE_VLAN_INFO).then_some(BridgeVlan {
            id: id?,
            is_native: flags? & PVID != 0,
            is_untagged: flags? & UNTAGGED != 0,
        })
    };
    let of_link = |message: Message| {
        let listed = message.attributes(links::HEADER).nested(libc::IFLA_AF_SPEC);
        let vlans = Vec::from_iter(listed.filter_map(vlan));
        Some((number(message.body, 4)?, vlans)).filter(|it| !it.1.is_empty())
    };
    Ok(request.dump(of_link)?.into_iter().collect())
}

pub fn stations(links: &BTreeMap<u32, Link>) -> io::Result<Vec<Station>> {
    if !(links.values()).any(|link| matches!(link.device, Device::Bridge(_) | Device::Vxlan(_))) {
        return Ok(Vec::new());
    }
    let request = Request {
        protocol: NETLINK_ROUTE,
        kind: libc::RTM_GETNEIGH,
        body: &header::<NEIGHBOR_HEADER>(),
    };
    let mut stations = request.dump(|message| station(message, links))?;
    stations.sort_by_key(|it| (it.owner, it.vlan, it.mac, it.remote));
    Ok(stations)
}

fn station(message: Message, links: &BTreeMap<u32, Link>) -> Option<Station> {
    let (ifindex, attributes) = (
        number(message.body, 4)?,
        message.attributes(NEIGHBOR_HEADER),
    );
    let [low, high, flags] = field(message.body, 8)?;
    let (state, master) = (
        u16::from_ne_bytes([low, high]),
        attributes.number(NDA_MASTER),
    );
    // Any other device lists the MACs that it listens to.
    let is_tunnel = || {
        matches!(
            links.get(&ifindex),
            Some(Link {
                device: Device::Vxlan(_),
                ..
            })
        )
    };
    let is_plain = [NDA_PORT, NDA_VNI, NDA_IFINDEX, NDA_NH_ID]
        .iter()
        .all(|it| attributes.get(*it).is_none());
    Some(Station {
        owner: master.or_else(|| is_tunnel().then_some(ifindex))?,
        ifindex,
        vlan: (attributes.get(NDA_VLAN).and_then(|it| field(it, 0))).map_or(0, u16::from_ne_bytes),
        mac: Mac(attributes.get(NDA_LLADDR)?.try_into().ok()?),
        is_local: master.is_some() && state & libc::NUD_PERMANENT != 0,
        ages: state & (libc::NUD_PERMANENT | libc::NUD_NOARP) == 0 && flags & NTF_EXT_LEARNED == 0,
        remote: attributes.address(NDA_DST).filter(|_| is_plain),
    })
}
