//! A bridge that was killed, stopped or overrun.

use std::fs;

use labfile::Target;
use netns::Action;
use testkit::{Test, test, wait_for};

use super::{NEEDS, STAR, await_scopes};
use crate::bridge::flows::Flows;
use crate::bridge::router::Router;
use crate::support::{Lab, on_both_targets};

const COUNTING: &str =
    "nft 'table inet t { chain c { type filter hook forward priority 0; oif eth2 counter; }; }'";

pub fn tests() -> Vec<Test> {
    let mut tests = Vec::from(on_both_targets(
        "linux::restarts::a_kill_loses_nothing",
        a_kill_loses_nothing,
    ));
    tests.push(test(
        "linux::restarts::a_stopped_bridge",
        NEEDS,
        a_stopped_bridge,
    ));
    tests.push(test("linux::restarts::an_overflow", NEEDS, an_overflow));
    tests
}

fn a_kill_loses_nothing(target: Target) {
    let lab = Lab::on(target, &STAR.replace("h1", "h"));
    let r1 = Router::r1(&lab);
    r1.sh(COUNTING);
    r1.sh("ip route add 10.0.3.2 dev eth3 metric 99; ip route add fd00:3::2 dev eth3 mtu 1400");
    let scopes = ["all packets out eth2", "IPv6 to fd00:3::2/128"];
    await_scopes(&lab, COUNTING, &scopes);
    let addresses = ["10.0.2.2", "fd00:2::2", "10.0.3.2", "fd00:3::2"];
    let mut flows = Flows::new(&lab, &addresses, 4, &["h2", "h3"]);
    flows.await_ends(&["h2", "h3"]);
    flows.lose_nothing_while("the bridge restarts", || {
        r1.node().change_process("bridge", Action::Kill).unwrap();
        await_scopes(&lab, "the restart", &scopes);
    });
    assert_eq!(r1.settled().route_writes, 0);
}

fn a_stopped_bridge() {
    let lab = Lab::up(STAR);
    let r1 = Router::r1(&lab);
    r1.sh("ip route add 10.9.0.0/16 via 10.0.2.2; ip rule add pref 9 iif eth3 prohibit");
    r1.await_entries(&[("10.9.0.0/16", "eth2")]);
    await_scopes(&lab, "a rule", &["IPv4 in eth3"]);
    assert!(!lab.verb("status", &[]).text().contains("out of date"));

    r1.node().change_process("bridge", Action::Stop).unwrap();
    assert!(
        lab.verb("status", &[])
            .text()
            .contains("its switch may be out of date")
    );
    assert_eq!(
        lab.verb("status", &["--json"]).json()["out_of_date"][0],
        "r1"
    );
    let said = lab
        .verb("verify", &["--within", "0s"])
        .result()
        .unwrap_err();
    assert!(said.contains("r1: its switch may be out of date"), "{said}");

    r1.sh(&format!(
        "ip route del 10.9.0.0/16; ip rule del pref 9; {COUNTING}"
    ));
    r1.node().change_process("bridge", Action::Start).unwrap();
    await_scopes(&lab, "the start", &["all packets out eth2"]);
    // The route is gone at once, and not after the grace period that zebra's routes get.
    assert!(
        r1.tables()
            .routes
            .iter()
            .all(|route| route.prefix.to_string() != "10.9.0.0/16")
    );
    wait_for("h3 to be let in", || lab.ping("h3", "10.0.1.2"));
}

fn an_overflow() {
    let lab = Lab::up(STAR);
    let r1 = Router::r1(&lab);
    r1.sh("ip route add 10.9.0.0/16 via 10.0.2.2");
    r1.await_entries(&[("10.9.0.0/16", "eth2")]);
    let churn = "address add 10.7.0.1/32 dev eth3\naddress del 10.7.0.1/32 dev eth3\n".repeat(8000);
    let file = lab.home.write("churn", churn);

    let frozen = r1.freeze("bridge");
    r1.sh(&format!(
        "ip -batch {file:?}; ip route del 10.9.0.0/16; ip route add 10.8.0.0/16 via 10.0.3.2 protocol 77
         ip address add 10.6.0.1/32 dev lo; ip rule add pref 9 iif eth3 prohibit"
    ));
    drop(frozen);
    r1.await_entries(&[
        ("10.9.0.0/16", "absent"),
        ("10.8.0.0/16", "eth3"),
        ("10.6.0.1/32", "local"),
    ]);
    await_scopes(&lab, "the overflow", &["IPv4 in eth3"]);
    let log = fs::read_to_string(r1.node().log("bridge")).unwrap();
    assert!(log.contains("announcements were lost"), "{log}");
}
