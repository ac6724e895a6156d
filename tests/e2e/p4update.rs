//! P4Update in real labs. `topologies/` has labs with steps of their own, and `addons/p4update/tests/` has the checker.

use labfile::Target;
use netns::Action;
use serde_json::Value;
use testkit::{Test, alone, test, wait_for};

use crate::support::{Home, LAB, Lab, on_both_targets};

/// Figure 2's five switches, with a second host at each end. FRR goes by v0 v1 v2 v4.
const FIVE: &str = "
defaults: { addons: [p4update] }
nodes:
  { v0: {}, v1: {}, v2: {}, v3: {}, v4: {},
    a: { kind: host }, b: { kind: host }, y: { kind: host }, z: { kind: host } }
links:
  - [a, v0]
  - [b, v0]
  - [v0, v1, { rate: 10mbit }]
  - [v1, v2]
  - [v2, v3]
  - [v3, v4, { cost: 9 }]
  - [v2, v4]
  - [v0, v3, { rate: 10mbit, cost: 9 }]
  - [v3, v1, { cost: 9 }]
  - [v4, y]
  - [v4, z]
";

const PATHS: [&str; 5] = [
    "v0,v1,v2,v3,v4",
    "v0,v3,v1,v2,v4",
    "v0,v1,v3,v4",
    "v0,v3,v2,v4",
    "v0,v1,v2,v4",
];

pub fn tests() -> Vec<Test> {
    let mut tests = vec![
        test(
            "p4update::bad_moves_are_refused_with_the_reason",
            LAB,
            bad_moves_are_refused,
        ),
        test(
            "p4update::losses_and_restarts_are_survived",
            LAB,
            losses_and_restarts_are_survived,
        ),
        test(
            "p4update::the_experiments_write_their_results",
            &[],
            the_experiments_write_their_results,
        ),
    ];
    tests.extend(on_both_targets(
        "p4update::a_hundred_updates_lose_nothing",
        a_hundred_updates,
    ));
    tests.extend(on_both_targets(
        "p4update::sizes_are_reserved_and_enforced",
        sizes,
    ));
    tests.extend(on_both_targets(
        "p4update::flows_to_a_destination_share_its_rules",
        by_destination,
    ));
    tests.push(alone(test(
        "p4update::the_most_flows_are_pinned_moved_and_released",
        LAB,
        most_flows,
    )));
    tests
}

fn update(lab: &Lab, words: &str) -> crate::support::CommandOutput {
    lab.verb(
        "update",
        &[
            &words.split(' ').collect::<Vec<_>>()[..],
            &["--timeout", "30s"],
        ]
        .concat(),
    )
}

fn await_path(lab: &Lab, from: &str, to: &str, path: &str) {
    wait_for(path, || {
        let trace: Value =
            serde_json::from_str(&lab.verb("trace", &[from, to, "--json"]).result()?).unwrap();
        let found: Vec<_> = trace["path"]
            .as_array()
            .unwrap()
            .iter()
            .filter_map(Value::as_str)
            .collect();
        (found.join(",") == format!("{from},{path},{to}"))
            .then_some(())
            .ok_or(found.join(","))
    });
}

fn run_steps(lab: &Lab, steps: &str) {
    let file = lab
        .home
        .write("steps.yaml", format!("{FIVE}test:\n{steps}"));
    for report in scenario::run(
        lab,
        &labfile::load(&file, &addons::registry()).unwrap().steps,
        |_| {},
    ) {
        assert_eq!(
            report.outcome,
            scenario::Outcome::Passed,
            "{}\n{}",
            report.name,
            report.detail
        );
    }
}

