//! What left a router for one probe, without what differs by nature.

use std::collections::{BTreeMap, BTreeSet};

use super::packets::{MARK, Spread};

const IP: usize = 14;

/// A frame that left, with its port.
pub type Sent = (u8, Vec<u8>);

/// The serial number and the flow of the probe that caused a frame.
pub fn cause(frame: &[u8]) -> Option<(u16, u16)> {
    let mark = frame.windows(8).find(|bytes| bytes.starts_with(&MARK))?;
    Some((
        u16::from_be_bytes([mark[4], mark[5]]),
        u16::from_be_bytes([mark[6], mark[7]]),
    ))
}

/// Lines that are equal for two routers that did the same.
pub fn summary(spread: Spread, sent: &[Sent]) -> Vec<String> {
    let mut lines: Vec<_> = match spread {
        Spread::None => (sent.iter())
            .map(|(port, frame)| {
                format!("eth{port}: {}", hex::encode(without_chance(frame.clone())))
            })
            .collect(),
        // Which flow takes which path differs, but not which paths are taken, or whether they keep together.
        _ => {
            let mut ways = BTreeMap::<_, BTreeSet<_>>::new();
            // The kernel limits the rate of the ICMP errors that go back.
            for (port, frame) in sent.iter().filter(|(port, _)| *port != 1) {
                ways.entry(cause(frame))
                    .or_default()
                    .insert((*port, hex::encode(&frame[..6])));
            }
            let ways: BTreeSet<_> = ways.into_values().collect();
            match ways.first() {
                // A hash of the addresses alone gives all of these flows one path, which can be any.
                Some(way) if ways.len() == 1 && spread == Spread::Ports => {
                    vec![format!("all flows together, by {} ports", way.len())]
                }
                _ => (ways.iter().map(|way| format!("some flows: {way:?}"))).collect(),
            }
        }
    };
    lines.sort();
    lines
}

/// Clears what a kernel draws at random for a packet of its own: an ICMP message or a tunnel's.
fn without_chance(mut frame: Vec<u8>) -> Vec<u8> {
    // `tc` mirrors a broadcast that the kernel loops back to itself without an Ethernet header.
    _ = match frame[0] {
        0x45 => clear_packet(&mut frame),
        _ => clear_frame(&mut frame),
    };
    frame
}

fn clear_frame(frame: &mut [u8]) -> Option<bool> {
    let start = if frame.get(12..14)? == [0x81, 0] {
        IP + 4
    } else {
        IP
    };
    let (header, payload) = frame.split_at_mut_checked(start)?;
    let labels = match header[start - 2..] {
        [0x88, 0x47] => 1 + payload.chunks_exact(4).position(|it| it[2] & 1 == 1)?,
        _ => 0,
    };
    clear_packet(&mut payload[4 * labels..])
}

/// It returns whether the packet is an ICMPv6 message of a kernel's own, whose flow label is random.
fn clear_packet(packet: &mut [u8]) -> Option<bool> {
    const VXLAN: [u8; 2] = 4789_u16.to_be_bytes();
    let clear = |packet: &mut [u8], fields: &[usize]| {
        fields.iter().for_each(|at| packet[*at..][..2].fill(0))
    };
    if packet.first()? >> 4 == 4 {
        let is_later_fragment =
            u16::from_be_bytes([*packet.get(6)?, *packet.get(7)?]) & 0x1fff != 0;
        match *packet.get(9)? {
            // The kernel's own datagrams are a tunnel's, and it sends no other from its loopback or a port.
            17 if is_later_fragment && packet[15] == 1 => clear(packet, &[4, 10]),
            17 if packet.get(22..24)? == VXLAN => {
                clear(packet, &[4, 10, 20, 26]);
                clear_frame(packet.get_mut(36..)?);
            }
            // An echo request is a probe's own, and keeps its identification.
            1 if *packet.get(4 * usize::from(packet[0] & 15))? != 8 => clear(packet, &[4, 10]),
            _ => {}
        }
        return Some(false);
    }
    let (header, payload) = packet.split_at_mut_checked(40)?;
    let is_own = match (header[6], *payload.first()?) {
        (58, kind) => kind != 128,
        // A fragment of ICMP has an identification too.
        (44, 58) => {
            payload[4..8].fill(0);
            true
        }
        (4 | 41, _) => clear_packet(payload)?,
        (43, _) => {
            let length = 8 + 8 * usize::from(*payload.get(1)?);
            clear_packet(payload.get_mut(length..)?)?
        }
        _ => false,
    };
    if is_own {
        header[1] &= 0xf0;
        header[2..4].fill(0);
    }
    Some(is_own)
}
