//! The packet of a trace as it is at one point of its way, and its bytes.

use std::net::{IpAddr, Ipv6Addr};

use etherparse::{EtherType, IpNumber, IpSlice, PacketBuilder, TcpSlice, UdpSlice};
use fib::verdict::Packet;
use net::Mac;

use super::Flow;
use crate::layer2::Tags;

const MPLS: EtherType = EtherType(0x8847);
const SEGMENT_ROUTING: u8 = 4;
const VXLAN_FLAGS: [u8; 4] = [8, 0, 0, 0];

/// A flow's own packet, or a tunnel's outer one.
#[derive(Clone)]
pub(super) struct Probe {
    /// The labels in front of the IP header, the outermost first.
    pub labels: Vec<u32>,
    pub source: IpAddr,
    pub destination: IpAddr,
    pub protocol: u8,
    /// The source port and the destination port, if the protocol is TCP or UDP.
    pub ports: Option<[u16; 2]>,
    /// The TTL of the outermost header.
    pub ttl: u8,
    /// What follows the ports' header, or else the IP header.
    pub payload: Vec<u8>,
}

/// An Ethernet frame, which may hold anything.
#[derive(Clone)]
pub(super) struct Frame {
    pub to: Mac,
    pub from: Mac,
    pub tags: Tags,
    ether_type: EtherType,
    payload: Vec<u8>,
}

impl Probe {
    const FIRST_TTL: u8 = 64;

    pub fn of(flow: &Flow) -> Self {
        Self {
            ports: Some([flow.source_port, flow.destination_port]),
            ..Self::between([flow.source, flow.destination], flow.protocol as u8)
        }
    }

    /// A packet without ports and without meaning.
    pub fn between([source, destination]: [IpAddr; 2], protocol: u8) -> Self {
        Self {
            labels: Vec::new(),
            source,
            destination,
            protocol,
            ports: None,
            ttl: Self::FIRST_TTL,
            payload: vec![0; 32],
        }
    }

    /// The packet that carries a frame in a VNI. Linux hashes its source port, so it may take another equal path.
    pub fn vxlan(ends: [IpAddr; 2], port: u16, vni: u32, frame: &Frame) -> Self {
        Self {
            ports: Some([Flow::SOURCE_PORT, port]),
            payload: [&VXLAN_FLAGS[..], &(vni << 8).to_be_bytes(), &frame.bytes()].concat(),
            ..Self::between(ends, IpNumber::UDP.0)
        }
    }

    /// The VNI and the frame in the packet, if it looks like VXLAN.
    pub fn vxlan_contents(&self) -> Option<(u32, Frame)> {
        let (vni, frame) = (self.payload.strip_prefix(&VXLAN_FLAGS)?).split_first_chunk()?;
        Some((u32::from_be_bytes(*vni) >> 8, Frame::read(frame)?))
    }

    /// The packet that carries this one along these segments, in the order of their visits.
    pub fn in_segments(&self, source: Ipv6Addr, sids: &[Ipv6Addr]) -> Option<Self> {
        let inner = match self.destination {
            IpAddr::V4(_) => IpNumber::IPV4,
            IpAddr::V6(_) => IpNumber::IPV6,
        };
        let last = u8::try_from(sids.len()).ok()?.checked_sub(1)?;
        let length = last.checked_mul(2)?.checked_add(2)?;
        let header = [inner.0, length, SEGMENT_ROUTING, last, last, 0, 0, 0];
        let list = sids.iter().rev().flat_map(Ipv6Addr::octets);
        let ends = [source.into(), sids[0].into()];
        Some(Self {
            payload: header.into_iter().chain(list).chain(self.ip()).collect(),
            ..Self::between(ends, IpNumber::IPV6_ROUTE_HEADER.0)
        })
    }

