//! The packet that a trace follows.

use std::fmt;
use std::net::{IpAddr, Ipv6Addr};
use std::str::FromStr;

use etherparse::{IpNumber, PacketBuilder};
use fib::verdict::Packet;
use labfile::Mac;
use serde::Serialize;

/// The fields by which routers tell flows apart.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Flow {
    /// The sender's address, of the same family as `destination`.
    pub source: IpAddr,
    /// Where the packet is going.
    pub destination: IpAddr,
    /// The packet's transport protocol.
    pub protocol: Protocol,
    /// The sender's port.
    pub source_port: u16,
    /// The receiver's port.
    pub destination_port: u16,
}

/// A transport protocol, by its number.
#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Protocol {
    /// TCP.
    Tcp = 6,
    /// UDP.
    Udp = 17,
}

impl Flow {
    /// The source port of a trace that names none.
    pub const SOURCE_PORT: u16 = 49152;
    /// The destination port of a trace that names none, which is traceroute's.
    pub const DESTINATION_PORT: u16 = 33434;

    /// UDP between those two ports.
    pub fn between([source, destination]: [IpAddr; 2]) -> Self {
        Self {
            source,
            destination,
            protocol: Protocol::Udp,
            source_port: Self::SOURCE_PORT,
            destination_port: Self::DESTINATION_PORT,
        }
    }
}

/// The packet as it is at one point of its way: a flow's own, or a tunnel's outer one.
#[derive(Clone, Copy)]
pub(super) struct Probe {
    pub source: IpAddr,
    pub destination: IpAddr,
    pub protocol: u8,
    /// The source port and the destination port, if the protocol is TCP or UDP.
    pub ports: Option<[u16; 2]>,
    pub ttl: u8,
}

impl Probe {
    pub const FIRST_TTL: u8 = 64;

    pub fn of(flow: &Flow) -> Self {
        Self {
            source: flow.source,
            destination: flow.destination,
            protocol: flow.protocol as u8,
            ports: Some([flow.source_port, flow.destination_port]),
            ttl: Self::FIRST_TTL,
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

    pub fn frame(&self, from: Mac, to: Mac) -> Vec<u8> {
        let (ethernet, ttl) = (PacketBuilder::ethernet2(from.0, to.0), self.ttl);
        let ip = match (self.source, self.destination) {
            (IpAddr::V4(source), IpAddr::V4(destination)) => {
                ethernet.ipv4(source.octets(), destination.octets(), ttl)
            }
            (source, destination) => {
                ethernet.ipv6(as_ipv6(source).octets(), as_ipv6(destination).octets(), ttl)
            }
        };
        let (mut frame, payload) = (Vec::new(), [0; 32]);
        let written = match (IpNumber(self.protocol), self.ports) {
            (IpNumber::UDP, Some([from, to])) => ip.udp(from, to).write(&mut frame, &payload),
            (IpNumber::TCP, Some([from, to])) => {
                ip.tcp(from, to, 0, u16::MAX).write(&mut frame, &payload)
            }
            (other, _) => ip.write(&mut frame, other, &payload),
        };
        written.expect("a small payload fits, and a Vec takes all");
        frame
    }
}

fn as_ipv6(address: IpAddr) -> Ipv6Addr {
    match address {
        IpAddr::V4(address) => address.to_ipv6_mapped(),
        IpAddr::V6(address) => address,
    }
}

/// A text that names no [`Protocol`].
#[derive(Debug, thiserror::Error)]
#[error("the protocols are `udp` and `tcp`")]
pub struct UnknownProtocol;

impl FromStr for Protocol {
    type Err = UnknownProtocol;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "tcp" => Ok(Self::Tcp),
            "udp" => Ok(Self::Udp),
            _ => Err(UnknownProtocol),
        }
    }
}

impl fmt::Display for Flow {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.protocol.serialize(&mut *out)?;
        let Self {
            source,
            source_port,
            destination,
            destination_port,
            ..
        } = self;
        write!(
            out,
            " from {source} port {source_port} to {destination} port {destination_port}"
        )
    }
}
