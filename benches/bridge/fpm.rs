//! The frames that `dplane_fpm_nl` sends for BGP's routes.

use std::net::IpAddr;

use ipnet::IpNet;

use crate::rig::GATEWAYS;

const NEW_ROUTE: u16 = 24;
const NEW_NEXT_HOP: u16 = 104;
const BGP: u8 = 186;

/// A next-hop object for each family on the link with this index, and then the routes.
pub fn stream(ifindex: u32, prefixes: &[IpNet]) -> Vec<u8> {
    const ID: u16 = 1;
    const INTERFACE: u16 = 5;
    const GATEWAY: u16 = 6;
    let objects = GATEWAYS.into_iter().flat_map(|gateway| {
        let attributes = [
            (ID, &object(gateway)[..]),
            (GATEWAY, &octets(gateway)),
            (INTERFACE, &ifindex.to_ne_bytes()),
        ];
        frame(
            NEW_NEXT_HOP,
            &[family(gateway), 0, BGP, 0, 0, 0, 0, 0],
            &attributes,
        )
    });
    objects
        .chain(prefixes.iter().copied().flat_map(route))
        .collect()
}

pub fn route(prefix: IpNet) -> Vec<u8> {
    const DESTINATION: u16 = 1;
    const PRIORITY: u16 = 6;
    const OBJECT: u16 = 30;
    const MAIN_TABLE: u8 = 254;
    const UNICAST: u8 = 1;
    let (address, length) = (prefix.addr(), prefix.prefix_len());
    let header = [
        family(address),
        length,
        0,
        0,
        MAIN_TABLE,
        BGP,
        0,
        UNICAST,
        0,
        0,
        0,
        0,
    ];
    let attributes = [
        (DESTINATION, &octets(address)[..]),
        (PRIORITY, &20u32.to_ne_bytes()),
        (OBJECT, &object(address)),
    ];
    frame(NEW_ROUTE, &header, &attributes)
}

fn frame(kind: u16, header: &[u8], attributes: &[(u16, &[u8])]) -> Vec<u8> {
    let mut body = header.to_vec();
    for (kind, value) in attributes {
        body.extend((4 + value.len() as u16).to_ne_bytes());
        body.extend(kind.to_ne_bytes());
        body.extend(*value);
    }
    let length = 16 + body.len() as u16;
    let fpm = [[1, 1], (4 + length).to_be_bytes()].concat();
    [
        &fpm[..],
        &u32::from(length).to_ne_bytes(),
        &kind.to_ne_bytes(),
        &[0; 10],
        &body,
    ]
    .concat()
}

fn family(address: IpAddr) -> u8 {
    (if address.is_ipv4() {
        nix::libc::AF_INET
    } else {
        nix::libc::AF_INET6
    }) as u8
}

fn object(address: IpAddr) -> [u8; 4] {
    u32::from(family(address)).to_ne_bytes()
}

fn octets(address: IpAddr) -> Vec<u8> {
    match address {
        IpAddr::V4(address) => address.octets().into(),
        IpAddr::V6(address) => address.octets().into(),
    }
}