/// `udp` fails on one datagram that is lost or comes twice.
fn a_hundred_updates(target: Target) {
    let lab = Lab::on(target, FIVE);
    let ways = [
        "layer: dual",
        "",
        "layer: single",
        "",
        "method: two-phase",
        "method: relayed",
    ];
    let updates = PATHS
        .into_iter()
        .cycle()
        .zip(ways.into_iter().cycle())
        .take(100);
    let updates: String = updates
        .map(|(path, way)| format!("  - update: {{ from: a, to: z, path: [{path}], {way} }}\n"))
        .collect();
    // Five BMv2s that share busy cores overflow their buffers at 1,000 packets a second.
    let kbit = if target == Target::Bmv2 { 40 } else { 400 };
    let traffic = format!(
        "  - udp: {{ from: a, to: z, rate: {kbit}kbit, size: 100, offloaded: true, background: flow }}\n"
    );
    run_steps(
        &lab,
        &format!("  - ping: all\n{traffic}{updates}  - finish: flow\n"),
    );

    let flows = lab.verb("update", &["--json"]).json();
    assert_eq!(
        (&flows["flows"][0]["version"], &flows["flows"][0]["state"]),
        (&101.into(), &"pinned".into())
    );
    wait_for("the old path to be cleaned", || {
        let rows = lab.verb("show", &["v3", "p4update", "--json"]).json();
        let mut pinned = rows["p4update"].as_array().unwrap().iter();
        (pinned.all(|row| row["state"] == "cleaned"))
            .then_some(())
            .ok_or(rows)
    });
}

fn sizes(target: Target) {
    let lab = Lab::on(target, FIVE);
    update(&lab, "a z --path v0,v3,v4 --size 1mbit").text();
    run_steps(
        &lab,
        "  - udp: { from: a, to: z, family: ipv4, rate: 3mbit, size: 1000, min_rate: 0.7mbit, max_rate: 1.3mbit }\n",
    );

    update(&lab, "a z --path v0,v3,v4 --size 7mbit").text();
    update(&lab, "b y --path v0,v3,v4 --size 7mbit")
        .assert_fails(1, "from v0 to v3 would carry 14000 kbit/s, and has 10000");
    update(&lab, "b y --size 7mbit").text();
    let swap =
        "- { from: a, to: z, path: [v0, v1, v2, v4] }\n- { from: b, to: y, path: [v0, v3, v4] }";
    let file = lab.home.write("swap.yaml", swap);
    lab.verb("update", &["--file", file.to_str().unwrap()])
        .assert_fails(1, "wait for each other's room");

    update(&lab, "a z --release").text();
    assert_eq!(
        update(&lab, "b y --path v0,v3,v4").text(),
        "b to y: v0 > v3 > v4 (version 2, dual layer)\n"
    );
    await_path(&lab, "a", "z", "v0,v1,v2,v4");
    await_path(&lab, "b", "y", "v0,v3,v4");
    run_steps(
        &lab,
        "  - ping: { from: b, to: y, size: 1452, fragment: false }\n",
    );
}

fn by_destination(target: Target) {
    let lab = Lab::on(target, FIVE);
    let groups = || {
        lab.verb("show", &["v3", "tables"])
            .text()
            .matches("multicast")
            .count()
    };
    let at_first = groups();
    update(&lab, "a z --size 1mbit").text();
    update(&lab, "a z --method destination").assert_fails(2, "has a size");
    update(&lab, "a z --release").text();
    update(&lab, "a z --method destination").text();
    assert_eq!(
        update(&lab, "b z --method destination --path v0,v3,v2,v4").text(),
        "b to z: v0 > v3 > v2 > v4 (version 2, dual layer, by destination)\n"
    );
    await_path(&lab, "a", "z", "v0,v3,v2,v4");
    let rows = lab.verb("show", &["v3", "p4update", "--json"]).json();
    assert_eq!(rows["p4update"].as_array().unwrap().len(), 1, "{rows}");

    let apart = "- { from: a, to: z, method: destination, path: [v0, v1, v2, v4] }
- { from: b, to: z, method: destination, path: [v0, v1, v3, v4] }";
    let file = lab.home.write("apart.yaml", apart);
    (lab.verb("update", &["--file", file.to_str().unwrap()]))
        .assert_fails(2, "share one rule at v1");

    update(&lab, "a z --release").text();
    await_path(&lab, "a", "z", "v0,v1,v2,v4");
    await_path(&lab, "b", "z", "v0,v3,v2,v4");
    run_steps(&lab, "  - ping: all\n");
    assert_eq!(groups(), at_first + 1);
    update(&lab, "b z --release").text();
    wait_for("the tree's group to go", || {
        (groups() == at_first).then_some(()).ok_or(groups())
    });
}

