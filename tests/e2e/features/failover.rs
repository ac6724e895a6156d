//! The switch takes a route's backup by itself, while its bridge is stopped.

use labfile::Target;
use netns::{Action, ShapingChange};
use testkit::{Need, Test, test, wait_for};

use super::rows;
use crate::support::{Lab, Traffic, on_both_targets};

const TRIANGLE: &str = "
defaults: { failover: FAILOVER }
nodes: { r1: {}, r2: {}, r3: {}, h1: { kind: host }, h2: { kind: host } }
links: [[r1, r2], [r1, r3], [r3, r2], [h1, r1], [r2, h2]]
";
const TRAFFIC: Traffic = Traffic {
    count: 200,
    flow_length: 20,
    bytes: 100,
    per_second: 200,
};

pub fn tests() -> Vec<Test> {
    let tests = [
        on_both_targets("features::failover::without_carrier", without_carrier),
        on_both_targets("features::failover::of_a_silent_link", of_a_silent_link),
    ];
    let mpls = Need::Kernel("MPLS", "sysctl -w net.mpls.platform_labels=100");
    let needs = [Need::Root, Need::Frr, mpls];
    let repair = test(
        "features::failover::by_repair_labels",
        &needs,
        by_repair_labels,
    );
    tests.into_iter().flatten().chain([repair]).collect()
}

fn without_bridge(target: Target, failover: &str) -> Lab {
    let lab = Lab::on(target, &TRIANGLE.replace("FAILOVER", failover));
    wait_for("a path", || lab.ping("h1", "-4 h2"));
    wait_for("the backups of r2's prefixes", || {
        let (status, backups) = (crate::linux::settled(&lab), rows(&lab, "backups"));
        let has_all = backups.len() >= 4 && status.unresolved_gateways == 0;
        let routes = lab.verb("show", &["r1", "routes"]).text();
        let is_protected = |line: &str| line.starts_with("10.0.5.0/24") && line.contains("eth2");
        (has_all && routes.lines().any(is_protected))
            .then_some(())
            .ok_or(routes)
    });
    wait_for("r3's way", || lab.ping("r3", "-4 h2"));
    let r1 = lab.find_node("r1").unwrap();
    r1.change_process("bridge", Action::Stop).unwrap();
    lab
}

/// How many packets r3 has got from r1.
fn by_backup(lab: &Lab) -> u64 {
    let ports = lab.verb("show", &["r3", "counters", "--json"]).json();
    ports["ports"][0]["received"]["packets"]
        .as_u64()
        .expect("a count")
}

#[track_caller]
fn await_traffic(lab: &Lab, takes_backup: bool) {
    wait_for("all traffic to arrive by the right link", || {
        let before = by_backup(lab);
        let (losses, detoured) = (TRAFFIC.send(lab, drop), by_backup(lab) - before);
        let is_right = takes_backup == (detoured >= TRAFFIC.count.into());
        (losses.lost + losses.duplicates == 0 && is_right)
            .then_some(())
            .ok_or(format!("{losses:?}, {detoured} by the backup"))
    });
}

fn without_carrier(target: Target) {
    let lab = without_bridge(target, "true");
    await_traffic(&lab, false);
    lab.set_link(0, false).unwrap();
    await_traffic(&lab, true);
}

fn of_a_silent_link(target: Target) {
    let lab = without_bridge(target, "20ms");
    // Only one direction fails, and the link keeps its carrier.
    let lose = |loss| {
        let change = ShapingChange {
            loss: Some(loss),
            ..ShapingChange::default()
        };
        lab.shape(lab.plan().links[0].ends[0], change).unwrap();
    };
    await_traffic(&lab, false);
    lose(1.0);
    await_traffic(&lab, true);
    lose(0.0);
    await_traffic(&lab, false);
}

/// In a ring of five, r1's other neighbour reaches r2 through r1, and so is not loop-free.
fn by_repair_labels() {
    const RING: &str = "
families: ipv4
defaults: { protocols: [isis, sr, ti-lfa] }
nodes:
  r1: { failover: true }
  r2: { kind: frr }
  r3: { kind: frr }
  r4: { kind: frr }
  r5: { kind: frr }
  h1: { kind: host }
  h2: { kind: host }
links: [[r1, r2], [r1, r5], [r2, r3], [r3, r4], [r4, r5], [h1, r1], [r2, h2]]
";
    let lab = Lab::up(RING);
    wait_for("a backup with labels", || {
        let routes = lab.verb("show", &["r1", "routes"]).text();
        let is_repaired = |it: &str| it.starts_with("10.0.7.0/24") && it.contains("push");
        let is_ready = routes.lines().any(is_repaired) && !rows(&lab, "backups").is_empty();
        is_ready.then_some(()).ok_or(routes)
    });
    crate::linux::settled(&lab);
    let r1 = lab.find_node("r1").unwrap();
    r1.change_process("bridge", Action::Stop).unwrap();
    lab.set_link(0, false).unwrap();
    let labelled = || {
        let counts = lab
            .sh(
                "r5",
                "ip -j stats show dev eth1 group afstats subgroup mpls",
            )
            .json();
        counts[0]["mpls_stats"]["rx"]["packets"]
            .as_u64()
            .expect("a count")
    };
    wait_for("all traffic to arrive with labels", || {
        let before = labelled();
        let (losses, detoured) = (TRAFFIC.send(&lab, drop), labelled() - before);
        (losses.lost == 0 && detoured >= TRAFFIC.count.into())
            .then_some(())
            .ok_or(format!("{losses:?}, {detoured} with labels"))
    });
}
