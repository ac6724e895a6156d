//! Promise in real labs. `topologies/promise*.yaml` have steps of their own, and `addons/promise/tests/` has the
//! protocol's rules.

use std::collections::BTreeMap;
use std::time::Duration;

use addons::promise::{NAME, Row, State, Variant};
use ipnet::IpNet;
use labfile::Target;
use netns::Action;
use serde_json::{Value, json};
use sim::{Blueprint, Simulation};
use testkit::{Need, Test, test, wait_for};

use crate::support::{Home, LAB, Lab, on_both_targets};

/// One line of routers, each with a variant of its own.
const MIXED: &str = "
defaults: { protocols: [], addons: [promise] }
nodes:
  h1: { kind: host }
  r1: { addon_settings: { promise: { variant: promise-data } } }
  r2: { addon_settings: { promise: { variant: promise-control } } }
  r3: { addon_settings: { promise: { variant: dsdv-data } } }
  r4: { addon_settings: { promise: { variant: dsdv-control } } }
  h2: { kind: host }
links: [[h1, r1], [r1, r2], [r2, r3], [r3, r4], [r4, h2, { subnet: 10.2.0.0/24 }]]";

pub fn tests() -> Vec<Test> {
    let mut tests = vec![
        test(
            "promise::frr_wins_a_prefix_and_the_longer_prefix_wins",
            LAB,
            precedence,
        ),
        test(
            "promise::abilene_ends_as_in_the_simulator",
            &[LAB, &[Need::Shared]].concat(),
            abilene,
        ),
        test(
            "promise::the_experiment_writes_its_results",
            &[],
            the_experiment_writes_its_results,
        ),
    ];
    tests.extend(on_both_targets(
        "promise::all_variants_together",
        all_variants_together,
    ));
    tests.extend(on_both_targets(
        "promise::a_broken_route_asks_for_a_round",
        |target| {
            run(target, include_str!("promise/ring.yaml"));
        },
    ));
    tests.extend(on_both_targets(
        "promise::a_restarted_node_keeps_no_old_route",
        |target| {
            run(target, include_str!("promise/restart.yaml"));
        },
    ));
    tests
}

fn run(target: Target, yaml: &str) {
    let home = Home::new();
    home.write("lab.yaml", format!("target: {}\n{yaml}", json!(target)));
    home.run(&["run", "lab.yaml"]).text();
}

fn rows(lab: &Lab, node: &str) -> Vec<Row> {
    lab.addon_rows(node, NAME).unwrap()
}

fn far_subnet(lab: &Lab, node: &str) -> Result<Row, String> {
    let rows: Vec<Row> = lab.addon_rows(node, NAME)?;
    let row = rows
        .into_iter()
        .find(|row| row.prefix.to_string() == "10.2.0.0/24");
    row.filter(|row| row.state == State::Elected)
        .ok_or("no route".into())
}

fn all_variants_together(target: Target) {
    let lab = Lab::on(target, MIXED);
    wait_for("a path", || lab.ping("h1", "-4 h2"));
    let lengths = ["r1", "r2", "r3"].map(|node| far_subnet(&lab, node).unwrap().length);
    assert_eq!(lengths, [3, 2, 1].map(Some));
    assert!(
        lab.verb("show", &["r1", NAME])
            .text()
            .contains("PROMISE VIA")
    );

    // zebra has sent the route back, and the switch still has Promise's own.
    wait_for("zebra's echo", || {
        let known = lab
            .verb("vtysh", &["r1", "-c", "show ip route 10.2.0.0/24"])
            .result()?;
        known.contains("distance 130").then_some(()).ok_or(known)
    });
    let routes = lab.verb("show", &["r1", "routes", "--json"]).json();
    let route = routes["routes"]
        .as_array()
        .unwrap()
        .iter()
        .find(|route| route["prefix"] == "10.2.0.0/24");
    assert!(route.unwrap()["addon"].is_number(), "{routes}");

    for node in ["r1", "r2"] {
        lab.find_node(node)
            .unwrap()
            .change_process("bridge", Action::Restart)
            .unwrap();
        wait_for("a round", || far_subnet(&lab, node));
        let status = lab.verb("show", &[node, "bridge", "--json"]).json();
        assert_eq!(
            status["writes"], 0,
            "a restarted bridge leaves {node}'s routes alone: {status}"
        );
    }
    lab.find_node("r3")
        .unwrap()
        .change_process("switch", Action::Kill)
        .unwrap();
    wait_for("a path through the emptied switch", || {
        lab.ping("h1", "-4 h2")
    });
}

