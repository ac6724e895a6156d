//! A recording of a real zebra must give the switch the routes that zebra gave the kernel.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::path::{Path, PathBuf};

use fib::interfaces::{Address, Event};
use fib::{Adjacency, Fate};
use ipnet::IpNet;
use serde::Deserialize;
use supernode_agent::fpm::{Decoder, Replay, ZebraModule, replay, start_of_cut_frame};
use supernode_agent::mapping::base::Key;

use crate::rig::{Forwarding, Rig};

#[derive(Deserialize)]
struct Kernel {
    own_addresses: Vec<IpAddr>,
    routes: Vec<Route>,
}

#[derive(Deserialize)]
struct Route {
    prefix: IpNet,
    r#type: String,
    nexthops: Vec<NextHop>,
}

#[derive(Deserialize)]
struct NextHop {
    gateway: Option<IpAddr>,
    ifindex: u32,
    weight: f64,
}

pub fn all() -> Vec<(PathBuf, ZebraModule)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/recordings");
    let paths = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let module = |path: &Path| {
        if is(path, "legacy") {
            ZebraModule::Fpm
        } else {
            ZebraModule::DplaneFpmNl
        }
    };
    let mut found: Vec<_> = paths
        .filter(|path| is(path, ".fpm"))
        .map(|path| (path.clone(), module(&path)))
        .collect();
    found.sort_by(|a, b| a.0.cmp(&b.0));
    assert_eq!(found.len(), 8);
    found
}

fn is(path: &Path, kind: &str) -> bool {
    path.file_name().unwrap().to_string_lossy().contains(kind)
}

/// Without next-hop objects, FRR 8.4 has one name for every IPv6 neighbour of an IPv4 route.
fn expected(route: &Route, path: &Path) -> Forwarding {
    let is_disguised = is(path, "8.4") && !is(path, "nhg") && route.prefix.addr().is_ipv4();
    let name = |gateway: IpAddr| {
        if is_disguised && gateway.is_ipv6() {
            [169, 254, 0, 1].into()
        } else {
            gateway
        }
    };
    let total: f64 = route.nexthops.iter().map(|hop| hop.weight).sum();
    let share = |hop: &NextHop| {
        (
            Adjacency {
                port: hop.ifindex - 1,
                gateway: hop.gateway.map(name),
            },
            hop.weight / total,
        )
    };
    match route.r#type.as_str() {
        "unicast" => Forwarding::Over(route.nexthops.iter().map(share).collect()),
        "blackhole" => Forwarding::Fate(Fate::Blackhole),
        _ => Forwarding::Fate(Fate::Rejected),
    }
}

#[test]
fn every_recording_ends_on_the_kernel_s_routes() {
    for (path, module) in all() {
        let kernel: Kernel =
            serde_json::from_slice(&std::fs::read(path.with_extension("json")).unwrap()).unwrap();
        let mut rig = Rig::new();
        // The Nth link has 10.0.N.1/24 and 2001:db8:N::1/64.
        for port in 1..=2 {
            for address in [
                format!("10.0.{port}.1/24"),
                format!("2001:db8:{port}::1/64"),
            ] {
                let address: IpNet = address.parse().unwrap();
                assert!(kernel.own_addresses.contains(&address.addr()));
                let connected = Some(address.trunc());
                rig.kernel(Event::AddressAdded(Address {
                    ifindex: port + 1,
                    local: address.addr(),
                    connected,
                }));
            }
        }

        let mut decoder = Decoder::new(module);
        decoder.feed(&std::fs::read(&path).unwrap());
        while decoder
            .next_frame(|message| rig.zebra(message.unwrap()))
            .unwrap()
        {
            rig.settle();
        }
        rig.set_link(1, !is(&path, "linkdown"));
        rig.settle();

        let entries = rig
            .routes()
            .into_iter()
            .map(|prefix| (prefix, rig.entry(Key::Route(prefix))));
        let found: BTreeMap<_, _> = entries
            .filter(|(_, it)| *it != Forwarding::Fate(Fate::Local))
            .collect();
        let expected: BTreeMap<_, _> = kernel
            .routes
            .iter()
            .map(|route| (route.prefix, expected(route, &path)))
            .collect();
        let name = path.display();
        assert_eq!(
            found.keys().collect::<Vec<_>>(),
            expected.keys().collect::<Vec<_>>(),
            "{name}"
        );
        for (prefix, expected) in &expected {
            assert!(
                found[prefix].is_like(expected),
                "{name}: {prefix}: {:?}, not {expected:?}",
                found[prefix]
            );
        }
    }
}

#[test]
fn a_recording_that_was_cut_anywhere_and_then_appended_to_keeps_its_whole_frames() {
    for (path, module) in all() {
        let whole = std::fs::read(&path).unwrap();
        let expected = replay(&whole[..], module).unwrap();
        assert_eq!(expected.warnings, [""; 0]);
        let first_frame = usize::from(u16::from_be_bytes([whole[2], whole[3]]));
        for cut in (1..first_frame).chain([first_frame + 9]) {
            let start = if cut < first_frame {
                0
            } else {
                first_frame as u64
            };
            assert_eq!(start_of_cut_frame(&whole[..cut]).unwrap(), Some(start));
            let appended = [&whole[..cut], &Replay::RECONNECTION, &whole].concat();
            let found = replay(&appended[..], module)
                .unwrap_or_else(|error| panic!("{path:?} at {cut}: {error}"));
            assert_eq!(found.routes, expected.routes, "{path:?} at {cut}");
            assert_eq!(
                found.warnings,
                [format!("byte {start}: skipped a frame that is cut short")]
            );
        }
    }
}
