//! The kernel sees no traffic to a neighbour once P4 forwards, and would forget it.

use testkit::wait_for;

use super::flows::Flows;
use super::fork::{A, ENDS, Fork};
use super::router::Router;

const NEW_MAC: &str = "02:00:00:00:be:ef";

/// Minutes of ageing in about a second.
const HASTEN: &str = "for at in /proc/sys/net/ipv[46]/neigh/eth2; do \
    echo 300 >$at/base_reachable_time_ms; echo 200 >$at/retrans_time_ms; \
    echo 1 >$at/delay_first_probe_time; echo 1 >$at/gc_stale_time; done; \
    ip neigh flush dev eth2";

pub fn stay_resolved() {
    let frr = ["198.18.0.0/24", "2001:db8::/48"]
        .map(|prefix| A.route(prefix))
        .into();
    let lab = Fork {
        frr,
        ..Fork::default()
    }
    .up();
    let r1 = Router::r1(&lab);
    let await_state = |state: &str| {
        for address in [A.v4, A.v6] {
            wait_for(state, || {
                let entry = r1.sh(&format!("ip neigh show {address}"));
                entry.contains(state).then_some(()).ok_or(entry)
            });
        }
    };
    r1.sh(HASTEN);
    await_state("lladdr");
    let before = r1.settled();

    // Nothing but the bridge moves a stale entry on to DELAY, since nothing answers these flows.
    let mut flows = Flows::new(&lab, &["198.18.0.1", "2001:db8::1"], 4, ENDS);
    r1.in_p4_alone(|| {
        flows.lose_nothing_while("the neighbour ages", || {
            for state in ["DELAY", "REACHABLE", "DELAY"] {
                await_state(state);
            }
        });
    });

    lab.sh("a", &format!("ip link set eth1 address {NEW_MAC}"))
        .text();
    wait_for("the new MAC", || {
        let neighbors = r1.tables().neighbors;
        let moved = |address: &str| {
            neighbors
                .iter()
                .any(|one| one.address.to_string() == address && one.mac == NEW_MAC)
        };
        (moved(A.v4) && moved(A.v6))
            .then_some(())
            .ok_or(format!("{neighbors:?}"))
    });
    assert_eq!(r1.in_p4_alone(|| flows.ends()), ["a"]);
    assert_eq!(r1.settled().route_writes, before.route_writes);
}

/// The bridge solicits a gateway that has no entry, and Linux's request for that ends an entry's permanence.
pub fn keep_what_the_user_set() {
    const GATEWAYS: std::ops::Range<u8> = 100..140;
    let lab = Fork::default().up();
    let r1 = Router::r1(&lab);
    let subnet = A.v4.rsplit_once('.').unwrap().0;
    let batch = |name: &str, line: &dyn Fn(u8) -> String| {
        let lines: Vec<_> = GATEWAYS.map(line).collect();
        format!(
            "ip -batch {:?}",
            lab.home.write(name, lines.join("\n") + "\n")
        )
    };
    let add_routes = batch("routes", &|n| {
        format!("route add 198.18.{n}.0/24 via {subnet}.{n} protocol 99")
    });
    let make_permanent = batch("permanent", &|n| {
        format!("neighbor replace {subnet}.{n} lladdr {NEW_MAC} dev eth2")
    });
    for round in 0..20 {
        r1.sh("ip route flush protocol 99; ip neigh flush dev eth2 nud all");
        r1.settled();
        r1.sh(&format!("{add_routes}; {make_permanent}"));
        r1.settled();
        wait_for(&format!("permanent entries in round {round}"), || {
            let entries = r1.sh("ip neigh show dev eth2 nud permanent");
            let is_whole = entries.lines().count() == GATEWAYS.len();
            is_whole.then_some(()).ok_or(entries)
        });
    }

    r1.sh(&format!(
        "ip neigh replace {} lladdr {NEW_MAC} dev eth2 nud stale extern_learn",
        A.v4
    ));
    let entry = wait_for("the bridge to confirm the entry", || {
        let entry = r1.sh(&format!("ip neigh show {}", A.v4));
        match entry.contains("STALE") {
            true => Err(entry),
            false => Ok(entry),
        }
    });
    assert!(entry.contains("extern_learn"), "{entry}");
}
