//! The page shows each fault where it is.

use std::collections::BTreeSet;

use labfile::Target;
use nix::sys::signal::Signal::{SIGCONT, SIGKILL, SIGSTOP};
use rand::prelude::*;
use serde_json::Value;
use testkit::{Browser, Need, Test, test, wait_for};

use super::{PAGE, View, await_any, is_legible};
use crate::support::{Lab, setting, signal};

const LINE: &str = "
nodes: { h1: { kind: host }, r1: {}, r2: {}, h2: { kind: host } }
links: [[h1, r1], [r1, r2], [r2, h2]]
";
const SQUARE: &str = "
nodes: { h1: { kind: host }, r1: {}, r2: {}, r3: {}, r4: { kind: frr }, h2: { kind: host } }
links: [[h1, r1], [r1, r2], [r2, r3], [r3, r4], [r4, r1], [r3, h2]]
";

pub fn tests() -> Vec<Test> {
    let on_bmv2 = [PAGE, &[Need::BMV2]].concat();
    let targets = [
        ("embedded", Target::Embedded, PAGE),
        ("bmv2", Target::Bmv2, &on_bmv2),
    ];
    let on_each = targets.into_iter().flat_map(|(name, target, needs)| {
        [
            test(
                format!("view::faults::of_processes::{name}"),
                needs,
                move || of_processes(target),
            ),
            test(
                format!("view::faults::of_links_and_routes::{name}"),
                needs,
                move || of_links_and_routes(target),
            ),
        ]
    });
    on_each
        .chain([test("view::faults::at_random", PAGE, at_random)])
        .collect()
}

fn last_line(lab: &Lab, from: &str, to: &str) -> String {
    lab.verb("trace", &[from, to])
        .stdout
        .lines()
        .last()
        .unwrap_or_default()
        .into()
}

fn of_processes(target: Target) {
    let lab = Lab::on(target, LINE);
    let view = View::start(&lab.home);
    let page = &mut Browser::open(&format!("{}#node=r2&from=r2&to=h2", view.url));
    page.expect("#verdict.good", &["no problem found"]);
    let shows = |page: &mut Browser, fault: &str| {
        page.expect("#problems .of-process", &[&format!("r2's {fault}")]);
        page.expect(".node.impaired", &["r2"]);
        page.expect("#node-state .badge", &[fault]);
    };
    let recovers = |page: &mut Browser| {
        page.expect(".node.impaired, #problems .of-process", &[]);
        page.expect("#node-state .good", &["running"]);
    };

    for process in ["ospfd", "bridge", "zebra", "switch"] {
        lab.verb("stop", &["r2", process]).text();
        shows(page, &format!("{process} is stopped"));
        if ["bridge", "switch"].contains(&process) {
            page.expect("#rows", &[&format!("r2's {process} is stopped")]);
        }
        if process == "switch" {
            page.expect(
                "#hops > p:first-child",
                &["lost at r2: r2's switch is stopped"],
            );
            assert_eq!(last_line(&lab, "r2", "h2"), "r2: r2's switch is stopped");
            assert_eq!(
                last_line(&lab, "h2", "h1"),
                "h2 > r2: r2's switch is stopped"
            );
            await_any(page, "#summary", "verified");
            assert!(!page.texts("header").concat().contains("os error"));
            is_legible(page, "stopped-switch");
        }
        lab.verb("start", &["r2", process]).text();
        recovers(page);
    }

    let bridge = lab.pid("r2", "bridge").unwrap();
    signal(bridge, SIGSTOP);
    shows(page, "bridge is stalled");
    page.expect("#rows", &["r2's bridge is stalled"]);
    page.expect("#hops .warning", &["r2's bridge is stalled"]);
    signal(bridge, SIGCONT);
    recovers(page);

    for crashes in 1..=3 {
        signal(
            wait_for("the bridge", || lab.pid("r2", "bridge").ok_or("none")),
            SIGKILL,
        );
        wait_for("the crash", || {
            (lab.status().unwrap().nodes["r2"].crashes.get("bridge") == Some(&crashes))
                .then_some(())
                .ok_or("none")
        });
    }
    shows(page, "bridge keeps crashing");
    assert_eq!(page.faults, [""; 0]);
}

fn of_links_and_routes(target: Target) {
    let lab = Lab::on(target, LINE);
    let view = View::start(&lab.home);
    let page = &mut Browser::open(&format!("{}#from=h1&to=h2", view.url));
    page.expect("#hops .badge", &["delivered"]);

    // No routing protocol runs on a host's link, so the routes stay.
    let lose = |share| {
        lab.verb("link", &["r2", "h2", "set", "--loss", share, "--one-way"])
            .text()
    };
    lose("30%");
    page.expect(".loss.shown", &["30%"]);
    let [marker, sender, receiver] = [
        ".loss.shown path",
        "[data-name=r2] .shape",
        "[data-name=h2] .shape",
    ]
    .map(|it| page.locate(it));
    let distance = |[x, y]: [f64; 2]| (x - marker[0]).hypot(y - marker[1]);
    assert!(distance(sender) < distance(receiver));
    page.expect(
        "#hops .badge, #hops .warning",
        &["at risk", "the link from r2 to h2 loses 30% of its packets"],
    );
    assert!(
        last_line(&lab, "h1", "h2")
            .ends_with("delivered, but the link from r2 to h2 loses 30% of its packets")
    );
    lose("100%");
    page.expect(
        "#hops > p:first-child",
        &["lost at r2: the link from r2 to h2 loses every packet"],
    );
    assert_eq!(lab.verb("trace", &["h1", "h2"]).status, Some(1));
    assert_eq!(last_line(&lab, "h2", "h1"), "h2 > r2 > r1 > h1: delivered");
    page.expect("#problems .of-loss", &["r2 → h2 loses 100%"]);
    page.click("#problems .of-loss button");
    page.expect("#node-name, #topics [aria-pressed=true]", &["r2", "links"]);
    await_any(page, "#rows td", "100%");

    let subnet = lab.find_node("h2").unwrap().plan().interfaces[0].addresses[0].trunc();
    lab.configure("r1", &[&format!("ip route {subnet} blackhole")]);
    lab.sh(
        "r2",
        "sysctl net.ipv6.conf.eth1.disable_ipv6=0 net.ipv4.conf.eth2.forwarding=0",
    )
    .text();
    page.expect(
        "#hops > p:first-child",
        &["lost at r1: dropped by the switch: its route is a blackhole"],
    );
    page.expect(
        "#problems .of-exception",
        &["r2's kernel forwards IPv4 in eth2, since"],
    );
    await_any(page, "#problems .of-verify", "black hole at r1");
    is_legible(page, "loss-and-blackhole");
    page.click("#problems .of-exception button");
    await_any(page, "#rows td", "IPv4 in eth2");
    assert_eq!(page.faults, [""; 0]);
}

