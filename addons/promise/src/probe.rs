//! Probes and the header that goes with them to the controller, as `p4/headers.p4` lays them out.

use std::net::{IpAddr, Ipv6Addr};

use addon_api::{LOCAL_PORT, Link, Message};
use ipnet::IpNet;

use super::decision::{Route, Routes};

const KIND: u16 = 0x0110;
const HEADER_BYTES: usize = 18;
const PROBE_BYTES: usize = 24;

/// The EtherType, and the IPv4 header of every probe: network control, TTL 1, protocol 254, from
/// 0.0.0.0 to 224.0.0.254.
const IP: [u8; 22] = [
    0x08, 0x00, 0x45, 0xc0, 0, 44, 0, 0, 0, 0, 1, 254, 0xd7, 0x16, 0, 0, 0, 0, 224, 0, 0, 254,
];

const DECIDE: u8 = 0;
const COMMIT: u8 = 1;
const SEND: u8 = 2;

/// What neighbours tell each other of a destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Probe {
    /// What the probe says.
    pub kind: Kind,
    /// The destination.
    pub prefix: IpNet,
    /// The origin's round. It wraps.
    pub sequence: u16,
    /// In an announcement, the sender's hops to the origin.
    pub length: u8,
}

/// What a probe says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// The sender has a route.
    Announce = 1,
    /// The sender has lost its route.
    Retract = 2,
    /// Some node needs a round after this one.
    Request = 3,
}

/// The links that a probe is to leave by. There is no link 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recipients {
    /// The probe leaves by every link but this one.
    AllBut(Link),
    /// The probe leaves by this link alone.
    Only(Link),
}

/// The header that goes with a probe between P4 and the controller. P4 calls it a ticket.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProbeHeader {
    /// The probe came by this link, and nothing has been decided.
    Decide(Link),
    /// P4 has stored these routes.
    Committed(Routes),
}

impl Recipients {
    /// Returns the id of the multicast group with these links.
    pub fn id(self) -> u16 {
        u16::from_be_bytes(match self {
            Self::AllBut(link) => [1, link],
            Self::Only(link) => [2, link],
        })
    }
}

impl Probe {
    /// Decodes the probe in an Ethernet frame, if it has one.
    pub fn from_frame(frame: &[u8]) -> Option<Self> {
        Self::from_packet(frame.get(12..)?)
    }

    /// Encodes the probe as it is on a link.
    pub fn to_frame(self) -> Vec<u8> {
        let mut frame = vec![0x01, 0x00, 0x5e, 0, 0, 0xfe, 0x02, 0, 0, 0, 0, 0xfe];
        self.append_packet(&mut frame);
        frame
    }

    /// Decodes the probe in a message from P4, if it has one.
    pub fn from_message(message: &Message) -> Option<(Self, ProbeHeader)> {
        let (header, packet) = message.body.split_first_chunk::<HEADER_BYTES>()?;
        let route = |at: usize| Route {
            sequence: u16::from_be_bytes([header[at], header[at + 1]]),
            length: header[at + 2],
            link: header[at + 3],
        };
        let header = match (message.kind, header[0]) {
            (KIND, DECIDE) => ProbeHeader::Decide(header[1]),
            (KIND, COMMIT) => ProbeHeader::Committed(Routes {
                elected: route(8),
                promised: route(12),
            }),
            _ => return None,
        };
        Some((Self::from_packet(packet)?, header))
    }

    /// Makes the message that has P4 decide as if the probe had come by `link`.
    pub fn to_decide(self, link: Link) -> Message {
        self.to_message(DECIDE, link, 0)
    }

    /// Makes the message that has P4 pass the probe on.
    pub fn to_send(self, recipients: Recipients) -> Message {
        self.to_message(SEND, 0, recipients.id())
    }

    fn to_message(self, step: u8, link: Link, copies: u16) -> Message {
        let mut body = Vec::with_capacity(HEADER_BYTES + IP.len() + PROBE_BYTES);
        body.extend([step, link]);
        body.extend(copies.to_be_bytes());
        body.resize(HEADER_BYTES, 0);
        self.append_packet(&mut body);
        Message {
            port: LOCAL_PORT,
            kind: KIND,
            body,
        }
    }

    fn append_packet(self, bytes: &mut Vec<u8>) {
        let (address, length) = widen(self.prefix);
        bytes.extend(IP);
        bytes.extend([self.kind as u8, self.length]);
        bytes.extend(self.sequence.to_be_bytes());
        bytes.extend([0, 0, 0, length]);
        bytes.extend(address.octets());
    }

    fn from_packet(packet: &[u8]) -> Option<Self> {
        let &[
            kind,
            length,
            high,
            low,
            _,
            _,
            _,
            prefix_length,
            ref address @ ..,
        ] = packet.strip_prefix(&IP)?.first_chunk::<PROBE_BYTES>()?;
        let kinds = [Kind::Announce, Kind::Retract, Kind::Request];
        Some(Self {
            kind: kinds.into_iter().find(|known| *known as u8 == kind)?,
            prefix: narrow((*address).into(), prefix_length)?,
            sequence: u16::from_be_bytes([high, low]),
            length,
        })
    }
}

const MAPPED_BITS: u8 = 96;

/// P4 holds an IPv4 prefix inside ::ffff:0:0/96.
pub(super) fn widen(prefix: IpNet) -> (Ipv6Addr, u8) {
    match prefix {
        IpNet::V4(prefix) => (
            prefix.addr().to_ipv6_mapped(),
            prefix.prefix_len() + MAPPED_BITS,
        ),
        IpNet::V6(prefix) => (prefix.addr(), prefix.prefix_len()),
    }
}

/// Undoes [`widen`], and refuses whatever that could not have returned.
pub(super) fn narrow(address: Ipv6Addr, length: u8) -> Option<IpNet> {
    let prefix = match address.to_canonical() {
        address @ IpAddr::V4(_) => IpNet::new(address, length.checked_sub(MAPPED_BITS)?),
        address => IpNet::new(address, length),
    };
    prefix.ok().filter(|prefix| prefix.trunc() == *prefix)
}
