//! Features that are set up while a lab runs.

use labfile::Target;
use testkit::{Need, Test, test, wait_for};

use super::{STAR, await_offload, rows};
use crate::support::{Lab, Traffic, on_both_targets};

const FILTER: &str = "nft 'table ip t { chain c { type filter hook forward priority 0; udp dport 7 counter drop; }; }'";

pub fn tests() -> Vec<Test> {
    let needs = [Need::Root, Need::Frr, Need::Program("nft")];
    let mut tests = Vec::from(on_both_targets(
        "features::come_into_use_without_loss",
        come_into_use,
    ));
    tests.extend([
        test("features::counts_outlive_other_rules", &needs, counts),
        test("features::can_be_turned_off", &needs, turned_off),
    ]);
    tests
}

fn come_into_use(target: Target) {
    const LINE: &str = "
defaults: { protocols: bgp }
nodes: { r1: {}, r2: { kind: frr }, h1: { kind: host }, h2: { kind: host } }
links: [[h1, r1], [r1, r2], [r2, h2]]
";
    let lab = Lab::on(target, LINE);
    wait_for("a path", || lab.ping("h1", "-4 h2"));
    let sessions = || {
        let said = lab
            .verb("vtysh", &["r2", "-c", "show bgp neighbors"])
            .text();
        Vec::from_iter(
            said.lines()
                .filter(|it| it.contains("; dropped"))
                .map(String::from),
        )
    };
    let before = sessions();
    assert!(!before.is_empty());
    let traffic = Traffic {
        count: 600,
        flow_length: 600,
        bytes: 100,
        per_second: 200,
    };
    let losses = std::thread::scope(|scope| {
        let rule = "ip rule add from 10.99.0.0/16 table 7";
        traffic.send(&lab, |number| {
            if number == 20 {
                scope.spawn(|| lab.sh("r1", rule).text());
            }
        })
    });
    assert_eq!((losses.lost, losses.duplicates), (0, 0));
    await_offload(&lab, "rules", 1);
    assert_eq!(sessions(), before);
    lab.passes(
        LINE,
        "  - udp: { from: h1, to: h2, offloaded: true }\n  - verify: all",
    );
}

fn counts() {
    let lab = Lab::up(STAR);
    lab.sh("r1", FILTER).text();
    let send_and_count = |rules, expected: u64| {
        await_offload(&lab, "filters", rules);
        lab.sh(
            "h1",
            "bash -c 'for n in 1 2 3; do echo >/dev/udp/10.0.2.2/7; done'",
        )
        .text();
        wait_for(&format!("a count of {expected}"), || {
            let rows = rows(&lab, "filters");
            let dropping = rows.iter().find(|row| row["action"] == "drop").unwrap();
            (dropping["packets"] == expected)
                .then_some(())
                .ok_or(format!("{rows:?}"))
        });
    };
    wait_for("a path", || lab.ping("h1", "-4 h2"));
    send_and_count(1, 3);
    lab.sh("r1", "nft insert rule ip t c tcp dport 22 accept")
        .text();
    send_and_count(2, 6);
    let trace = lab.verb("trace", &["h1", "h2", "--dport", "7"]).result();
    assert!(
        trace
            .clone()
            .unwrap_or_else(|it| it)
            .contains("dropped by the switch"),
        "{trace:?}"
    );
}

fn turned_off() {
    let lab = Lab::up(&STAR.replace("protocols: []", "protocols: [], features: [vrf]"));
    lab.sh("r1", FILTER).text();
    wait_for("an exception", || {
        crate::linux::exceptions(&lab).pop().ok_or("none")
    });
    assert!(rows(&lab, "filters").is_empty());
}