fn precedence() {
    let lab = Lab::up(
        "
defaults: { protocols: [], addons: [promise] }
nodes:
  r1: { routes: { 10.0.0.0/8: blackhole } }
  r2: {}
  h1: { kind: host }
  h2: { kind: host }
links: [[h1, r1], [r1, r2], [r2, h2, { subnet: 10.2.0.0/24 }]]",
    );
    let is_delivered = |wanted: bool| {
        wait_for("the route", || {
            let trace = lab.verb("trace", &["h1", "h2", "--json"]).stdout;
            let delivered =
                serde_json::from_str::<Value>(&trace).is_ok_and(|trace| trace["delivered"] == true);
            (delivered == wanted).then_some(()).ok_or(trace)
        })
    };
    let configure = |line| {
        lab.verb("vtysh", &["r1", "-c", "configure", "-c", line])
            .text()
    };
    is_delivered(true);
    configure("ip route 10.2.0.0/24 blackhole");
    is_delivered(false);
    configure("ip route 10.2.0.0/24 blackhole 200");
    configure("no ip route 10.2.0.0/24 blackhole 1");
    is_delivered(true);
}

fn abilene() {
    let lengths = |rows: Vec<Row>| -> BTreeMap<IpNet, _> {
        rows.iter().map(|row| (row.prefix, row.length)).collect()
    };
    let lab = Lab::up(
        &json!({
            "import": testkit::shared().join("data/zoo/Abilene.gml"),
            "families": "ipv4",
            "defaults": { "protocols": [], "addons": [NAME] },
        })
        .to_string(),
    );
    let blueprint = Blueprint::new(lab.plan().clone(), &addons::registry()).unwrap();
    let mut simulation = Simulation::new(&blueprint, 1);
    simulation.start_all(Duration::from_secs(1));
    for is_cut in [false, true] {
        lab.set_link(0, !is_cut).unwrap();
        simulation.set_link(0, !is_cut);
        simulation.run_for(Duration::from_secs(3), |_, _, _| {});
        for (id, node) in lab
            .plan()
            .nodes
            .iter()
            .enumerate()
            .filter(|(_, node)| node.bridge.is_some())
        {
            let simulated =
                lengths(serde_json::from_value(simulation.report(id, NAME).unwrap()).unwrap());
            assert!(simulated.len() >= 11 && simulated.values().all(Option::is_some));
            wait_for("the simulator's lengths", || {
                let real = lengths(rows(&lab, &node.name));
                (real == simulated)
                    .then_some(())
                    .ok_or_else(|| format!("{real:?} against {simulated:?}"))
            });
        }
    }
}

fn the_experiment_writes_its_results() {
    let home = Home::new();
    let (topology, folder) = (
        home.write("ring.yaml", "generate: { ring: { routers: 5 } }"),
        home.path().join("out"),
    );
    let run = |more: &[&str]| {
        let (topology, folder) = (topology.to_str().unwrap(), folder.to_str().unwrap());
        home.run(
            &[
                &["experiment", NAME, "--topology", topology, "-o", folder],
                more,
            ]
            .concat(),
        )
    };
    let results = run(&["--trials", "2", "--json"]).json();
    for variant in Variant::ALL {
        for metric in [
            "route_changes",
            "route_changes_after_failure",
            "convergence_ms",
            "probes",
        ] {
            assert!(
                results["variants"][variant.name()][metric]
                    .as_f64()
                    .unwrap()
                    > 0.0,
                "{results}"
            );
        }
    }
    let read = |file| std::fs::read_to_string(folder.join(file)).unwrap();
    assert_eq!(read("trials.csv").lines().count(), 1 + 4 * 2);
    assert!(read("convergence_ms.svg").contains("promise-data"));
    assert!(
        run(&["--trials", "2", "--variant", "dsdv-data"])
            .text()
            .contains(" ± ")
    );

    run(&["--trials", "0"]).assert_fails(2, "--trials");
    home.write(
        "ring.yaml",
        "nodes: { r1: {}, h1: { kind: host } }\nlinks: [[r1, h1]]",
    );
    run(&[]).assert_fails(2, "ring.yaml: no link joins two routers");
}