/// 32 hosts at one corner of a square send to 32 at the opposite one. The flows fill the link that they take,
/// so no account may leak.
fn most_flows() {
    let hosts = |side: char| (0..32).map(move |nth| format!("{side}{nth}"));
    let nodes: String = (hosts('a')
        .chain(hosts('z'))
        .map(|it| format!("{it}: {{ kind: host }}, ")))
    .collect();
    let attach =
        |side, router| String::from_iter(hosts(side).map(|it| format!("[{it}, {router}], ")));
    let lab = Lab::up(&format!(
        "defaults: {{ addons: [p4update] }}
nodes: {{ {nodes} r1: {{}}, r2: {{}}, r3: {{}}, r4: {{}} }}
links: [{}{} [r1, r2, {{ rate: 1024mbit }}], [r2, r4], [r1, r3, {{ rate: 1024mbit, cost: 9 }}], [r3, r4]]",
        attach('a', "r1"),
        attach('z', "r4")
    ));
    let move_all = |keys: &str| {
        let pairs = hosts('a').flat_map(|from| hosts('z').map(move |to| (from.clone(), to)));
        let moves = pairs.map(|(from, to)| format!("- {{ from: {from}, to: {to}, {keys} }}\n"));
        let file = lab.home.write("moves.yaml", String::from_iter(moves));
        let flags = [
            "--file",
            file.to_str().unwrap(),
            "--json",
            "--timeout",
            "120s",
        ];
        let flows = lab.verb("update", &flags).json()["flows"].take();
        assert_eq!(flows.as_array().unwrap().len(), 1024);
    };
    move_all("path: [r1, r3, r4], size: 1mbit");
    await_path(&lab, "a31", "z31", "r1,r3,r4");
    update(&lab, "z0 a0").assert_fails(1, "at most 1024 flows");
    move_all("path: [r1, r2, r4]");
    move_all("path: [r1, r3, r4]");
    await_path(&lab, "a0", "z17", "r1,r3,r4");
    move_all("release: true");
    await_path(&lab, "a0", "z17", "r1,r2,r4");

    // Trees can hold more flows than the limit, since each counts as one. The released ids must be free first.
    let pairs =
        hosts('a').flat_map(|from| hosts('z').map(move |to| format!("from: {from}, to: {to}")));
    let moves = pairs
        .chain(["from: z0, to: a0".into()])
        .map(|it| format!("- {{ {it}, method: destination }}\n"));
    let file = lab.home.write("trees.yaml", String::from_iter(moves));
    let flags = ["--file", file.to_str().unwrap(), "--timeout", "120s"];
    let pinned = wait_for("1,025 flows in trees", || {
        lab.verb("update", &flags).result()
    });
    assert_eq!(pinned.lines().count(), 1025);
}

fn bad_moves_are_refused() {
    let lab = Lab::up(FIVE);
    for (words, status, reason) in [
        ("a z --path v0,v4", 1, "no link joins v0 and v4"),
        ("a z --path v1,v2,v4", 1, "must start at v0"),
        ("a z --path v0,v1,v3,v1,v2,v4", 1, "visits v1 twice"),
        (
            "a z --path v0,v1,v2,v4 --size 11mbit",
            1,
            "would carry 11000 kbit/s",
        ),
        ("a z --path v0,w,v4", 2, "no node is named `w`"),
        ("v0 z --path v0,v3,v4", 2, "v0 is not a host"),
        ("a a", 2, "two different hosts"),
        ("a z --method destination --size 1mbit", 2, "take no size"),
        ("a z --method two-phase --layer dual", 2, "takes no layer"),
    ] {
        update(&lab, words).assert_fails(status, reason);
    }
    let file = lab
        .home
        .write("moves.yaml", "- { from: a, to: z }\n- { from: b, to: x }");
    lab.verb("update", &["--file", file.to_str().unwrap()])
        .assert_fails(2, "moves.yaml:2");
    let empty = lab.home.write("empty.yaml", "");
    lab.verb("update", &["--file", empty.to_str().unwrap()])
        .assert_fails(2, "empty.yaml: the file has no moves");
    lab.verb("link", &["v3", "v4", "down"]).text();
    wait_for("the link to be down", || {
        let said = update(&lab, "a z --path v0,v3,v4");
        said.stderr
            .contains("from v3 to v4 is down")
            .then_some(())
            .ok_or(said.stderr)
    });

    // A flow that is not pinned is reported when its packets come.
    lab.ping("b", "-4 y").unwrap();
    wait_for("a report", || {
        let listed = lab.verb("update", &[]).text();
        listed
            .lines()
            .any(|line| line.split_whitespace().eq(["b", "y", "frr"]))
            .then_some(())
            .ok_or(listed)
    });
}

