//! Changes and restarts under traffic.

use std::collections::BTreeSet;
use std::io::Write;
use std::net::TcpStream;

use fpm_bridge::control::Tables;
use labfile::Target;
use netns::Action;

use super::flows::Flows;
use super::fork::{A, B, ENDS, Fork, Gateway};
use super::router::Router;
use crate::support::Lab;

const PREFIXES: [&str; 2] = ["198.18.9.0/24", "2001:db8:9::/48"];
const ADDRESSES: &[&str] = &["198.18.9.1", "2001:db8:9::1"];

/// Black holes around the prefixes make any moment without their routes lose packets.
fn routes(gateway: Gateway) -> Vec<String> {
    let around = [
        "ip route 198.18.8.0/22 blackhole",
        "ipv6 route 2001:db8:8::/46 blackhole",
    ];
    around
        .map(String::from)
        .into_iter()
        .chain(PREFIXES.map(|prefix| gateway.route(prefix)))
        .collect()
}

pub fn changes_lose_nothing(lab: &Lab) {
    let r1 = Router::r1(lab);
    let [v4, v6] = PREFIXES;
    let change = |before: &str, gateway: Gateway, after: &str, expected| {
        let lines = PREFIXES.map(|prefix| format!("{before}{}{after}", gateway.route(prefix)));
        r1.configure(&lines.each_ref().map(String::as_str));
        r1.await_entries(&[(v4, expected), (v6, expected)]);
    };
    r1.configure(&[&routes(A)[0], &routes(A)[1]]);
    change("", A, " 9", "eth2");
    r1.settled();

    let mut flows = Flows::new(lab, ADDRESSES, 16, ENDS);
    for (what, before, gateway, after, expected, ends) in [
        ("a group grows", "", B, " 9", "eth2 eth3", ENDS),
        ("a group shrinks", "no ", A, " 9", "eth3", &["b"]),
        ("a better route comes", "", A, " 5", "eth2", &["a"]),
        ("the better route goes", "no ", A, " 5", "eth3", &["b"]),
    ] {
        r1.in_p4_alone(|| {
            flows.lose_nothing_while(what, || change(before, gateway, after, expected))
        });
        assert_eq!(flows.ends(), ends, "after {what}");
    }
}

pub fn bridge_restarts(lab: &Lab) {
    let r1 = Router::r1(lab);
    let addresses = [ADDRESSES, &["198.18.1.1", "198.18.7.1", "2001:db8:7::1"]].concat();
    let mut flows = Flows::new(lab, &addresses, 6, &["a", "b", "x"]);
    let (ends, before) = (flows.tally(), r1.tables());
    r1.in_p4_alone(|| {
        flows.lose_nothing_while("the bridge restarts", || {
            r1.node().change_process("bridge", Action::Kill).unwrap();
            r1.await_status("zebra's replay", |status| {
                status.is_settled() && status.stale == 0
            });
        });
    });
    let (status, after) = (r1.settled(), r1.tables());
    assert_eq!(status.route_writes, 0);
    // The kernel may meet a neighbour at any time.
    assert!(
        status.writes <= neighbors_changed(&before, &after),
        "{status:?}"
    );
    assert_eq!(
        (before.routes, before.groups, ends),
        (after.routes, after.groups, flows.tally())
    );
}

fn neighbors_changed(before: &Tables, after: &Tables) -> u64 {
    let [before, after] = [before, after].map(|tables| {
        tables
            .neighbors
            .iter()
            .map(|one| (one.port, one.address))
            .collect::<BTreeSet<_>>()
    });
    before.symmetric_difference(&after).count() as u64
}