/// What the page must list, by `status` and `verify`. `processes` are those of the lab when all was well.
fn expected(lab: &Lab, processes: &Value) -> BTreeSet<String> {
    let (status, mut all) = (lab.verb("status", &["--json"]).json(), BTreeSet::new());
    for (name, node) in status["nodes"].as_object().unwrap() {
        if node["running"] == false {
            all.insert(format!("{name} is stopped"));
            continue;
        }
        let planned = processes["nodes"][name]["processes"]
            .as_object()
            .unwrap()
            .keys();
        all.extend(
            planned
                .filter(|it| node["processes"][it].is_null())
                .map(|it| format!("{name}'s {it} is stopped")),
        );
        all.extend(
            node["stalled"]
                .as_array()
                .unwrap()
                .iter()
                .map(|it| format!("{name}'s {} is stalled", it.as_str().unwrap())),
        );
    }
    let impaired = all.clone();
    for link in status["links"].as_array().unwrap() {
        let [a, b] = [0, 1].map(|side| &link["ends"][side]);
        let [(one, near), (other, far)] = [a, b].map(|end| {
            (
                end["node"].as_str().unwrap(),
                end["interface"].as_str().unwrap(),
            )
        });
        if link["up"] == false
            && [one, other]
                .iter()
                .all(|it| status["nodes"][it]["running"] == true)
        {
            all.insert(format!("{one}:{near} – {other}:{far} is down"));
        } else if link["up"] == true && a["loss"] != 0.0 {
            all.insert(format!("{one} – {other} loses 100%"));
        }
    }
    let verification = scenario::verify(lab).unwrap();
    let is_explained = |it: &&scenario::Fault| {
        it.kind == scenario::FaultKind::Unreadable
            && impaired
                .iter()
                .any(|text| text.starts_with(&format!("{}'s", it.node)))
    };
    all.extend(
        verification
            .faults
            .iter()
            .filter(|it| !is_explained(it))
            .map(ToString::to_string),
    );
    all
}

fn at_random() {
    let lab = Lab::up(SQUARE);
    let (view, healthy) = (
        View::start(&lab.home),
        lab.verb("status", &["--json"]).json(),
    );
    let page = &mut Browser::open(&view.url);
    let random = &mut StdRng::seed_from_u64(setting("SUPERNODE_SEED", 1));
    let run = |line: &str| {
        let words = Vec::from_iter(line.split(' '));
        lab.verb(words[0], &words[1..]).text();
    };
    for _ in 0..setting("SUPERNODE_ROUNDS", 4) {
        let mut routers = ["r1", "r2", "r3"];
        routers.shuffle(random);
        let [link, process] = [
            ["r1 r2", "r2 r3", "r3 r4", "r4 r1"],
            ["switch", "bridge", "ospfd", "ospf6d"],
        ]
        .map(|all| *all.choose(random).unwrap());
        let stalled = lab.pid(routers[2], process).unwrap();
        let mut faults = vec![
            [
                format!("stop {}", routers[0]),
                format!("start {}", routers[0]),
            ],
            [
                format!("stop {} {process}", routers[1]),
                format!("start {} {process}", routers[1]),
            ],
            [format!("link {link} down"), format!("link {link} up")],
            [
                format!("link {link} set --loss 100%"),
                format!("link {link} set --loss 0"),
            ],
        ];
        faults.shuffle(random);
        faults.truncate(2);
        faults.iter().for_each(|[fault, _]| run(fault));
        let stalls = random.random_ratio(1, 2);
        stalls.then(|| signal(stalled, SIGSTOP));

        wait_for(&format!("the page to agree after {faults:?}"), || {
            let shown = BTreeSet::from_iter(page.texts("#problems li:not(.of-exception)"));
            let (is_verified, wanted) = (
                page.texts("#summary").concat().contains("verified"),
                expected(&lab, &healthy),
            );
            (is_verified && shown == wanted && !shown.is_empty())
                .then_some(())
                .ok_or(format!("{shown:#?}, and not {wanted:#?}"))
        });
        signal(stalled, SIGCONT);
        faults.iter().for_each(|[_, cure]| run(cure));
    }
    page.expect("#verdict.good", &["no problem found"]);
    assert_eq!(page.faults, [""; 0]);
}
