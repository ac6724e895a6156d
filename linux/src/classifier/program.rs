//! The eBPF program of one interface. It passes a packet to the switch only if the kernel's own route lookup
//! would forward it, to a neighbour that the switch knows.

use std::net::IpAddr;

use fib::classifier::{FamilyClassifier, PortClassifier, Rule};
use ipnet::IpNet;
use net::Family;

use crate::bpf::assembler::Comparison::{AtMost, Equal, Greater, Unequal};
use crate::bpf::assembler::Operation::{Add, And, ShiftRight};
use crate::bpf::assembler::Register::{Frame, R0, R1, R2, R3, R4, R6, R7};
use crate::bpf::assembler::Size::{Byte, Double, Half, Word};
use crate::bpf::assembler::{Code, Comparison, Helper};

/// The verdict of a program that has sent the packet elsewhere.
pub const REDIRECTED: u32 = 7;
const ETHERNET_HEADER: i32 = 14;
const SHORTEST_PAYLOAD: i32 = 46;

// These are offsets in `struct __sk_buff`, which R6 points to.
const FRAME_LENGTH: i16 = 0;
const PACKET_TYPE: i16 = 4;
const PROTOCOL: i16 = 16;
const HAS_VLAN: i16 = 20;

// The stack holds a copy of the IP header, and a `struct bpf_fib_lookup`.
const HEADER: i16 = -40;
const LOOKUP_SIZE: i16 = 64;
const LOOKUP: i16 = HEADER - LOOKUP_SIZE;
const LOOKUP_LENGTH: i16 = LOOKUP + 6;
const LOOKUP_IFINDEX: i16 = LOOKUP + 8;
const LOOKUP_SOURCE: i16 = LOOKUP + 16;
const LOOKUP_DESTINATION: i16 = LOOKUP + 32;
/// The lookup leaves the neighbour's address in place of the destination, so a [`key`] is made around that.
const KEY: i16 = LOOKUP_DESTINATION - 8;
const FORWARDED: i32 = 0;
const BLACKHOLE: i32 = 1;

/// Linux forwards no packet from or to these.
const MARTIANS: [&str; 7] = [
    "0.0.0.0/32",
    "127.0.0.0/8",
    "224.0.0.0/4",
    "255.255.255.255/32",
    "::/127",
    "fe80::/10",
    "ff00::/8",
];

/// A next hop's key in the map: its family, its interface and its address.
pub fn key((ifindex, address): (u32, IpAddr)) -> [u8; 24] {
    let mut key = [0; 24];
    key[..4].copy_from_slice(&family_number(Family::of_address(address)).to_ne_bytes());
    key[4..8].copy_from_slice(&ifindex.to_ne_bytes());
    let octets = octets(address);
    key[8..][..octets.len()].copy_from_slice(&octets);
    key
}

/// A program that sends every frame out of an interface.
pub fn redirect(ifindex: u32) -> Code {
    Code::default()
        .set(R1, ifindex as i32)
        .set(R2, 0)
        .call(Helper::Redirect)
        .exit()
        .block()
}

/// `next_hops` is the descriptor of the map of [`key`]s.
pub fn classify(port: &PortClassifier, next_hops: i32) -> Code {
    let mut code = Code::default();
    code.set(R6, R1);
    code.load(Word, R1, R6, PACKET_TYPE)
        .keep_if(Unequal, libc::PACKET_HOST.into());
    code.load(Word, R1, R6, HAS_VLAN).keep_if(Unequal, 0);
    code.load(Word, R1, R6, FRAME_LENGTH)
        .keep_if(Greater, port.mtu as i32 + ETHERNET_HEADER);
    for of_family in &port.families {
        let ether_type = i32::from(of_family.family.ether_type().to_be());
        let block = classify_family(port, of_family, next_hops);
        code.load(Word, R1, R6, PROTOCOL)
            .when(R1, Equal, ether_type, block);
    }
    code.then(keep()).block()
}

