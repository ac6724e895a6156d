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
