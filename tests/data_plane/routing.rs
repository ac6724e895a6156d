//! The base program.

use std::collections::BTreeSet;

use agent::mapping::base::{Action, Bucket, Key};
use etherparse::IpFragOffset;
use fib::{Adjacency, Fate, Target};
use net::Mac;
use pipelines::Pipeline;
use testkit::Test;

use crate::bench::{Bench, MTU, Out, Packet, hop, own_mac, peer_mac};

const BOTH_FAMILIES: [&str; 2] = ["10.2.0.1", "2001:db8:2::1"];

pub fn tests() -> Vec<Test> {
    let tests: [(&str, fn()); _] = [
        ("the_longest_prefix_routes", the_longest_prefix_routes),
        (
            "every_checksum_is_updated_right",
            every_checksum_is_updated_right,
        ),
        (
            "the_router_s_own_traffic_goes_to_its_twin",
            the_router_s_own_traffic_goes_to_its_twin,
        ),
        ("every_refusal_has_its_reason", every_refusal_has_its_reason),
        (
            "an_attached_host_is_found_by_its_own_address",
            an_attached_host_is_found_by_its_own_address,
        ),
        (
            "the_cpu_port_stands_in_for_a_twin",
            the_cpu_port_stands_in_for_a_twin,
        ),
        ("fragments_keep_to_one_path", fragments_keep_to_one_path),
        ("tiers_do_not_polarise", tiers_do_not_polarise),
    ];
    tests
        .map(|(name, body)| testkit::test(format!("routing::{name}"), &[], body))
        .into()
}

fn the_longest_prefix_routes() {
    let mut bench = Bench::built_in("base");
    bench.route("10.2.7.0/24", Target::Group(3));
    bench.route("2001:db8:2:7::/64", Target::Group(3));
    for (to, port) in [
        ("10.2.0.1", 2),
        ("10.2.7.1", 3),
        ("2001:db8:2::1", 2),
        ("2001:db8:2:7::1", 3),
    ] {
        let packet = Packet::to(to);
        assert_eq!(
            bench.receive(1, &packet.arriving(1)),
            Out::frame(port as u16, packet.leaving(port)),
            "{to}"
        );
    }
    assert_eq!(
        [
            bench.count("received.tally", 1),
            bench.count("sent.tally", 3)
        ],
        [4, 2]
    );
}

fn every_checksum_is_updated_right() {
    let (mut bench, mut packet) = (Bench::built_in("base"), Packet::to("10.2.0.1"));
    for identification in 0..=u16::MAX {
        packet.ipv4().identification = identification;
        assert_eq!(
            bench.receive(1, &packet.arriving(1)),
            Out::frame(2, packet.leaving(2)),
            "{identification}"
        );
    }
}

/// Group 9 splits evenly between ports 2 and 3, and takes what no other route does.
pub fn balancing(seed: u32) -> Bench {
    let mut bench = Bench::new(&Pipeline::built_in("base").unwrap(), seed);
    bench.insert(
        Key::Bucket(9, Bucket::ALL_FLOWS),
        Action::Member(Some(hop(2))),
    );
    bench.insert(
        Key::Bucket(9, Bucket { length: 1, hash: 0 }),
        Action::Member(Some(hop(3))),
    );
    bench.route("0.0.0.0/0", Target::Group(9));
    bench.route("::/0", Target::Group(9));
    bench
}

pub fn exit(bench: &mut Bench, packet: &Packet) -> u16 {
    bench.receive(1, &packet.arriving(1)).frames[0].0
}

fn the_router_s_own_traffic_goes_to_its_twin() {
    let mut bench = Bench::built_in("base");
    bench.route("10.2.0.7/32", Target::Fate(Fate::Local));
    bench.route("10.9.0.0/16", Target::Fate(Fate::Rejected));
    for (to, fate) in [
        ("10.2.0.7", Fate::Local),
        ("fe80::1", Fate::Local),
        ("::1", Fate::Local),
        ("224.0.0.5", Fate::Multicast),
        ("ff02::5", Fate::Multicast),
        ("10.9.0.1", Fate::Rejected),
    ] {
        bench.assert_fate(1, &Packet::to(to).arriving(1), fate);
    }
    for to in BOTH_FAMILIES {
        let mut packet = Packet::to(to);
        bench.assert_fate(1, &packet.framed(peer_mac(1), [0xff; 6]), Fate::Multicast);
        packet.payload = MTU - packet.ip.header_len() - 8;
        assert_eq!(exit(&mut bench, &packet), 2);
        bench.assert_fate(
            1,
            &Packet {
                payload: packet.payload + 1,
                ..packet.clone()
            }
            .arriving(1),
            Fate::TooBig,
        );
        for ttl in [0, 1] {
            *packet.ttl() = ttl;
            bench.assert_fate(1, &packet.arriving(1), Fate::TtlExpired);
        }
    }
    let arp = [&own_mac(1)[..], &peer_mac(1), &[8, 6], &[0; 46]].concat();
    bench.assert_fate(1, &arp, Fate::NotIp);
    assert_eq!(bench.receive(257, &arp), Out::frame(1, arp));
}