fn classify_family(port: &PortClassifier, of_family: &FamilyClassifier, next_hops: i32) -> Code {
    let family = of_family.family;
    let mut code = match family {
        Family::V4 => check_ipv4(of_family.reassembles),
        Family::V6 => check_ipv6(of_family.reassembles),
    };
    code.load(Word, R1, R6, FRAME_LENGTH)
        .apply(Add, R1, -ETHERNET_HEADER)
        .when(R7, Greater, R1, keep());
    // Linux cuts off what follows a packet. The padding of a short frame is no reason to keep it.
    code.when(
        R1,
        Greater,
        R7,
        Code::default().keep_if(Greater, SHORTEST_PAYLOAD).block(),
    );

    let martians = MARTIANS
        .iter()
        .filter_map(|it| it.parse().ok())
        .filter(|it| Family::of(it) == family);
    let martians = martians.flat_map(|prefix| {
        [
            Rule {
                source: Some(prefix),
                ..Rule::default()
            },
            Rule {
                destination: Some(prefix),
                ..Rule::default()
            },
        ]
    });
    let (by_egress, by_address): (Vec<Rule>, Vec<Rule>) =
        of_family.rules.iter().partition(|it| it.egress.is_some());
    for rule in martians.chain(by_address) {
        code.then(keep_matching(rule, family));
    }

    code.then(look_up(port.ifindex, family));
    if of_family.drops {
        code.when(R0, Equal, BLACKHOLE, redirect(port.switch_ifindex));
    }
    code.when(R0, Unequal, FORWARDED, keep());
    for rule in by_egress {
        code.then(keep_matching(rule, family));
    }
    code.load(Byte, R1, Frame, LOOKUP).store(Word, KEY, R1);
    code.load(Word, R1, Frame, LOOKUP_IFINDEX)
        .store(Word, KEY + 4, R1);
    code.point_to_map(R1, next_hops)
        .point(R2, KEY)
        .call(Helper::MapLookup)
        .when_null(R0, keep());
    code.then(redirect(port.switch_ifindex)).block()
}

/// Keeps a packet with options, a wrong checksum or no hop left, and leaves the length of any other in R7.
fn check_ipv4(reassembles: bool) -> Code {
    let mut code = copy_header(20);
    code.load(Byte, R1, Frame, HEADER).keep_if(Unequal, 0x45);
    code.load(Byte, R1, Frame, HEADER + 8).keep_if(AtMost, 1);
    if reassembles {
        code.load(Half, R1, Frame, HEADER + 6)
            .swap_half(R1)
            .apply(And, R1, 0x3fff)
            .keep_if(Unequal, 0);
    }
    code.set(R1, 0);
    for offset in (0..20).step_by(2) {
        code.load(Half, R2, Frame, HEADER + offset)
            .apply(Add, R1, R2);
    }
    for _ in 0..2 {
        code.set(R2, R1)
            .apply(ShiftRight, R2, 16)
            .apply(And, R1, 0xffff)
            .apply(Add, R1, R2);
    }
    code.keep_if(Unequal, 0xffff);
    code.load(Half, R7, Frame, HEADER + 2)
        .swap_half(R7)
        .when(R7, AtMost, 19, keep())
        .block()
}

/// Keeps a packet with a hop-by-hop header or no hop left, and leaves the length of any other in R7.
fn check_ipv6(reassembles: bool) -> Code {
    let mut code = copy_header(40);
    code.load(Byte, R1, Frame, HEADER)
        .apply(ShiftRight, R1, 4)
        .keep_if(Unequal, 6);
    code.load(Byte, R1, Frame, HEADER + 7).keep_if(AtMost, 1);
    code.load(Byte, R1, Frame, HEADER + 6)
        .keep_if(Equal, libc::IPPROTO_HOPOPTS);
    if reassembles {
        // A fragment's header may follow either of the other two.
        for header in [
            libc::IPPROTO_FRAGMENT,
            libc::IPPROTO_DSTOPTS,
            libc::IPPROTO_ROUTING,
        ] {
            code.keep_if(Equal, header);
        }
    }
    code.load(Half, R7, Frame, HEADER + 4)
        .swap_half(R7)
        .apply(Add, R7, 40)
        .block()
}

