//! The eBPF program of one interface. It passes a packet to the switch only if the kernel's own route lookup
//! would forward it, to a neighbour that the switch knows.

use std::net::IpAddr;

use bpf::Size::{Four, One, Two};
use bpf::{Condition, Function, Helper, Label, Linked, Pointer, Symbol, Value};
use fib::classifier::{FamilyClassifier, PortClassifier, Rule};
use ipnet::IpNet;
use net::Family;

use crate::bpf::{packet, verdict};
use crate::redirect::send_to;

const NEXT_HOPS: Symbol = Symbol("next_hops");
const ETHERNET_HEADER: u32 = 14;
const SHORTEST_PAYLOAD: u32 = 46;

// These are the size of a `struct bpf_fib_lookup`, the offsets of its fields, and results of the lookup.
const LOOKUP_BYTES: usize = 64;
const LOOKUP_LENGTH: usize = 6;
const LOOKUP_IFINDEX: usize = 8;
const LOOKUP_SOURCE: usize = 16;
const LOOKUP_DESTINATION: usize = 32;
const FORWARDED: u32 = 0;
const BLACKHOLE: u32 = 1;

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

/// `next_hops` is the descriptor of the map of [`key`]s.
pub fn classify(port: &PortClassifier, next_hops: i32) -> Linked {
    Linked::alone("classify", &[(NEXT_HOPS, next_hops)], |f, skb| {
        let check = Check {
            f,
            skb,
            header: f.stack(5),
            lookup: f.stack(LOOKUP_BYTES / 8),
            kernel: f.label(),
        };
        check.keep_if(
            check
                .field(packet::TYPE)
                .differs_from(u32::from(libc::PACKET_HOST)),
        );
        check.keep_if(check.field(packet::HAS_VLAN).is_nonzero());
        check.keep_too_long(port);
        for of_family in &port.families {
            let ether_type = u32::from(of_family.family.ether_type().to_be());
            f.when(check.field(packet::PROTOCOL).equals(ether_type), || {
                check.family(port, of_family)
            });
        }
        f.place(check.kernel);
        f.leave(verdict::CONTINUE);
    })
}

/// What the checks of a packet are written with.
struct Check<'f> {
    f: &'f Function<'f>,
    skb: Pointer<'f>,
    /// A copy of the IP header.
    header: Pointer<'f>,
    /// The `struct bpf_fib_lookup` in which the kernel is asked for the packet's route.
    lookup: Pointer<'f>,
    /// Where to jump to leave the packet to the kernel, and to any further filter.
    kernel: Label,
}

impl<'f> Check<'f> {
    /// An offloaded packet counts by its segments, into which it is cut on its way to the switch.
    fn keep_too_long(&self, port: &PortClassifier) {
        const CHECK_SEGMENTS: u32 = 1;
        let length = self.field(packet::LENGTH);
        self.f
            .when(length.is_above(port.mtu + ETHERNET_HEADER), || {
                self.keep_if(self.field(packet::GSO_SIZE).is_zero());
                self.lookup.store(0);
                let arguments = [
                    self.skb.into(),
                    port.mtu_ifindex.into(),
                    self.lookup.into(),
                    0.into(),
                    CHECK_SEGMENTS.into(),
                ];
                self.keep_if(self.f.helper(Helper::CheckMtu, &arguments).is_nonzero());
            });
    }

    fn family(&self, port: &PortClassifier, of_family: &FamilyClassifier) {
        let (f, family) = (self.f, of_family.family);
        let length = match family {
            Family::V4 => self.ipv4(of_family.reassembles),
            Family::V6 => self.ipv6(of_family.reassembles),
        };
        let payload = self.field(packet::LENGTH) - ETHERNET_HEADER;
        self.keep_if(length.is_above(payload));
        // Linux cuts off what follows a packet. The padding of a short frame is no reason to keep it.
        f.when(payload.is_above(length), || {
            self.keep_if(payload.is_above(SHORTEST_PAYLOAD))
        });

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
        martians
            .chain(by_address)
            .for_each(|rule| self.keep_matching(rule, family));

        let result = self.look_up(port.ifindex, family, length.min(port.mtu));
        if of_family.drops {
            f.when(result.equals(BLACKHOLE), || send_to(f, port.switch_ifindex));
        }
        self.keep_if(result.differs_from(FORWARDED));
        by_egress
            .into_iter()
            .for_each(|rule| self.keep_matching(rule, family));
        // The lookup leaves the neighbour's address in place of the destination, so a key is made around that.
        let key = self.lookup.at(LOOKUP_DESTINATION - 8);
        key.store_sized(Four, self.lookup.load_sized(One));
        key.at(4)
            .store_sized(Four, self.lookup.at(LOOKUP_IFINDEX).load_sized(Four));
        self.keep_if(
            f.helper(Helper::MapLookup, &[f.map(NEXT_HOPS).into(), key.into()])
                .is_zero(),
        );
        send_to(f, port.switch_ifindex);
    }