    /// Makes the next segment the destination. It returns `None` if no segment is left.
    pub fn advance_segment(&mut self) -> Option<()> {
        let left = self.segments_left()?.checked_sub(1)?;
        let sid = self.payload.get(8 + 16 * usize::from(left)..)?;
        self.destination = Ipv6Addr::from(*sid.first_chunk::<16>()?).into();
        self.payload[3] = left;
        Some(())
    }

    /// The packet that this one has carried to its last segment.
    pub fn without_segments(&self) -> Option<Self> {
        let header = match self.segments_left() {
            None => 0,
            Some(0) => 8 + 8 * usize::from(self.payload[1]),
            Some(_) => return None,
        };
        Self::read_ip(self.payload.get(header..)?)
    }

    fn segments_left(&self) -> Option<u8> {
        match (IpNumber(self.protocol), self.payload.first_chunk()?) {
            (IpNumber::IPV6_ROUTE_HEADER, [_, _, SEGMENT_ROUTING, left]) => Some(*left),
            _ => None,
        }
    }

    /// The same packet between the interfaces with these indexes.
    pub fn packet(&self, ingress: Option<u32>, egress: Option<u32>) -> Packet {
        Packet {
            ingress,
            egress,
            source: Some(self.source),
            destination: self.destination,
            protocol: Some(self.protocol),
            ports: self.ports.map_or([None; 2], |ports| ports.map(Some)),
        }
    }

    pub fn frame(&self, from: Mac, to: Mac) -> Frame {
        let entry = |(index, label): (usize, &u32)| {
            let is_last = index + 1 == self.labels.len();
            (label << 12 | u32::from(is_last) << 8 | u32::from(self.ttl)).to_be_bytes()
        };
        let stack = self.labels.iter().enumerate().flat_map(entry);
        Frame {
            to,
            from,
            tags: Tags::new(),
            ether_type: match self.destination {
                _ if !self.labels.is_empty() => MPLS,
                IpAddr::V4(_) => EtherType::IPV4,
                IpAddr::V6(_) => EtherType::IPV6,
            },
            payload: stack.chain(self.ip()).collect(),
        }
    }

    fn ip(&self) -> Vec<u8> {
        let ip = match (self.source, self.destination) {
            (IpAddr::V4(source), IpAddr::V4(destination)) => {
                PacketBuilder::ipv4(source.octets(), destination.octets(), self.ttl)
            }
            (source, destination) => {
                PacketBuilder::ipv6(as_ipv6(source), as_ipv6(destination), self.ttl)
            }
        };
        let (mut bytes, payload) = (Vec::new(), &self.payload);
        let written = match (IpNumber(self.protocol), self.ports) {
            (IpNumber::UDP, Some([from, to])) => ip.udp(from, to).write(&mut bytes, payload),
            (IpNumber::TCP, Some([from, to])) => {
                ip.tcp(from, to, 0, u16::MAX).write(&mut bytes, payload)
            }
            (other, _) => ip.write(&mut bytes, other, payload),
        };
        written.expect("a small payload fits, and a Vec takes all");
        bytes
    }

    /// Linux drops a packet whose IPv4 checksum is wrong, so that is none.
    fn read_ip(bytes: &[u8]) -> Option<Self> {
        let ip = IpSlice::from_slice(bytes).ok()?;
        let (protocol, ttl, rest) = match &ip {
            IpSlice::Ipv4(ip) => {
                let header = Some(ip.header().to_header())
                    .filter(|it| it.header_checksum == it.calc_header_checksum())?;
                (header.protocol, header.time_to_live, ip.payload().payload)
            }
            IpSlice::Ipv6(ip) => {
                let header = ip.header();
                let rest = bytes.get(header.header_len()..)?;
                (header.next_header(), header.hop_limit(), rest)
            }
        };
        let transport = match protocol {
            IpNumber::UDP => (UdpSlice::from_slice(rest).ok())
                .map(|it| ([it.source_port(), it.destination_port()], it.payload())),
            IpNumber::TCP => (TcpSlice::from_slice(rest).ok())
                .map(|it| ([it.source_port(), it.destination_port()], it.payload())),
            _ => None,
        };
        Some(Self {
            ports: transport.map(|(ports, _)| ports),
            ttl,
            payload: transport.map_or(rest, |(_, payload)| payload).into(),
            ..Self::between([ip.source_addr(), ip.destination_addr()], protocol.0)
        })
    }
}

