//! The headers that a probe can arrive within.

use std::net::{Ipv4Addr, Ipv6Addr};

use etherparse::{IpHeaders, Ipv4Header, PacketBuilder};
use rand::prelude::*;

const TYPE: usize = 12;
const IP: usize = 14;

#[derive(Clone, Debug)]
pub enum Outer {
    /// The frame has these MACs, the source first.
    Macs([u8; 6], [u8; 6]),
    /// The frame has a tag with this priority and id.
    Vlan(u16),
    /// The packet has these labels, each with its TTL, from the outermost.
    Labels(Vec<(u32, u8)>),
    /// The packet is within IPv6 with these segments, in the order of their visits.
    Srv6 {
        sids: Vec<Ipv6Addr>,
        left: u8,
        hop_limit: u8,
        has_srh: bool,
    },
    /// The frame is within VXLAN from this address to the router's loopback.
    Vxlan {
        from: Ipv4Addr,
        vni: u32,
        tos: u8,
        flags: u8,
    },
}

impl Outer {
    pub fn labels(labels: &[u32]) -> Self {
        Self::Labels(labels.iter().map(|label| (*label, 40)).collect())
    }

    pub fn srv6(sids: &[&str], left: u8) -> Self {
        Self::Srv6 {
            sids: sids.iter().map(|it| it.parse().unwrap()).collect(),
            left,
            hop_limit: 40,
            has_srh: true,
        }
    }

    pub fn vxlan(from: &str, vni: u32) -> Self {
        Self::Vxlan {
            from: from.parse().unwrap(),
            vni,
            tos: 0,
            flags: 8,
        }
    }

    pub fn mutate(&mut self, random: &mut StdRng) {
        let low = *[0, 1, 2, 3].choose(random).unwrap();
        match (self, random.random_range(0..3)) {
            // A source stays at its port, since two bridges need not see the frames of two ports in the same order.
            (Self::Macs(_, to), _) => {
                *to = *[
                    [0xff; 6],
                    [1, 0, 0x5e, 0, 0, 9],
                    [2, 0xdd, 0, 0, 0, 1],
                    [1, 0x80, 0xc2, 0, 0, 0x0e],
                ]
                .choose(random)
                .unwrap()
            }
            (Self::Vlan(tag), 0) => *tag |= 0xa000,
            (Self::Vlan(tag), _) => *tag = *[0, 1, 99].choose(random).unwrap(),
            (Self::Labels(labels), 0) => labels.choose_mut(random).unwrap().1 = low,
            (Self::Labels(labels), 1) => labels.extend(vec![(777, 9); random.random_range(1..=4)]),
            (Self::Labels(labels), _) => labels[0].0 = *[0, 2, 3, 999].choose(random).unwrap(),
            (Self::Srv6 { hop_limit, .. }, 0) => *hop_limit = low,
            (Self::Srv6 { left, .. }, 1) => *left = low,
            (Self::Srv6 { has_srh, .. }, _) => *has_srh ^= true,
            (Self::Vxlan { tos, .. }, 0) => *tos = low,
            (Self::Vxlan { vni, .. }, 1) => *vni = 999,
            (Self::Vxlan { flags, .. }, _) => *flags = *[0, 0x88].choose(random).unwrap(),
        }
    }

    /// `port_mac` is that of the router's port, and `entropy` differs between flows.
    pub fn wrap(&self, mut frame: Vec<u8>, port_mac: [u8; 6], entropy: u16) -> Vec<u8> {
        match self {
            Self::Macs(from, to) => frame[..TYPE].copy_from_slice(&[*to, *from].concat()),
            Self::Vlan(tag) => {
                _ = frame.splice(TYPE..TYPE, [[0x81, 0], tag.to_be_bytes()].concat())
            }
            Self::Labels(labels) => {
                let entry = |(index, &(label, ttl)): (usize, &(u32, u8))| {
                    (label << 12 | u32::from(index + 1 == labels.len()) << 8 | u32::from(ttl))
                        .to_be_bytes()
                };
                frame.splice(
                    TYPE..IP,
                    [0x88, 0x47]
                        .into_iter()
                        .chain(labels.iter().enumerate().flat_map(entry)),
                );
            }
            Self::Srv6 {
                sids,
                left,
                hop_limit,
                has_srh,
            } => {
                let (inner, count) = (if frame[TYPE] == 0x08 { 4 } else { 41 }, sids.len() as u8);
                let mut srh = vec![inner, 2 * count, 4, *left, count - 1, 0, 0, 0];
                srh.extend(sids.iter().rev().flat_map(Ipv6Addr::octets));
                srh.truncate(if *has_srh { srh.len() } else { 0 });
                let [high, low] = ((frame.len() - IP + srh.len()) as u16).to_be_bytes();
                let fixed = [
                    0x60,
                    0,
                    0,
                    0,
                    high,
                    low,
                    if *has_srh { 43 } else { inner },
                    *hop_limit,
                ];
                let source: Ipv6Addr = "fd16:3::77".parse().unwrap();
                let destination = sids[sids.len().saturating_sub(1 + usize::from(*left))];
                let header = [&fixed[..], &source.octets(), &destination.octets(), &srh].concat();
                frame.splice(TYPE..IP, [0x86, 0xdd].into_iter().chain(header));
            }
            Self::Vxlan {
                from,
                vni,
                tos,
                flags,
            } => {
                let header = Ipv4Header {
                    source: from.octets(),
                    destination: [10, 255, 0, 1],
                    time_to_live: 60,
                    ecn: (*tos).try_into().unwrap(),
                    ..Default::default()
                };
                let payload = [&[*flags, 0, 0, 0], &(vni << 8).to_be_bytes(), &frame[..]].concat();
                let outer = PacketBuilder::ethernet2([2, 0xaa, 0, 0, 3, 0], port_mac)
                    .ip(IpHeaders::Ipv4(header, Default::default()));
                frame.clear();
                outer
                    .udp(entropy, 4789)
                    .write(&mut frame, &payload)
                    .unwrap();
            }
        }
        frame
    }
}