    /// Keeps a packet with options, a wrong checksum or no hop left, and gives the length of any other.
    fn ipv4(&self, reassembles: bool) -> Value<'f> {
        let header = self.copy_header(20);
        self.keep_if(header.load_sized(One).differs_from(0x45));
        self.keep_if(header.at(8).load_sized(One).is_at_most(1));
        if reassembles {
            self.keep_if((header.at(6).load_big_endian(Two) & 0x3fff).is_nonzero());
        }
        let halves = (0..20)
            .step_by(2)
            .map(|offset| header.at(offset).load_sized(Two));
        let sum = halves.fold(self.f.value(0), |sum, half| sum + half);
        let sum = (0..2).fold(sum, |sum, _| (sum & 0xffff) + (sum >> 16));
        self.keep_if(sum.differs_from(0xffff));
        let length = header.at(2).load_big_endian(Two);
        self.keep_if(length.is_below(20));
        length
    }

    /// Keeps a packet with a hop-by-hop header or no hop left, and gives the length of any other.
    fn ipv6(&self, reassembles: bool) -> Value<'f> {
        let header = self.copy_header(40);
        self.keep_if((header.load_sized(One) >> 4).differs_from(6));
        self.keep_if(header.at(7).load_sized(One).is_at_most(1));
        let next = header.at(6).load_sized(One);
        self.keep_if(next.equals(libc::IPPROTO_HOPOPTS));
        if reassembles {
            // A fragment's header may follow either of the other two.
            for kind in [
                libc::IPPROTO_FRAGMENT,
                libc::IPPROTO_DSTOPTS,
                libc::IPPROTO_ROUTING,
            ] {
                self.keep_if(next.equals(kind));
            }
        }
        header.at(4).load_big_endian(Two) + 40
    }

    fn copy_header(&self, length: u32) -> Pointer<'f> {
        let arguments = [
            self.skb.into(),
            ETHERNET_HEADER.into(),
            self.header.into(),
            length.into(),
        ];
        self.keep_if(self.f.helper(Helper::LoadBytes, &arguments).is_nonzero());
        self.header
    }

    fn look_up(&self, ifindex: u32, family: Family, length: Value<'f>) -> Value<'f> {
        let lookup = self.lookup;
        (0..LOOKUP_BYTES / 8).for_each(|word| lookup.word(word).store(0));
        lookup.store_sized(One, family_number(family));
        lookup.at(LOOKUP_LENGTH).store_sized(Two, length);
        lookup.at(LOOKUP_IFINDEX).store_sized(Four, ifindex);
        let [source, destination] = address_offsets(family);
        for (from, to) in [(source, LOOKUP_SOURCE), (destination, LOOKUP_DESTINATION)] {
            for offset in (0..destination - source).step_by(4) {
                lookup
                    .at(to + offset)
                    .store_sized(Four, self.header.at(from + offset).load_sized(Four));
            }
        }
        self.f.helper(
            Helper::FibLookup,
            &[
                self.skb.into(),
                lookup.into(),
                LOOKUP_BYTES.into(),
                0.into(),
            ],
        )
    }

    fn keep_matching(&self, rule: Rule, family: Family) {
        let prefixes = [rule.source, rule.destination]
            .into_iter()
            .zip(address_offsets(family));
        let of_prefixes =
            prefixes.filter_map(|(prefix, start)| Some(words(prefix?, self.header.at(start))));
        let of_egress = rule
            .egress
            .map(|ifindex| (self.lookup.at(LOOKUP_IFINDEX), ifindex, u32::MAX));
        self.f.block(|differs| {
            for (word, value, mask) in of_prefixes.flatten().chain(of_egress) {
                self.f
                    .jump_if((word.load_sized(Four) & mask).differs_from(value), differs);
            }
            self.f.jump(self.kernel);
        });
    }

    fn field(&self, offset: usize) -> Value<'f> {
        self.skb.at(offset).load_sized(Four)
    }

    fn keep_if(&self, condition: Condition) {
        self.f.jump_if(condition, self.kernel);
    }
}

/// The place, value and mask of each word that a prefix covers.
fn words(prefix: IpNet, address: Pointer) -> Vec<(Pointer, u32, u32)> {
    let [values, masks] = [prefix.network(), prefix.netmask()].map(octets);
    let pairs = values.as_chunks().0.iter().zip(masks.as_chunks().0);
    let words = (0..).step_by(4).zip(pairs);
    let words = words.map(|(offset, (value, mask))| {
        (
            address.at(offset),
            u32::from_ne_bytes(*value),
            u32::from_ne_bytes(*mask),
        )
    });
    words.filter(|(.., mask)| *mask != 0).collect()
}

/// Where the source and the destination are in the header.
fn address_offsets(family: Family) -> [usize; 2] {
    match family {
        Family::V4 => [12, 16],
        Family::V6 => [8, 24],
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
