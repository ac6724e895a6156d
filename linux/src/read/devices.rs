//! The settings of VLANs, VRFs, bridges and VXLAN devices. The attributes' numbers are those of linux/if_link.h.

use std::net::IpAddr;
use std::time::Duration;

use fib::namespace::devices::{Bridge, BridgePort, Device, Vxlan};
use net::Family;
use net::netlink::{Attributes, field, number};

const ETHERTYPE_VLAN: [u8; 2] = [0x81, 0];

/// What a device's `IFLA_INFO_DATA` says.
pub fn device(kind: &str, data: Attributes, receives_by_mac: bool) -> Device {
    let known = match kind {
        "vlan" => vlan(data),
        "macvlan" => receives_by_mac.then_some(Device::Macvlan),
        "vrf" => data.number(1).map(Device::Vrf),
        "bridge" => bridge(data).map(Device::Bridge),
        "vxlan" => vxlan(data).map(Device::Vxlan),
        _ => None,
    };
    known.unwrap_or_default()
}

fn byte(data: Attributes, kind: u16) -> u8 {
    data.get(kind).and_then(<[u8]>::first).copied().unwrap_or(0)
}

fn vlan(data: Attributes) -> Option<Device> {
    const ID: u16 = 1;
    const FLAGS: u16 = 2;
    const EGRESS_PRIORITIES: u16 = 3;
    const PROTOCOL: u16 = 5;
    const REORDERS_HEADER: u32 = 1;
    let id = u16::from_ne_bytes(field(data.get(ID)?, 0)?);
    let is_plain = data.get(PROTOCOL) == Some(&ETHERTYPE_VLAN)
        && data.get(EGRESS_PRIORITIES).is_none()
        && data.number(FLAGS)? & REORDERS_HEADER != 0;
    (is_plain && id != 0).then_some(Device::Vlan(id))
}

fn bridge(data: Attributes) -> Option<Bridge> {
    const AGEING_TIME: u16 = 4;
    const VLAN_FILTERING: u16 = 7;
    const VLAN_PROTOCOL: u16 = 8;
    const CALLS_NETFILTER: [u16; 2] = [36, 37];
    (data.get(VLAN_PROTOCOL))
        .is_none_or(|it| it == ETHERTYPE_VLAN)
        .then_some(Bridge {
            filters_vlans: byte(data, VLAN_FILTERING) != 0,
            ageing: Duration::from_millis(10) * data.number(AGEING_TIME)?,
            calls_netfilter: CALLS_NETFILTER.iter().any(|it| byte(data, *it) != 0),
        })
}

/// What the `IFLA_INFO_SLAVE_DATA` of a bridge's port says.
pub fn bridge_port(data: Attributes) -> BridgePort {
    const STATE: u16 = 1;
    const FORWARDING: u8 = 3;
    const LEARNING: u16 = 8;
    const FLOODS: [u16; 2] = [9, 30];
    const SUPPRESSES_NEIGHBORS: u16 = 32;
    /// These are hairpin mode, two kinds of proxy ARP, VLAN tunnels, isolation, locking, and suppression by VLAN.
    const SPECIAL_MODES: [u16; 7] = [4, 10, 12, 29, 33, 39, 43];
    const BACKUP_PORT: u16 = 34;
    let is_set = |kind: &u16| byte(data, *kind) != 0;
    BridgePort {
        is_forwarding: byte(data, STATE) == FORWARDING,
        learns: is_set(&LEARNING),
        is_flooded: FLOODS.iter().all(is_set),
        suppresses_neighbors: is_set(&SUPPRESSES_NEIGHBORS),
        is_plain: !SPECIAL_MODES.iter().any(is_set) && data.get(BACKUP_PORT).is_none(),
    }
}

fn vxlan(data: Attributes) -> Option<Vxlan> {
    const ID: u16 = 1;
    const LOCAL: u16 = 4;
    const TTL: u16 = 5;
    const TOS: u16 = 6;
    const LEARNING: u16 = 7;
    const AGEING: u16 = 8;
    const PORT_RANGE: u16 = 10;
    const PORT: u16 = 15;
    const DONT_FRAGMENT: u16 = 29;
    /// These are a lower device, GBP, GPE, and remote checksums.
    const SPECIAL_IF_PRESENT: [u16; 4] = [3, 23, 24, 27];
    /// These are proxying, route short-circuits, notices of misses, remote checksums, metadata, and an inherited TTL.
    const SPECIAL_IF_SET: [u16; 8] = [11, 12, 13, 14, 21, 22, 25, 28];
    const INHERITED: [(u16, u8); 2] = [(TOS, 1), (DONT_FRAGMENT, 2)];
    let IpAddr::V4(local) = data.address(LOCAL)? else {
        return None;
    };
    let is_special = SPECIAL_IF_PRESENT.iter().any(|it| data.get(*it).is_some())
        || SPECIAL_IF_SET.iter().any(|it| byte(data, *it) != 0)
        || INHERITED
            .iter()
            .any(|(kind, value)| byte(data, *kind) == *value)
        || data.number(PORT_RANGE).is_some_and(|it| it != 0);
    (!is_special).then_some(Vxlan {
        vni: data.number(ID)?,
        local,
        port: u16::from_be_bytes(field(data.get(PORT)?, 0)?),
        ttl: byte(data, TTL),
        tos: byte(data, TOS),
        forbids_fragments: byte(data, DONT_FRAGMENT) == 1,
        ageing: (byte(data, LEARNING) != 0)
            .then_some(Duration::from_secs(data.number(AGEING)?.into())),
    })
}

/// The sysctls in a link's `IFLA_AF_SPEC`. With a thousand VLANs, reading their files would take too long.
pub fn sysctls(by_family: Attributes) -> Vec<(Family, &'static str, i64)> {
    use Family::{V4, V6};
    const POSITIONS: [(Family, &str, usize); 9] = [
        (V4, "forwarding", 0),
        (V4, "proxy_arp", 2),
        (V4, "accept_redirects", 3),
        (V4, "send_redirects", 5),
        (V4, "rp_filter", 7),
        (V6, "hop_limit", 1),
        (V6, "mtu", 2),
        (V6, "disable_ipv6", 26),
        (V6, "seg6_require_hmac", 45),
    ];
    let lists = [
        by_family.nested(libc::AF_INET as u16).get(1),
        by_family.nested(libc::AF_INET6 as u16).get(2),
    ];
    let read = |(family, name, position): (Family, _, usize)| {
        Some((
            family,
            name,
            (number(lists[family as usize]?, 4 * position)? as i32).into(),
        ))
    };
    POSITIONS.into_iter().filter_map(read).collect()
}
