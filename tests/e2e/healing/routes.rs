//! A lab repairs the routes that FRR leaves wrong.

use std::path::PathBuf;
use std::{env, fs};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use testkit::{Need, Test, test, wait_for};

use super::{FRR_ROOTS, LINE};
use crate::support::{LAB, Lab};

pub fn tests() -> Vec<Test> {
    let roots = [LAB, &[Need::Variable(FRR_ROOTS)]].concat();
    vec![
        test("healing::routes::return_after_a_long_one", LAB, || {
            unseen_flap(None, true)
        }),
        test("healing::routes::regain_their_next_hops", LAB, pruned_group),
        test("healing::routes::return_after_an_unseen_flap", LAB, || {
            unseen_flap(None, false)
        }),
        test("healing::routes::with_other_frrs_too", &roots, || {
            env::split_paths(&env::var_os(FRR_ROOTS).unwrap())
                .for_each(|it| unseen_flap(Some(it), false));
        }),
        test(
            "healing::routes::go_if_zebra_has_forgotten_them",
            LAB,
            orphans,
        ),
        test(
            "healing::routes::follow_the_igp_on_a_former_border",
            LAB,
            former_border,
        ),
    ]
}

fn refreshed(lab: &Lab) -> Vec<String> {
    let events = fs::read_to_string(lab.folder().join("events.jsonl")).unwrap();
    let lines = events.lines().filter(|it| it.contains("routes_refreshed"));
    lines.map(String::from).collect()
}

/// Stopped OSPF daemons stand for a flap that is over before they react.
fn stall_ospf(lab: &Lab) {
    for node in ["r1", "r2"] {
        for daemon in ["ospfd", "ospf6d"] {
            kill(
                Pid::from_raw(lab.pid(node, daemon).unwrap() as i32),
                Signal::SIGSTOP,
            )
            .unwrap();
        }
    }
}

/// A flap that `lasts` has its routes resolved again while the link is down.
fn unseen_flap(root: Option<PathBuf>, lasts: bool) {
    let defaults = match &root {
        Some(root) => format!("frr_root: {root:?}"),
        None => "frr: ip protocol rip route-map mine".into(),
    };
    let lab = Lab::up(&format!("defaults: {{ {defaults} }}{LINE}"));
    stall_ospf(&lab);
    lab.verb("link", &["r1", "r2", "down"]).text();
    wait_for("the kernel to drop its routes", || {
        let routes = lab.sh("r2", "ip route show proto ospf").text();
        routes.is_empty().then_some(()).ok_or(routes)
    });
    if lasts {
        wait_for("a vain repair on each router", || {
            let events = refreshed(&lab).concat();
            (events.contains("\"r1\"") && events.contains("\"r2\""))
                .then_some(())
                .ok_or(events)
        });
    }
    lab.verb("link", &["r1", "r2", "up"]).text();
    for host in ["-4 h2", "-6 h2"] {
        wait_for("traffic", || lab.ping("h1", host));
    }
    if root.is_some() {
        return;
    }
    let config = lab
        .sh("r2", "vtysh -d zebra -c 'show running-config'")
        .text();
    assert!(
        config.contains("ip protocol rip route-map mine") && !config.contains("supernode"),
        "{config}"
    );
}

fn orphans() {
    let lab = Lab::up(LINE);
    let add = "ip route add 192.0.2.0/24 dev lo proto bgp metric 21
        ip route add 198.51.100.0/24 dev lo metric 20
        ip route add 203.0.113.0/24 via 10.0.2.1 proto bgp metric 20";
    lab.sh("r2", add).text();
    let routes = wait_for("the route to go", || {
        let routes = lab.sh("r2", "ip route").text();
        if routes.contains("203.0.113.0") {
            Err(routes)
        } else {
            Ok(routes)
        }
    });
    assert!(
        routes.contains("192.0.2.0") && routes.contains("198.51.100.0"),
        "{routes}"
    );
    let events = refreshed(&lab);
    assert!(
        events.len() == 1 && events[0].contains("old route to 203.0.113.0/24"),
        "{events:?}"
    );
}

/// r1 stops being a border router, and later needs another way to r2.
fn former_border() {
    let yaml = "nodes: { r1: { as: 1 }, r2: { as: 1 }, r3: { as: 1 }, far: { as: 2 } }
links: [[r1, r2], [r2, r3], [r3, r1], [r2, far], [r1, far]]";
    let (lab, inner) = (Lab::up(yaml), yaml.replace(", [r1, far]", ""));
    let pids = lab.pids();
    lab.apply(&inner, &[]).text();
    assert_eq!(lab.pids(), pids);
    let steps = "- link: { between: [r1, r2], state: down }
- ping: { from: r1, to: far }
- path: { from: r1, to: far, via: [r3, r2] }";
    lab.passes(&inner, steps);
}

/// The flap takes one of two equal next hops from the kernel's group.
fn pruned_group() {
    let yaml = "nodes: { r1: {}, r2: { kind: frr } }\nlinks: [[r1, r2], [r1, r2]]";
    let lab = Lab::up(yaml);
    let next_hops = |wanted: usize| {
        wait_for("a number of next hops", || {
            let route = lab.sh("r1", "ip route show 10.255.0.2").text();
            (route.matches("via").count() == wanted)
                .then_some(())
                .ok_or(route)
        });
    };
    next_hops(2);
    stall_ospf(&lab);
    lab.verb("link", &["r1:eth1", "r2:eth1", "down"]).text();
    next_hops(1);
    lab.verb("link", &["r1:eth1", "r2:eth1", "up"]).text();
    next_hops(2);
}
