//! `bgp suppress-fib-pending`: a route is passed on only once it is in the switch.

use testkit::wait_for;

use super::fork::{A, Fork};
use super::router::{Frr, Router};

/// Earlier releases ignore acknowledgements.
pub const FRR: Frr = Frr::Unpacked("10.7");
const CAPACITY: usize = 32;

pub fn gates_bgp() {
    let peer = |asn| format!("{{ kind: frr, as: {asn}, protocols: [] }}");
    let lab = Fork {
        settings: &format!(
            "{} as: 65001, offload: true, capacity: {CAPACITY},",
            FRR.setting()
        ),
        frr: vec!["router bgp 65001\nbgp suppress-fib-pending\nexit".into()],
        nodes: &format!("source: {}\n  listener: {}", peer(65002), peer(65003)),
        links: "- [r1, source]\n  - [r1, listener]",
        ..Fork::default()
    }
    .up();
    let [r1, source, listener] = ["r1", "source", "listener"].map(|name| Router::named(&lab, name));
    let announce = |prefix: &str| {
        let network = format!("network {prefix}");
        source.configure(&[
            "router bgp",
            "no bgp network import-check",
            "address-family ipv4",
            &network,
        ]);
    };
    let await_mark = |prefix: &str, mark: &str, value: bool| {
        wait_for(
            &format!("zebra to show {prefix} with {mark} {value}"),
            || {
                let shown = r1.ask("zebra", &format!("show ip route {prefix} json"));
                (shown[prefix][0][mark] == value).then_some(()).ok_or(shown)
            },
        );
    };
    let has_heard = |prefix: &str| {
        listener.ask("bgpd", &format!("show bgp ipv4 unicast {prefix} json"))["paths"].is_array()
    };
    let await_heard =
        |prefix: &str| wait_for(prefix, || has_heard(prefix).then_some(()).ok_or("not yet"));
    // A route that needs no room, and that would not overtake one that r1 had let through before it.
    let await_later_news = |prefix: &str| {
        source.configure(&[
            "router bgp",
            "address-family ipv6",
            &format!("network {prefix}"),
        ]);
        wait_for(prefix, || {
            let shown = listener.ask("bgpd", &format!("show bgp ipv6 unicast {prefix} json"));
            shown["paths"].is_array().then_some(()).ok_or(shown)
        });
    };

    let bridge = r1.freeze("bridge");
    announce("198.18.1.0/24");
    await_mark("198.18.1.0/24", "queued", true);
    assert!(!has_heard("198.18.1.0/24"));
    drop(bridge);
    await_mark("198.18.1.0/24", "offloaded", true);
    await_heard("198.18.1.0/24");

    let filler = |verb: &str| {
        r1.sh(&format!(
            "for n in $(seq {CAPACITY}); do ip route {verb} 198.19.$n.0/24 via {}; done",
            A.v4
        ))
    };
    filler("add");
    r1.await_status("a full table", |status| {
        status.is_settled() && status.refused > 0
    });
    announce("198.18.2.0/24");
    await_mark("198.18.2.0/24", "offloaded", false);
    await_later_news("2001:db8:1::/48");
    assert!(!has_heard("198.18.2.0/24"));

    filler("delete");
    await_mark("198.18.2.0/24", "offloaded", true);
    await_heard("198.18.2.0/24");
}