fn every_refusal_has_its_reason() {
    let mut bench = Bench::built_in("base");
    bench.route("10.8.0.0/16", Target::Fate(Fate::Blackhole));
    bench.route("10.9.0.0/16", Target::Group(9));
    bench.insert(Key::Bucket(9, Bucket::ALL_FLOWS), Action::Member(None));
    for (to, fate) in [
        ("10.8.0.1", Fate::Blackhole),
        ("10.9.0.1", Fate::NoPath),
        ("20.0.0.1", Fate::NoRoute),
        ("2002::1", Fate::NoRoute),
    ] {
        bench.assert_fate(1, &Packet::to(to).arriving(1), fate);
    }
    let good = Packet::to("10.2.0.1").arriving(1);
    let with = |at: usize, byte| [&good[..at], &[byte], &good[at + 1..]].concat();
    bench.assert_fate(9, &good, Fate::UnknownPort);
    bench.assert_fate(3, &good, Fate::ForeignMac);
    bench.assert_fate(1, &with(14, 0x44), Fate::Malformed);
    bench.assert_fate(1, &with(14, 0x55), Fate::Malformed);
    bench.assert_fate(1, &with(22, 63), Fate::BadChecksum);
    bench.assert_fate(1, &good[..10], Fate::Malformed);
}

fn an_attached_host_is_found_by_its_own_address() {
    let mut bench = Bench::built_in("base");
    bench.insert(
        Key::Bucket(9, Bucket::ALL_FLOWS),
        Action::Member(Some(Adjacency {
            port: 3,
            gateway: None,
        })),
    );
    for (subnet, host) in [
        ("10.9.0.0/24", "10.9.0.1"),
        ("2001:db8:9::/64", "2001:db8:9::1"),
    ] {
        let packet = Packet::to(host);
        bench.route(subnet, Target::Group(9));
        bench.assert_fate(1, &packet.arriving(1), Fate::NoNeighbor);
        bench.insert(
            Key::Neighbor(3, host.parse().unwrap()),
            Action::SetDestination(Mac(peer_mac(3))),
        );
        assert_eq!(
            bench.receive(1, &packet.arriving(1)),
            Out::frame(3, packet.leaving(3))
        );
    }
}

fn the_cpu_port_stands_in_for_a_twin() {
    let mut bench = Bench::built_in("base");
    let hello = Packet::to("224.0.0.5").arriving(4);
    assert_eq!(
        bench.receive(4, &hello),
        Out {
            frames: vec![],
            packet_ins: vec![(4, false, hello.clone())]
        }
    );
    assert_eq!(
        bench.packet_out(4, false, hello.clone()),
        Out::frame(4, hello.clone())
    );

    let forged = [
        &[0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x88, 0xb6][..],
        &hello,
    ]
    .concat();
    bench.assert_fate(1, &forged, Fate::Untrusted);
}

fn fragments_keep_to_one_path() {
    let mut bench = balancing(1);
    let mut exits = |change: fn(&mut Packet, u16)| -> BTreeSet<u16> {
        let of_flow = |source_port| {
            let mut packet = Packet {
                source_port,
                ..Packet::to("20.0.0.1")
            };
            change(&mut packet, source_port);
            exit(&mut bench, &packet)
        };
        (0..64).map(of_flow).collect()
    };
    assert_eq!(exits(|_, _| {}).len(), 2);
    // Where the first fragment has its ports, the others have any bytes at all.
    let fragment = |packet: &mut Packet, nth| {
        packet.ipv4().more_fragments = nth < 63;
        packet.ipv4().fragment_offset = IpFragOffset::try_new(nth).unwrap();
    };
    assert_eq!(exits(fragment).len(), 1);
}

fn tiers_do_not_polarise() {
    let [mut first, mut second] = [0x9e37_79b9, 0x3c6e_f372].map(balancing);
    for to in ["20.0.0.1", "2002::1"] {
        let flows = (0..4000).map(|source_port| Packet {
            source_port,
            ..Packet::to(to)
        });
        let half: Vec<_> = flows
            .filter(|packet| exit(&mut first, packet) == 2)
            .collect();
        let quarter = half
            .iter()
            .filter(|packet| exit(&mut second, packet) == 2)
            .count();
        assert!(
            (1800..2200).contains(&half.len()) && (850..1150).contains(&quarter),
            "{to}: {}, {quarter}",
            half.len()
        );
    }
}
