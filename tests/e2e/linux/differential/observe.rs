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
    const VXLAN: [u8; 2] = 4789_u16.to_be_bytes();
    // `tc` mirrors a broadcast that the kernel loops back to itself without an Ethernet header.
    if frame[0] == 0x45 {
        let header = [&[0; 12][..], &[0x08, 0]].concat();
        return without_chance([header, frame].concat()).split_off(IP);
    }
    match (frame[12], frame[IP + 9], frame[IP + 6]) {
        (0x08, 17, _) if frame[IP + 22..IP + 24] == VXLAN => {
            for field in [4, 10, 20, 26] {
                frame[IP + field..][..2].fill(0);
            }
            let inner = frame.split_off(IP + 36);
            frame.extend(without_chance(inner));
        }
        // An echo request is a probe's own, and keeps its identification.
        (0x08, 1, _) if frame[IP + 4 * usize::from(frame[IP] & 15)] != 8 => {
            frame[IP + 4..][..2].fill(0);
            frame[IP + 10..][..2].fill(0);
        }
        (0x86, _, 58) if frame[IP + 40] != 128 => {
            frame[IP + 1] &= 0xf0;
            frame[IP + 2..][..2].fill(0);
        }
        // A fragment of ICMP has an identification too.
        (0x86, _, 44) if frame[IP + 40] == 58 => {
            frame[IP + 1] &= 0xf0;
            frame[IP + 2..][..2].fill(0);
            frame[IP + 44..][..4].fill(0);
        }
        _ => {}
    }
    frame
}
