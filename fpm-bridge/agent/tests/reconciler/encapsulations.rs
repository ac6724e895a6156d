//! What a real zebra sends for VRFs, MPLS, SRv6 and EVPN must be what it gave the kernel.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use fib::namespace::routes::MAIN_TABLE;
use fib::{NextHop, encapsulation};
use ipnet::IpNet;
use serde::Deserialize;
use supernode_agent::fpm::{Decoder, Message, Object, Via, ZebraModule};

/// A route that zebra has installed, with the encapsulations of its next hops in words.
#[derive(Deserialize)]
struct Installed {
    table: u32,
    prefix: IpNet,
    encapsulations: BTreeSet<String>,
}

/// The encapsulations of each route in a recording, by its table and its prefix.
fn decode(recording: &[u8]) -> BTreeMap<(u32, IpNet), BTreeSet<String>> {
    let mut decoder = Decoder::new(ZebraModule::DplaneFpmNl).with_encapsulators();
    let (mut routes, mut objects) = (BTreeMap::new(), BTreeMap::new());
    decoder.feed(recording);
    let mut take = |message| match message {
        Message::Route(it) => _ = routes.insert(it.destination, it.via),
        Message::Withdraw(destination) => _ = routes.remove(&destination),
        Message::Object(id, object) => _ = objects.insert(id, object),
        _ => {}
    };
    while decoder.next_frame(|it| take(it.unwrap())).unwrap() {}
    let known = decoder.take_encapsulators().into_iter();
    let known = BTreeMap::from_iter(known.map(|it| (encapsulation::index(&it), it.1.to_string())));
    let single = |id: &u32| match objects.get(id) {
        Some(Object::Single(hop)) => Some(*hop),
        _ => None,
    };
    let hops = |via: Via| -> Vec<NextHop> {
        match via {
            Via::NextHops(hops) => hops.into_vec(),
            Via::Object(id) => match &objects[&id] {
                Object::Group(members) => members.iter().filter_map(|it| single(&it.0)).collect(),
                _ => Vec::from_iter(single(&id)),
            },
            _ => Vec::new(),
        }
    };
    let in_words = |via| {
        (hops(via)
            .iter()
            .filter_map(|hop| known.get(&hop.ifindex).cloned()))
        .collect()
    };
    (routes
        .into_iter()
        .map(|(to, via)| ((to.table, to.prefix), in_words(via))))
    .collect()
}

#[test]
fn every_route_has_the_kernel_s_table_and_encapsulations() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/recordings/features");
    let mut kinds = BTreeSet::new();
    for name in [
        "8.4-mpls",
        "8.4-srv6",
        "10.3-mpls",
        "10.3-srv6",
        "10.3-evpn",
    ] {
        let read = |ending| fs::read(folder.join(format!("{name}.{ending}"))).unwrap();
        let sent = decode(&read("fpm"));
        let installed: Vec<Installed> = serde_json::from_slice(&read("json")).unwrap();
        assert!(installed.iter().any(|it| it.table != MAIN_TABLE), "{name}");
        for route in installed {
            let found = sent.get(&(route.table, route.prefix));
            assert_eq!(
                found,
                Some(&route.encapsulations),
                "{name}: {}",
                route.prefix
            );
            let words = route
                .encapsulations
                .iter()
                .filter_map(|it| it.split(' ').next());
            kinds.extend(words.map(String::from));
        }
    }
    assert_eq!(
        Vec::from_iter(kinds),
        ["End.DT4", "End.DT6", "push", "segments"]
    );
}
