//! The packets that the base hands to the kernel, and the tables by which it follows the kernel.

use std::collections::BTreeSet;
use std::net::IpAddr;

use etherparse::{IpHeaders, Ipv4Options};
use fib::Fate;
use p4runtime::Entry;
use testkit::Test;

use crate::bench::{Bench, Out, Packet};
use crate::routing::{balancing, exit};

pub fn tests() -> Vec<Test> {
    let tests: [(&str, fn()); _] = [
        (
            "martians_and_options_go_to_the_kernel",
            martians_and_options_go_to_the_kernel,
        ),
        ("a_length_must_fit_its_frame", a_length_must_fit_its_frame),
        ("the_hash_follows_the_policy", the_hash_follows_the_policy),
    ];
    tests
        .map(|(name, body)| testkit::test(format!("linux::{name}"), &[], body))
        .into()
}

fn from(source: &str) -> Packet {
    let source: IpAddr = source.parse().unwrap();
    let mut packet = Packet::to(if source.is_ipv4() {
        "10.2.0.1"
    } else {
        "2001:db8:2::1"
    });
    match (&mut packet.ip, source) {
        (IpHeaders::Ipv4(header, _), IpAddr::V4(source)) => header.source = source.octets(),
        (IpHeaders::Ipv6(header, _), IpAddr::V6(source)) => header.source = source.octets(),
        _ => unreachable!("the packet has the source's family"),
    }
    packet
}

fn martians_and_options_go_to_the_kernel() {
    let mut bench = Bench::built_in("base");
    let own = Entry::new("linux_own_source").exact("source", [10_u8, 1, 0, 1]);
    bench.write(&own.action("linux_martian"));
    for source in [
        "0.0.0.0",
        "0.9.9.9",
        "127.0.0.1",
        "224.0.0.1",
        "255.255.255.255",
        "10.1.0.1",
        "::",
        "::1",
        "ff02::1",
    ] {
        bench.assert_fate(1, &from(source).arriving(1), Fate::Martian);
    }
    for source in [
        "1.0.0.0",
        "126.255.255.255",
        "128.0.0.0",
        "223.255.255.255",
        "10.1.0.2",
        "1::",
        "fec0::1",
    ] {
        let packet = from(source);
        assert_eq!(
            bench.receive(1, &packet.arriving(1)),
            Out::frame(2, packet.leaving(2)),
            "{source}"
        );
    }
    for words in 1..=10 {
        let mut packet = Packet::to("10.2.0.1");
        packet.ipv4().options = Ipv4Options::try_from(&vec![1; 4 * words][..]).unwrap();
        bench.assert_fate(1, &packet.arriving(1), Fate::Options);
    }
}

fn a_length_must_fit_its_frame() {
    let mut bench = Bench::built_in("base");
    for to in ["10.2.0.1", "2001:db8:2::1"] {
        let packet = Packet {
            payload: 0,
            ..Packet::to(to)
        };
        let with_length = |length| {
            let mut frame = packet.arriving(1);
            frame.resize(length, 0);
            frame
        };
        assert_eq!(bench.receive(1, &with_length(64)).frames[0].0, 2);
        bench.assert_fate(1, &with_length(65), Fate::Malformed);
        bench.assert_fate(
            1,
            &with_length(packet.arriving(1).len() - 1),
            Fate::Malformed,
        );
    }
}

fn the_hash_follows_the_policy() {
    let mut bench = balancing(1);
    for (ether_type, action) in [
        (0x0800_u16, "linux_hash_addresses"),
        (0x86dd, "linux_hash_flow_label"),
    ] {
        let entry = Entry::new("linux_port")
            .exact("port", 1_u32)
            .exact("ether_type", ether_type);
        bench.write(
            &entry
                .action(action)
                .param("mtu", u16::MAX)
                .param("reassembles", false),
        );
    }
    let mut paths = |to, vary: fn(&mut Packet, u16)| {
        let of_flow = |flow| {
            let mut packet = Packet::to(to);
            vary(&mut packet, flow);
            exit(&mut bench, &packet)
        };
        (0..64).map(of_flow).collect::<BTreeSet<_>>().len()
    };
    let ports = |packet: &mut Packet, flow| packet.source_port = flow;
    assert_eq!([paths("20.0.0.1", ports), paths("2002::1", ports)], [1, 1]);
    assert_eq!(
        paths("20.0.0.1", |packet, flow| packet.ipv4().source[3] =
            flow as u8),
        2
    );
    let label = |packet: &mut Packet, flow: u16| {
        if let IpHeaders::Ipv6(header, _) = &mut packet.ip {
            header.flow_label = u32::from(flow).try_into().unwrap();
        }
    };
    assert_eq!(paths("2002::1", label), 2);
}