fn losses_and_restarts_are_survived() {
    let lab = Lab::up(FIVE);
    let kill = |node, process| {
        lab.find_node(node)
            .unwrap()
            .change_process(process, Action::Kill)
            .unwrap()
    };
    update(&lab, "a z --path v0,v3,v2,v4").text();

    // The notification is lost while the controller dies; the next one goes on where it was.
    lab.verb("link", &["v2", "v1", "set", "--loss", "100%"])
        .text();
    lab.verb(
        "update",
        &["a", "z", "--path", PATHS[1], "--timeout", "100ms"],
    )
    .assert_fails(1, "has not been confirmed");
    lab.find_node("v0")
        .unwrap()
        .change_process("controller", Action::Stop)
        .unwrap();
    lab.verb("link", &["v2", "v1", "set", "--loss", "0%"])
        .text();
    lab.find_node("v0")
        .unwrap()
        .change_process("controller", Action::Start)
        .unwrap();
    let confirmed = |version: u64| {
        wait_for("a confirmation", || {
            let listed: Value =
                serde_json::from_str(&lab.verb("update", &["--json"]).result()?).unwrap();
            let flow = &listed["flows"][0];
            (flow["state"] == "pinned" && flow["version"].as_u64() >= Some(version))
                .then_some(())
                .ok_or(listed.to_string())
        });
        await_path(&lab, "a", "z", PATHS[1]);
    };
    confirmed(3);

    // A flow gets a new version whenever one of its switches may have lost its rule.
    for (node, process, version) in [
        ("v0", "bridge", 4),
        ("v3", "switch", 5),
        ("v0", "controller", 5),
    ] {
        kill(node, process);
        confirmed(version);
    }
    wait_for("the controller", || {
        update(&lab, "a z --path v0,v3,v4").result()
    });

    lab.verb("link", &["v3", "v4", "down"]).text();
    await_path(&lab, "a", "z", "v0,v1,v2,v4");
    assert!(
        lab.verb("update", &[])
            .text()
            .contains("the link from v3 to v4 went down")
    );
}

fn the_experiments_write_their_results() {
    let home = Home::new();
    let (topology, folder) = (
        concat!(env!("CARGO_MANIFEST_DIR"), "/topologies/figure-1.yaml"),
        home.path().join("out"),
    );
    let common = ["--trials", "2", "--json", "-o", folder.to_str().unwrap()];
    let results = home
        .run(
            &[
                &["experiment", "p4update", "--topology", topology],
                &common[..],
            ]
            .concat(),
        )
        .json();
    for variant in [
        "p4update",
        "single-layer",
        "dual-layer",
        "ez-segway",
        "central",
    ] {
        for metric in [
            "single_flow_ms",
            "multi_flow_ms",
            "back_to_back_ms",
            "preparation_us",
        ] {
            assert!(
                results["variants"][variant][metric].as_f64().unwrap() > 0.0,
                "{results}"
            );
        }
        assert_eq!(results["variants"][variant]["violations"], 0.0);
    }
    let results = home
        .run(&[&["experiment", "p4update-safety"], &common[..]].concat())
        .json();
    assert!(results["variants"]["verified"]["moves"].as_f64().unwrap() > 0.0);
    assert!(folder.join("multi_flow_ms.svg").exists() && folder.join("loops.svg").exists());
}
