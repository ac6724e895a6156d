//! A switch with too little room.

use labfile::Target;

use super::flows::Flows;
use super::fork::{A, B, ENDS, Fork};
use super::router::Router;

const CAPACITY: usize = 32;
const OFFERED: usize = 60;
const COVER: &str = "198.18.0.0/16";

pub fn full_table(target: Target) {
    let frr = [COVER, "198.19.0.0/16", "2001:db8::/32"]
        .map(|prefix| A.route(prefix))
        .into();
    let lab = Fork {
        target,
        settings: &format!("capacity: {CAPACITY},"),
        frr,
        ..Fork::default()
    }
    .up();
    let r1 = Router::r1(&lab);
    let change = |verb: &str, numbers: std::ops::Range<usize>| {
        let lines = numbers.map(|n| format!("ip route {verb} 198.18.{n}.0/24 via {}", B.v4));
        r1.sh(&lines.collect::<Vec<_>>().join(" && "));
    };
    let flows_to = |numbers: std::ops::Range<usize>| {
        let addresses: Vec<_> = numbers.map(|n| format!("198.18.{n}.1")).collect();
        Flows::new(
            &lab,
            &addresses.iter().map(String::as_str).collect::<Vec<_>>(),
            1,
            ENDS,
        )
    };
    let held = r1
        .tables()
        .routes
        .iter()
        .filter(|route| route.prefix.addr().is_ipv4())
        .count();
    let room = CAPACITY - held;

    change("add", 0..OFFERED);
    r1.await_status("refusals", |status| {
        status.is_settled() && status.refused == OFFERED - room
    });
    r1.await_entries(&[(COVER, "table_full")]);
    r1.settled();
    let by_kernel = r1.forwarded_by_kernel();
    assert_eq!(
        flows_to(0..OFFERED).ends(),
        ["b"],
        "a refused prefix followed its cover"
    );
    assert_eq!(
        r1.forwarded_by_kernel() - by_kernel,
        (OFFERED - room) as u64
    );
    assert_eq!(flows_to(200..201).ends(), ["a"]);
    let mut unrelated = Flows::new(&lab, &["198.19.0.1", "2001:db8::1"], 4, ENDS);
    assert_eq!(r1.in_p4_alone(|| unrelated.ends()), ["a"]);
    testkit::wait_for("the report", || {
        let log = std::fs::read_to_string(r1.node().log("bridge")).unwrap();
        let words = [r#"table="route_v4""#, "prefix=198.18.", "table is full"];
        let reports = |line: &&str| words.iter().all(|it| line.contains(it));
        let count = log.lines().filter(reports).count();
        (count == 1).then_some(()).ok_or(log)
    });

    let mut kept = flows_to(OFFERED - room..OFFERED);
    kept.lose_nothing_while("room is made", || {
        change("delete", 0..OFFERED - room);
        r1.await_status("no refusals", |status| {
            status.is_settled() && status.refused == 0
        });
        r1.await_entries(&[(COVER, "eth2")]);
    });
    assert_eq!(r1.in_p4_alone(|| kept.ends()), ["b"]);
}
