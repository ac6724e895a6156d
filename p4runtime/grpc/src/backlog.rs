//! The queues in which notifications wait for a controller that has fallen behind.
//!
//! Such a queue drops at its tail. A flood of packet-ins would then take the hellos and keepalives of
//! routing protocols with it, so ordinary IP packets may fill only a part of the queue.

use p4runtime::v1::PacketIn;
use tokio::sync::mpsc::{self, Receiver, Sender};

/// How many ordinary IP packets a queue takes.
pub const ORDINARY: usize = 1024;

/// The further room in a queue, which only other notifications may use.
const RESERVED: usize = 256;

/// Makes a queue.
pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    mpsc::channel(ORDINARY + RESERVED)
}

/// Whether a queue that [`channel`] made is too full for this packet.
pub fn refuses<T>(queue: &Sender<T>, packet: &PacketIn) -> bool {
    queue.capacity() <= RESERVED && is_ordinary_ip(&packet.payload)
}

/// Whether a frame has an IP packet that is neither of a routing protocol nor of neighbour discovery.
fn is_ordinary_ip(frame: &[u8]) -> bool {
    const NETWORK_CONTROL: u8 = 6;
    const ICMP: u8 = 1;
    const ICMPV6: u8 = 58;
    match *frame.get(12..).unwrap_or_default() {
        // Linux marks its ICMP errors as network control.
        [0x08, 0x00, _, tos, _, _, _, _, _, _, _, protocol, ..] => {
            tos >> 5 < NETWORK_CONTROL || protocol == ICMP
        }
        [
            0x86,
            0xdd,
            version_and_class,
            _,
            _,
            _,
            _,
            _,
            next_header,
            hop_limit,
            ..,
        ] => {
            version_and_class >> 1 & 7 < NETWORK_CONTROL
                && (next_header, hop_limit) != (ICMPV6, 255)
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ipv4(tos: u8, protocol: u8) -> Vec<u8> {
        [
            &[2; 12][..],
            &[8, 0, 0x45, tos, 0, 20, 0, 0, 0, 0, 64, protocol],
        ]
        .concat()
    }

    fn ipv6(class: u8, next_header: u8, hop_limit: u8) -> Vec<u8> {
        let start = [0x86, 0xdd, 0x60 | class >> 4, class << 4, 0, 0, 0, 0];
        [&[2; 12][..], &start, &[next_header, hop_limit]].concat()
    }

    #[test]
    fn routing_protocols_and_discovery_are_not_ordinary() {
        let arp = [&[2; 12][..], &[8, 6], &[0; 28]].concat();
        for frame in [
            ipv4(0xc0, 6),
            ipv4(0xc0, 89),
            ipv6(0xc0, 6, 64),
            ipv6(0, 58, 255),
            arp,
            vec![],
        ] {
            assert!(!is_ordinary_ip(&frame), "{frame:x?}");
        }
        for frame in [
            ipv4(0xb8, 17),
            ipv4(0xc0, 1),
            ipv6(0xb8, 17, 255),
            ipv6(0, 58, 64),
        ] {
            assert!(is_ordinary_ip(&frame), "{frame:x?}");
        }
    }
}