pub fn zebra_comes_and_goes() {
    const FORGOTTEN: &str = "198.18.20.0/24";
    let lab = Fork {
        settings: "grace: 8s,",
        frr: routes(A),
        ..Fork::default()
    }
    .up();
    let r1 = Router::r1(&lab);
    r1.sh(&format!("ip route add {FORGOTTEN} via {}", B.v4));
    r1.await_entries(&[(FORGOTTEN, "eth3")]);
    let before = r1.settled();
    let mut flows = Flows::new(&lab, ADDRESSES, 8, ENDS);

    r1.in_p4_alone(|| {
        flows.lose_nothing_while("a broken frame makes FPM reconnect", || {
            let mut stream = lab
                .inside("r1", || TcpStream::connect("127.0.0.1:2620"))
                .unwrap();
            stream.write_all(b"GET / HTTP/1.0\r\n\r\n").unwrap();
            r1.await_status("the frame to be refused", |status| status.fpm_errors == 1);
            r1.await_status("zebra's replay", |status| {
                status.is_settled() && status.stale == 0
            });
        });
    });
    let after = r1.settled();
    assert_eq!(after.fpm_connections, before.fpm_connections + 2);
    assert_eq!(after.route_writes, before.route_writes);

    // This route is in no configuration, so the next zebra will not know it.
    let unsaved = B.route("198.18.21.0/24");
    r1.configure(&[&unsaved]);
    r1.await_entries(&[("198.18.21.0/24", "eth3")]);
    let mut forgotten = Flows::new(&lab, &["198.18.21.1"], 4, ENDS);
    r1.in_p4_alone(|| {
        flows.lose_nothing_while("zebra restarts", || {
            r1.node().change_process("zebra", Action::Stop).unwrap();
            r1.node().change_process("staticd", Action::Stop).unwrap();
            r1.await_status("stale routes", |status| {
                !status.zebra_connected && status.stale > 0
            });
            assert_eq!(forgotten.ends(), ["b"]);
            r1.node().change_process("zebra", Action::Start).unwrap();
            r1.node().change_process("staticd", Action::Start).unwrap();
            r1.await_status("the sweep", |status| {
                status.is_settled() && status.stale == 0
            });
        });
    });
    r1.await_entries(&[
        ("198.18.21.0/24", "absent"),
        (FORGOTTEN, "eth3"),
        (PREFIXES[0], "eth2"),
    ]);
}

pub fn switch_stalls_and_restarts(target: Target) {
    const ROUTES: usize = 1000;
    const WAVES: usize = 6;
    let lab = Fork {
        target,
        frr: routes(A),
        ..Fork::default()
    }
    .up();
    let r1 = Router::r1(&lab);
    let wave = |verb: &str, wave: usize| {
        let line = |n| {
            format!(
                "route {verb} 198.19.{}.{}/32 via {}\n",
                wave * 4 + n / 250,
                n % 250,
                B.v4
            )
        };
        let batch = lab
            .home
            .write("batch", (0..ROUTES).map(line).collect::<String>());
        r1.sh(&format!("ip -batch {}", batch.display()));
    };
    let before = r1.settled();

    let switch = r1.freeze("switch");
    let mut heard = before.fpm_messages;
    for number in 0..WAVES {
        wave("add", number);
        let status = r1.await_status("zebra to be heard", |now| {
            now.fpm_messages >= heard + ROUTES as u64
        });
        heard = status.fpm_messages;
        assert!(
            (1..5 * ROUTES).contains(&status.pending),
            "work piles up: {status:?}"
        );
        if number + 1 < WAVES {
            wave("delete", number);
            heard = r1
                .await_status("zebra to be heard", |now| {
                    now.fpm_messages >= heard + ROUTES as u64
                })
                .fpm_messages;
        }
    }
    drop(switch);
    r1.await_status("the last wave alone", |now| {
        now.is_settled() && now.routes == before.routes + ROUTES
    });
    let full = r1.tables().routes;
    assert_eq!(full.len(), before.routes + ROUTES);
    let mut flows = Flows::new(
        &lab,
        &["198.19.23.249", "198.18.9.1", "2001:db8:9::1"],
        4,
        ENDS,
    );
    r1.settled();
    assert_eq!(r1.in_p4_alone(|| flows.ends()), ENDS);

    let writes = r1.settled().route_writes;
    r1.node().change_process("switch", Action::Kill).unwrap();
    r1.await_status("the refill", |now| {
        now.is_settled() && now.route_writes >= writes + full.len() as u64
    });
    let prefixes = |routes: Vec<fpm_bridge::control::Route>| {
        routes
            .into_iter()
            .map(|route| route.prefix)
            .collect::<Vec<_>>()
    };
    assert_eq!(prefixes(r1.tables().routes), prefixes(full));
    flows.await_ends(ENDS);
    r1.settled();
    assert_eq!(r1.in_p4_alone(|| flows.ends()), ENDS);
}
