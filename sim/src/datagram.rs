//! Numbered UDP datagrams between simulated hosts.

use std::net::IpAddr;

use etherparse::{PacketBuilder, SlicedPacket, TransportSlice};
use labfile::{End, Family, NodeId};

use crate::Simulation;

const TTL: u8 = 64;
const DISCARD: u16 = 9;

/// One of a flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Datagram {
    /// Its source port.
    pub flow: u16,
    /// Its payload starts with this.
    pub number: u32,
    /// Of payload; at least the number's four.
    pub bytes: usize,
}

impl Datagram {
    /// None for any other frame, such as one that still has an add-on's header.
    pub fn from_frame(frame: &[u8]) -> Option<Self> {
        let TransportSlice::Udp(udp) = SlicedPacket::from_ethernet(frame).ok()?.transport? else {
            return None;
        };
        Some(Self {
            flow: udp.source_port(),
            number: u32::from_be_bytes(*udp.payload().first_chunk()?),
            bytes: udp.payload().len(),
        })
    }
}

impl Simulation<'_> {
    /// Has a host send one to a node by its first link, and returns the frame's length. It does nothing
    /// unless both have an address of the family.
    pub fn send_datagram(
        &mut self,
        [from, to]: [NodeId; 2],
        family: Family,
        datagram: Datagram,
    ) -> usize {
        let (plan, node, interface) = (self.plan(), from, 0);
        let end = End { node, interface };
        let [near, far] = [end, plan.peer(end)].map(|end| plan.interface(end).mac.0);
        let link = PacketBuilder::ethernet2(near, far);
        let ip = match [from, to].map(|node| plan.nodes[node].address(family)) {
            [Some(IpAddr::V4(a)), Some(IpAddr::V4(b))] => link.ipv4(a.octets(), b.octets(), TTL),
            [Some(IpAddr::V6(a)), Some(IpAddr::V6(b))] => link.ipv6(a.octets(), b.octets(), TTL),
            _ => return 0,
        };
        let mut payload = datagram.number.to_be_bytes().to_vec();
        payload.resize(datagram.bytes.max(payload.len()), 0);
        let udp = ip.udp(datagram.flow, DISCARD);
        let mut frame = Vec::with_capacity(udp.size(payload.len()));
        if udp.write(&mut frame, &payload).is_err() {
            return 0;
        }
        let length = frame.len();
        self.send(end, frame);
        length
    }
}