fn copy_header(length: i32) -> Code {
    let mut code = Code::default();
    code.set(R1, R6)
        .set(R2, ETHERNET_HEADER)
        .point(R3, HEADER)
        .set(R4, length);
    code.call(Helper::LoadBytes)
        .when(R0, Unequal, 0, keep())
        .block()
}

/// Leaves the lookup's result in R0.
fn look_up(ifindex: u32, family: Family) -> Code {
    let mut code = Code::default();
    for offset in (0..LOOKUP_SIZE).step_by(8) {
        code.store(Double, LOOKUP + offset, 0);
    }
    code.store(Byte, LOOKUP, family_number(family))
        .store(Half, LOOKUP_LENGTH, R7);
    code.store(Word, LOOKUP_IFINDEX, ifindex as i32);
    let [source, destination] = address_offsets(family);
    for (from, to) in [(source, LOOKUP_SOURCE), (destination, LOOKUP_DESTINATION)] {
        for offset in (0..destination - source).step_by(4) {
            code.load(Word, R1, Frame, from + offset)
                .store(Word, to + offset, R1);
        }
    }
    code.set(R1, R6)
        .point(R2, LOOKUP)
        .set(R3, i32::from(LOOKUP_SIZE))
        .set(R4, 0)
        .call(Helper::FibLookup)
        .block()
}

fn keep_matching(rule: Rule, family: Family) -> Code {
    let prefixes = [rule.source, rule.destination]
        .into_iter()
        .zip(address_offsets(family));
    let of_prefixes = prefixes
        .flat_map(|(prefix, start)| prefix.into_iter().flat_map(move |it| words(it, start)));
    let of_egress = rule
        .egress
        .map(|ifindex| (LOOKUP_IFINDEX, ifindex as i32, -1));
    of_prefixes
        .chain(of_egress)
        .fold(keep(), |rest, (offset, value, mask)| {
            Code::default()
                .load(Word, R1, Frame, offset)
                .apply(And, R1, mask)
                .when(R1, Equal, value, rest)
                .block()
        })
}

/// The offset, value and mask of each word that a prefix covers.
fn words(prefix: IpNet, start: i16) -> Vec<(i16, i32, i32)> {
    let [values, masks] = [prefix.network(), prefix.netmask()].map(octets);
    let pairs = values.as_chunks().0.iter().zip(masks.as_chunks().0);
    let words = (start..).step_by(4).zip(pairs);
    let words = words.map(|(offset, (value, mask))| {
        (
            offset,
            i32::from_ne_bytes(*value),
            i32::from_ne_bytes(*mask),
        )
    });
    words.filter(|(.., mask)| *mask != 0).collect()
}

/// Where the source and the destination are in the header's copy.
fn address_offsets(family: Family) -> [i16; 2] {
    match family {
        Family::V4 => [HEADER + 12, HEADER + 16],
        Family::V6 => [HEADER + 8, HEADER + 24],
    }
}

fn family_number(family: Family) -> i32 {
    match family {
        Family::V4 => libc::AF_INET,
        Family::V6 => libc::AF_INET6,
    }
}

fn octets(address: IpAddr) -> Vec<u8> {
    match address {
        IpAddr::V4(address) => address.octets().into(),
        IpAddr::V6(address) => address.octets().into(),
    }
}

/// Leaves the packet to the kernel, and to any further filter.
fn keep() -> Code {
    const TC_ACT_UNSPEC: i32 = -1;
    Code::default().set(R0, TC_ACT_UNSPEC).exit().block()
}

impl Code {
    /// Leaves the packet to the kernel if R1 compares so.
    fn keep_if(&mut self, comparison: Comparison, number: i32) -> &mut Self {
        self.when(R1, comparison, number, keep())
    }
}