impl Frame {
    pub fn read(bytes: &[u8]) -> Option<Self> {
        let (to, rest) = bytes.split_first_chunk()?;
        let (from, mut rest) = rest.split_first_chunk()?;
        let mut tags = Tags::new();
        while let [0x81, 0, high, low, inner @ ..] = rest {
            tags.push(u16::from_be_bytes([*high, *low]) & 0xfff);
            rest = inner;
        }
        let (ether_type, payload) = rest.split_first_chunk()?;
        Some(Self {
            to: Mac(*to),
            from: Mac(*from),
            tags,
            ether_type: EtherType(u16::from_be_bytes(*ether_type)),
            payload: payload.into(),
        })
    }

    pub fn with_tags(self, tags: Tags) -> Self {
        Self { tags, ..self }
    }

    pub fn bytes(&self) -> Vec<u8> {
        let tags = (self.tags.iter()).flat_map(|id| [EtherType::VLAN_TAGGED_FRAME.0, *id]);
        let words = tags.chain([self.ether_type.0]).flat_map(u16::to_be_bytes);
        let macs = self.to.0.into_iter().chain(self.from.0);
        macs.chain(words).chain(self.payload.clone()).collect()
    }

    /// The IP packet in the frame, with its labels.
    pub fn probe(&self) -> Option<Probe> {
        if [EtherType::IPV4, EtherType::IPV6].contains(&self.ether_type) {
            return Probe::read_ip(&self.payload);
        }
        let entries = self.payload.as_chunks::<4>().0;
        let is_last = |entry: &[u8; 4]| self.ether_type == MPLS && entry[2] & 1 == 1;
        let (stack, ip) = (self.payload).split_at(4 * (entries.iter().position(is_last)? + 1));
        Some(Probe {
            labels: fib::encapsulation::labels(stack),
            ttl: stack[3],
            ..Probe::read_ip(ip)?
        })
    }
}

fn as_ipv6(address: IpAddr) -> [u8; 16] {
    match address {
        IpAddr::V4(address) => address.to_ipv6_mapped().octets(),
        IpAddr::V6(address) => address.octets(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_packet_comes_out_of_every_encapsulation_as_it_went_in() {
        let ends = ["10.0.0.1", "10.0.0.2"].map(|it| it.parse().unwrap());
        let (inner, mac) = (Probe::of(&Flow::between(ends)), Mac([2; 6]));
        let over_link = |probe: &Probe| {
            let tagged = probe.frame(mac, mac).with_tags(vec![10, 20]);
            let read = Frame::read(&tagged.bytes()).unwrap();
            assert_eq!(read.tags, [10, 20]);
            read.probe().unwrap()
        };

        let labelled = over_link(&Probe {
            labels: vec![16, 1 << 19],
            ..inner.clone()
        });
        assert_eq!(
            (labelled.ip(), labelled.labels),
            (inner.ip(), vec![16, 1 << 19])
        );

        let outer = over_link(&Probe::vxlan(ends, 4789, 7, &inner.frame(mac, mac)));
        let (vni, frame) = outer.vxlan_contents().unwrap();
        assert_eq!((vni, frame.probe().unwrap().ip()), (7, inner.ip()));

        let sids = ["fc00::1", "fc00::2"].map(|it| it.parse().unwrap());
        let mut outer = over_link(&inner.in_segments(sids[0], &sids).unwrap());
        assert!(outer.without_segments().is_none());
        outer.advance_segment().unwrap();
        assert_eq!(outer.destination, sids[1]);
        assert!(outer.advance_segment().is_none());
        assert_eq!(outer.without_segments().unwrap().ip(), inner.ip());
    }
}
