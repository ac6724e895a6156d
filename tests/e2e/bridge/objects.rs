//! A zebra that names next-hop objects without sending them.

use std::fs;

use fpm_bridge::control;
use testkit::wait_for;

use super::flows::Flows;
use super::fork::{A, B, ENDS, Fork};
use super::router::{Router, block_on};

const CURE: &str = "no fpm use-next-hop-groups";
const PREFIX: &str = "198.18.1.0/24";

/// `settings` are r1's, each with a comma after it.
pub fn never_come(settings: &str) {
    let lab = Fork {
        settings,
        ..Fork::default()
    }
    .up();
    let r1 = Router::r1(&lab);
    // The switch has this shorter prefix, and would send the packets of the route that waits to `a`.
    r1.sh(&format!("ip route add 198.18.0.0/16 via {}", A.v4));
    r1.configure(&["zebra nexthop proto only"]);
    r1.configure(&[&B.route(PREFIX)]);

    let exceptions = || {
        let offload = block_on(control::offload(&r1.node().bridge_socket().unwrap()));
        offload.unwrap().exceptions
    };
    wait_for("an exception that names the cure", || {
        let found = exceptions();
        let is_it = |it: &control::Exception| {
            it.destination == PREFIX.parse().ok() && it.reason.contains(CURE)
        };
        (found.iter().any(is_it).then_some(())).ok_or(format!("{found:?}"))
    });
    assert_eq!(r1.settled().waiting, 1);
    let mut flows = Flows::new(&lab, &["198.18.1.1"], 4, ENDS);
    flows.await_ends(&["b"]);
    let before = r1.forwarded_by_kernel();
    assert_eq!(flows.ends(), ["b"]);
    assert_eq!(r1.forwarded_by_kernel() - before, 4);
    let log = fs::read_to_string(r1.node().log("bridge")).unwrap();
    let warns = |line: &&str| line.contains("WARN") && line.contains(CURE);
    assert_eq!(log.lines().filter(warns).count(), 1, "{log}");

    r1.configure(&[CURE]);
    r1.await_entries(&[(PREFIX, "eth3")]);
    wait_for("the switch to forward", || {
        let before = r1.forwarded_by_kernel();
        let found = (flows.ends(), r1.forwarded_by_kernel() - before);
        (found == (vec!["b"], 0))
            .then_some(())
            .ok_or(format!("{found:?}"))
    });
    assert_eq!((r1.settled().waiting, exceptions()), (0, vec![]));
}
