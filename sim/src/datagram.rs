//! Numbered UDP datagrams between simulated hosts.

use std::net::IpAddr;

use etherparse::{PacketBuilder, SlicedPacket, TransportSlice};
use labfile::{End, Family, NodeId};

use crate::Simulation;

const TTL: u8 = 64;
const DISCARD: u16 = 9;

/// One datagram of a flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Datagram {
    /// The flow's number, which is the datagram's source port.
    pub flow: u16,
    /// The sequence number, with which the payload starts.
    pub number: u32,
    /// The length of the payload, which is at least the four bytes of the number.
    pub bytes: usize,
}

impl Datagram {
    /// Returns `None` for any other frame, such as one that still has an add-on's header.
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
    #[doc(hidden)]
    pub fn send_datagram(
        &mut self,
        [from, to]: [NodeId; 2],
        family: Family,
        datagram: Datagram,
    ) -> usize {
        let (plan, node, interface) = (self.plan(), from, 0);
        let end = End { node, interface };
        let macs = [end, plan.peer(end)].map(|end| plan.interface(end).mac.0);
        let [Some(source), Some(target)] = [from, to].map(|it| plan.nodes[it].address(family))
        else {
            return 0;
        };
        let mut payload = datagram.number.to_be_bytes().to_vec();
        payload.resize(datagram.bytes.max(payload.len()), 0);
        let Some(frame) = udp_frame(macs, [source, target], datagram.flow, &payload) else {
            return 0;
        };
        let length = frame.len();
        self.send(end, frame);
        length
    }
}

/// An empty datagram from a documentation address, with no MAC to go to yet.
pub fn sample(destination: IpAddr) -> Vec<u8> {
    let source = match destination {
        IpAddr::V4(_) => IpAddr::from([192, 0, 2, 1]),
        IpAddr::V6(_) => IpAddr::from([0x2001, 0xdb8, 0, 0, 0, 0, 0, 1]),
    };
    udp_frame(
        [[2, 0, 0, 0, 0, 0], [0; 6]],
        [source, destination],
        DISCARD,
        &[],
    )
    .expect("an empty payload fits")
}

/// Returns `None` if the addresses' families differ, or the payload is too long.
fn udp_frame(
    [near, far]: [[u8; 6]; 2],
    addresses: [IpAddr; 2],
    port: u16,
    payload: &[u8],
) -> Option<Vec<u8>> {
    let link = PacketBuilder::ethernet2(near, far);
    let ip = match addresses {
        [IpAddr::V4(a), IpAddr::V4(b)] => link.ipv4(a.octets(), b.octets(), TTL),
        [IpAddr::V6(a), IpAddr::V6(b)] => link.ipv6(a.octets(), b.octets(), TTL),
        _ => return None,
    };
    let udp = ip.udp(port, DISCARD);
    let mut frame = Vec::with_capacity(udp.size(payload.len()));
    udp.write(&mut frame, payload).ok()?;
    Some(frame)
}
