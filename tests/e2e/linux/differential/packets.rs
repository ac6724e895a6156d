//! Varied packets, both sound and broken. Each carries a mark that ICMP errors quote too.

use std::net::IpAddr;

use etherparse::{
    IpHeaders, IpNumber, Ipv4Header, Ipv4Options, Ipv6Extensions, Ipv6FragmentHeader, Ipv6Header,
    Ipv6RawExtHeader, PacketBuilder,
};
use rand::prelude::*;

use super::changes::{NEIGHBORS, PORTS, SECOND_MAC};
use super::outer::Outer;

pub const MARK: [u8; 4] = *b"diff";
/// With this many flows, each of two paths is all but certain to get one.
const FLOWS: u16 = 24;

/// A packet, or for a destination with several paths a packet of each of many flows.
#[derive(Clone, Debug)]
pub struct Probe {
    pub port: u8,
    source: IpAddr,
    destination: IpAddr,
    protocol: IpNumber,
    destination_port: u16,
    ttl: u8,
    tos: u8,
    payload: usize,
    may_fragment: bool,
    anomaly: Anomaly,
    pub spread: Spread,
    /// The headers around the packet, from the innermost.
    outer: Vec<Outer>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spread {
    None,
    /// The flows differ only in their ports.
    Ports,
    /// They differ in their destinations too.
    Addresses,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Anomaly {
    None,
    Options,
    FirstFragment,
    BadChecksum,
    Truncated,
    Trailer,
    Mac([u8; 6]),
}

const ODDITIES: [Anomaly; 8] = [
    Anomaly::Options,
    Anomaly::FirstFragment,
    Anomaly::BadChecksum,
    Anomaly::Truncated,
    Anomaly::Trailer,
    Anomaly::Mac(SECOND_MAC),
    Anomaly::Mac([2, 0xcc, 0, 0, 0, 1]),
    Anomaly::Mac([0xff; 6]),
];

impl Probe {
    /// A sound UDP packet that arrives by a port.
    pub fn udp(port: u8, source: &str, destination: &str) -> Self {
        Self {
            port,
            source: source.parse().unwrap(),
            destination: destination.parse().unwrap(),
            protocol: IpNumber::UDP,
            destination_port: 7000,
            ttl: 64,
            tos: 0,
            payload: 32,
            may_fragment: false,
            anomaly: Anomaly::None,
            spread: Spread::None,
            outer: Vec::new(),
        }
    }

    pub fn within(mut self, outer: Outer) -> Self {
        self.outer.push(outer);
        self
    }

    pub fn with_port(self, destination_port: u16) -> Self {
        Self {
            destination_port,
            ..self
        }
    }

    pub fn with_tos(self, tos: u8) -> Self {
        Self { tos, ..self }
    }

    pub fn spread(self) -> Self {
        Self {
            spread: Spread::Addresses,
            ..self
        }
    }

    /// The same packet with one or two of its properties, or one of its outer headers, made at random.
    pub fn mutated(&self, random: &mut StdRng) -> Self {
        let mut probe = self.clone();
        if self.spread != Spread::None {
            return probe;
        }
        let is_alike =
            |it: &Self| it.source.is_ipv4() == self.source.is_ipv4() && it.spread == Spread::None;
        let other = std::iter::repeat_with(|| Self::random(random))
            .find(is_alike)
            .unwrap();
        for _ in 0..random.random_range(1..=2) {
            match random.random_range(0..9) {
                0 => probe.source = other.source,
                1 => probe.destination = other.destination,
                2 => {
                    (probe.protocol, probe.destination_port) =
                        (other.protocol, other.destination_port)
                }
                3 => probe.ttl = *[0, 1, 2, 3, 255].choose(random).unwrap(),
                4 => probe.tos = *[0x10, 0xb8, 0x01, 0x02, 0x03, 0xc0].choose(random).unwrap(),
                // Sizes around the MTU, less what each encapsulation adds.
                5 => {
                    (probe.payload, probe.may_fragment) =
                        (8 * random.random_range(168..=184), other.may_fragment)
                }
                6 => probe.anomaly = *ODDITIES.choose(random).unwrap(),
                _ => probe
                    .outer
                    .choose_mut(random)
                    .into_iter()
                    .for_each(|it| it.mutate(random)),
            }
        }
        probe
    }

    pub fn random(random: &mut StdRng) -> Self {
        let (port, is_v4) = (random.random_range(1..=PORTS), random.random_bool(0.5));
        let pick = |v4: String, v6: String| if is_v4 { v4 } else { v6 }.parse::<IpAddr>().unwrap();
        let address = |random: &mut StdRng, n: u8, weights: [u32; 4]| {
            let (near, far) = (
                100 + random.random_range(..NEIGHBORS),
                random.random_range(1..255),
            );
            let special = [
                (format!("10.0.{n}.1"), format!("fd00:{n}::1")),
                (format!("10.0.{n}.255"), format!("fd00:{n}::")),
                ("0.0.0.0".into(), "::".into()),
                ("0.1.2.3".into(), "::ffff:10.0.1.100".into()),
                ("127.0.0.1".into(), "::1".into()),
                ("169.254.1.1".into(), "fe80::1234".into()),
                ("224.0.0.99".into(), "ff05::99".into()),
                ("240.0.0.1".into(), "fec0::1".into()),
                ("255.255.255.255".into(), "ff02::1".into()),
            ];
            let (v4, v6) = special.choose(random).unwrap().clone();
            let choices = [
                pick(format!("10.0.{n}.{near}"), format!("fd00:{n}::{near}")),
                pick(format!("172.16.{n}.{far}"), format!("fd16:{n}::{far:x}")),
                pick(format!("203.0.113.{far}"), format!("2001:db8::{far:x}")),
                pick(v4, v6),
            ];
            let weighted: Vec<_> = choices.into_iter().zip(weights).collect();
            weighted.choose_weighted(random, |it| it.1).unwrap().0
        };
        let [any, to] = [(); 2].map(|()| random.random_range(1..=PORTS));
        let behind = if random.random_bool(0.8) { port } else { any };
        let protocols = [
            IpNumber::UDP,
            IpNumber::UDP,
            IpNumber::TCP,
            IpNumber::ICMP,
            IpNumber::EXPERIMENTAL_AND_TESTING_0,
        ];
        let probe = Self {
            port,
            source: address(random, behind, [2, 6, 1, 2]),
            destination: address(random, to, [4, 8, 2, 2]),
            protocol: *protocols.choose(random).unwrap(),
            destination_port: *[53, 22, 7000].choose(random).unwrap(),
            ttl: *[64, 64, 64, 64, 64, 64, 255, 2, 1, 0]
                .choose(random)
                .unwrap(),
            tos: *[0, 0, 0x10, 0xc0].choose(random).unwrap(),
            payload: *[32, 32, 32, 600, 1320, 1420].choose(random).unwrap(),
            may_fragment: random.random(),
            anomaly: *ODDITIES
                .choose(random)
                .filter(|_| random.random_bool(0.25))
                .unwrap_or(&Anomaly::None),
            spread: Spread::None,
            outer: Vec::new(),
        };
        if random.random_bool(0.97) {
            return probe;
        }
        Self {
            port: 1,
            source: address(random, 1, [0, 1, 0, 0]),
            destination: pick("198.18.0.1".into(), "fd18::1".into()),
            protocol: IpNumber::UDP,
            ttl: 64,
            payload: 32,
            anomaly: Anomaly::None,
            spread: *[Spread::Ports, Spread::Addresses].choose(random).unwrap(),
            ..probe
        }
    }

    /// Its frames for a port with this MAC. They are of flows that no other `serial` has.
    pub fn frames(&self, serial: u16, mac: [u8; 6]) -> Vec<Vec<u8>> {
        let flows = if self.spread == Spread::None {
            1
        } else {
            FLOWS
        };
        (0..flows)
            .map(|flow| self.frame(serial, flow, mac))
            .collect()
    }

    fn frame(&self, serial: u16, flow: u16, own_mac: [u8; 6]) -> Vec<u8> {
        let mac = match self.anomaly {
            Anomaly::Mac(other) => other,
            _ => own_mac,
        };
        let source_port =
            1024 + ((u32::from(serial) * u32::from(FLOWS) + u32::from(flow)) % 60_000) as u16;
        let mark = [&MARK[..], &serial.to_be_bytes(), &flow.to_be_bytes()].concat();
        let payload = mark.repeat(self.payload / mark.len());
        let ip = PacketBuilder::ethernet2([2, 0xaa, 0, 0, self.port, 0], mac)
            .ip(self.headers(source_port, flow));
        let mut frame = Vec::new();
        let written = match (self.protocol, self.source) {
            (IpNumber::UDP, _) => ip
                .udp(source_port, self.destination_port)
                .write(&mut frame, &payload),
            (IpNumber::TCP, _) => (ip.tcp(source_port, self.destination_port, 1, 1024).syn())
                .write(&mut frame, &payload),
            (IpNumber::ICMP, IpAddr::V4(_)) => ip
                .icmpv4_echo_request(source_port, 1)
                .write(&mut frame, &payload),
            (IpNumber::ICMP, _) => ip
                .icmpv6_echo_request(source_port, 1)
                .write(&mut frame, &payload),
            (other, _) => ip.write(&mut frame, other, &payload),
        };
        written.unwrap();
        match self.anomaly {
            Anomaly::BadChecksum if self.source.is_ipv4() => frame[24] ^= 0x55,
            Anomaly::Truncated => frame.truncate(frame.len() - 8),
            Anomaly::Trailer => frame.extend([0xee; 12]),
            _ => {}
        }
        (self.outer.iter()).fold(frame, |frame, outer| {
            outer.wrap(frame, own_mac, source_port)
        })
    }

    fn headers(&self, identification: u16, flow: u16) -> IpHeaders {
        const RECORD_ROUTE: [u8; 8] = [7, 7, 4, 0, 0, 0, 0, 0];
        /// A router that does not know this option must drop the packet and say so.
        const UNKNOWN_OPTION: [u8; 6] = [0x9e, 4, 0, 0, 0, 0];
        let (has_options, is_fragment) = (
            self.anomaly == Anomaly::Options,
            self.anomaly == Anomaly::FirstFragment,
        );
        let offset = if self.spread == Spread::Addresses {
            flow
        } else {
            0
        };
        match (self.source, self.destination) {
            (IpAddr::V4(source), IpAddr::V4(destination)) => {
                let header = Ipv4Header {
                    source: source.octets(),
                    destination: (destination.to_bits() + u32::from(offset)).to_be_bytes(),
                    time_to_live: self.ttl,
                    dscp: (self.tos >> 2).try_into().unwrap(),
                    identification,
                    dont_fragment: !self.may_fragment && !is_fragment,
                    more_fragments: is_fragment,
                    options: if has_options {
                        RECORD_ROUTE.into()
                    } else {
                        Ipv4Options::new()
                    },
                    ..Default::default()
                };
                IpHeaders::Ipv4(header, Default::default())
            }
            (IpAddr::V6(source), IpAddr::V6(destination)) => {
                let header = Ipv6Header {
                    source: source.octets(),
                    destination: (destination.to_bits() + u128::from(offset)).to_be_bytes(),
                    hop_limit: self.ttl,
                    traffic_class: self.tos,
                    ..Default::default()
                };
                let fragment = Ipv6FragmentHeader::new(
                    self.protocol,
                    Default::default(),
                    true,
                    identification.into(),
                );
                let extensions = Ipv6Extensions {
                    hop_by_hop_options: has_options.then(|| {
                        Ipv6RawExtHeader::new_raw(self.protocol, &UNKNOWN_OPTION).unwrap()
                    }),
                    fragment: is_fragment.then_some(fragment),
                    ..Default::default()
                };
                IpHeaders::Ipv6(header, extensions)
            }
            _ => unreachable!("both addresses are of one family"),
        }
    }
}
