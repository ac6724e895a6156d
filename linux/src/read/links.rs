//! A namespace's interfaces.

use std::collections::BTreeMap;
use std::io;

use fib::namespace::{Link, Tunnel};
use libc::{
    IFLA_ADDRESS, IFLA_EXT_MASK, IFLA_IFNAME, IFLA_INFO_DATA, IFLA_INFO_KIND, IFLA_LINK,
    IFLA_LINK_NETNSID, IFLA_LINKINFO, IFLA_MASTER, IFLA_MTU, IFLA_XDP,
};
use net::Mac;
use net::netlink::{Attributes, Body, Message, field, number};
use netlink_sys::protocols::NETLINK_ROUTE;

use super::devices;
use crate::netlink::Request;

/// The length of `ifinfomsg`.
pub const HEADER: usize = 16;
const RTEXT_FILTER_SKIP_STATS: u32 = 8;
const IFLA_XDP_ATTACHED: u16 = 2;
const IFLA_MACVLAN_MODE: u16 = 1;
/// The modes in which a macvlan takes frames by more than their destination.
const MACVLAN_PASSTHRU_OR_SOURCE: u32 = 8 | 16;

pub fn read() -> io::Result<BTreeMap<u32, Link>> {
    let request = Request {
        protocol: NETLINK_ROUTE,
        kind: libc::RTM_GETLINK,
        body: &Body::new(&[0; HEADER]).number(IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS),
    };
    Ok(request.dump(link)?.into_iter().collect())
}

fn link(message: Message) -> Option<(u32, Link)> {
    let hardware = u16::from_ne_bytes(field(message.body, 2)?);
    let (ifindex, flags) = (number(message.body, 4)?, number(message.body, 8)?);
    let attributes = message.attributes(HEADER);
    let info = attributes.nested(IFLA_LINKINFO);
    let (kind, data) = (
        info.text(IFLA_INFO_KIND).unwrap_or_default(),
        info.nested(IFLA_INFO_DATA),
    );
    let mac = attributes
        .get(IFLA_ADDRESS)
        .and_then(|it| it.try_into().ok());
    let xdp = attributes.nested(IFLA_XDP).get(IFLA_XDP_ATTACHED);
    let receives_by_mac = match kind.as_str() {
        "macvlan" | "macvtap" => (data.number(IFLA_MACVLAN_MODE))
            .is_some_and(|mode| mode & MACVLAN_PASSTHRU_OR_SOURCE == 0),
        other => other == "vlan",
    };
    let is_bridged = info
        .text(libc::IFLA_INFO_SLAVE_KIND)
        .is_some_and(|it| it == "bridge");
    let link = Link {
        name: attributes.text(IFLA_IFNAME)?,
        mac: mac.filter(|_| hardware == libc::ARPHRD_ETHER).map(Mac),
        mtu: attributes.number(IFLA_MTU).unwrap_or(0),
        is_enabled: flags & libc::IFF_UP as u32 != 0,
        master: attributes.number(IFLA_MASTER),
        lower: (attributes.number(IFLA_LINK))
            .filter(|_| attributes.get(IFLA_LINK_NETNSID).is_none()),
        receives_by_mac,
        has_xdp: xdp.is_some_and(|mode| mode != [0]),
        tunnel: tunnel(&kind, data),
        device: devices::device(&kind, data, receives_by_mac),
        bridge_port: is_bridged
            .then(|| devices::bridge_port(info.nested(libc::IFLA_INFO_SLAVE_DATA))),
        queue_length: attributes.number(libc::IFLA_TXQLEN).unwrap_or(0),
        sysctls: devices::sysctls(attributes.nested(libc::IFLA_AF_SPEC)),
        kind,
    };
    Some((ifindex, link))
}

/// The attributes' numbers are those of `IFLA_VXLAN_*`, `IFLA_GENEVE_*`, `IFLA_GRE_*` and `IFLA_IPTUN_*`.
fn tunnel(kind: &str, data: Attributes) -> Option<Tunnel> {
    let address = |kinds: &[u16]| {
        let found = kinds.iter().find_map(|kind| data.address(*kind));
        found.filter(|address| !address.is_unspecified() && !address.is_multicast())
    };
    let port = |kind| field(data.get(kind)?, 0).map(u16::from_be_bytes);
    let key = |kind| data.big_endian(kind).unwrap_or(0);
    let (local, remote, protocol, port, keys) = match kind {
        "vxlan" => (
            address(&[4, 17]),
            address(&[2, 16]),
            libc::IPPROTO_UDP,
            port(15)?,
            [data.number(1)?; 2],
        ),
        "geneve" => (
            None,
            address(&[2, 7]),
            libc::IPPROTO_UDP,
            port(5)?,
            [data.number(1)?; 2],
        ),
        "gre" | "gretap" | "ip6gre" | "ip6gretap" => (
            address(&[6]),
            address(&[7]),
            libc::IPPROTO_GRE,
            0,
            [key(5), key(4)],
        ),
        "ipip" => (address(&[2]), address(&[3]), libc::IPPROTO_IPIP, 0, [0; 2]),
        "sit" | "ip6tnl" => (address(&[2]), address(&[3]), libc::IPPROTO_IPV6, 0, [0; 2]),
        _ => return None,
    };
    Some(Tunnel {
        local,
        remote: remote?,
        protocol: protocol as u8,
        port,
        keys,
    })
}
