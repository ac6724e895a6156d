//! Balance in real labs. `topologies/two-pods.yaml` has steps of its own, and `addons/balance/tests/` has the rules.

use std::thread;

use addons::balance::{NAME, Row};
use labfile::Target;
use netns::Action;
use testkit::{Test, alone, test, wait_for};

use crate::support::{Home, LAB, Lab, Traffic, on_both_targets};

const TWO_PATHS: &str = "
defaults: { addons: [balance] }
nodes: { r1: {}, slow: {}, fast: {}, r2: {}, h1: { kind: host }, h2: { kind: host } }
links: [[r1, slow], [r1, fast], [slow, r2, { rate: 10mbit }], [fast, r2, { rate: 40mbit }], [h1, r1], [h2, r2]]";

pub fn tests() -> Vec<Test> {
    let mut tests = vec![
        alone(test(
            "balance::loses_a_third_of_what_ecmp_does",
            LAB,
            beats_ecmp,
        )),
        test(
            "balance::obeys_a_route_that_only_a_later_hop_has",
            LAB,
            obeys_frr,
        ),
        test(
            "balance::the_first_releases_program_follows_the_weights",
            LAB,
            older_program,
        ),
        test(
            "balance::the_experiment_runs_the_thesis_lab",
            LAB,
            thesis_experiment,
        ),
        test(
            "balance::the_experiment_runs_real_tcp",
            LAB,
            real_experiment,
        ),
        test(
            "balance::the_experiment_writes_its_results",
            &[],
            experiment,
        ),
    ];
    let [embedded, bmv2] = on_both_targets("balance::the_queue_band_falls", overload);
    tests.extend([embedded, alone(bmv2)]);
    tests
}

/// Waits until r1's rows, of which the slow path's is the first, are as wanted.
fn await_rows(lab: &Lab, what: &str, is_met: impl Fn(&[Row]) -> bool) {
    wait_for(what, || {
        let rows: Vec<Row> = lab.addon_rows("r1", NAME)?;
        (rows.len() == 2 && is_met(&rows))
            .then_some(())
            .ok_or(format!("{rows:?}"))
    })
}

fn await_idle(lab: &Lab) {
    await_rows(lab, "idle paths", |rows| {
        [rows[0].weight, rows[1].weight] == [16, 1024]
    });
}

fn beats_ecmp() {
    // 40 Mbit/s of frames, in flows of ten.
    let traffic = Traffic {
        count: 7000,
        flow_length: 10,
        bytes: 1400,
        per_second: 3467,
    };
    let ecmp = traffic
        .send(&Lab::up(&TWO_PATHS.replace("[balance]", "[]")), |_| {})
        .lost;
    assert!(ecmp > 1000, "ECMP lost only {ecmp}");
    let lab = Lab::up(TWO_PATHS);
    wait_for("a third of ECMP's loss", || {
        await_idle(&lab);
        let lost = traffic.send(&lab, |_| {}).lost;
        println!("of {}, ECMP lost {ecmp} and balance {lost}", traffic.count);
        (3 * lost <= ecmp)
            .then_some(())
            .ok_or(format!("{lost} against {ecmp}"))
    });
    await_rows(&lab, "the bytes", |rows| rows[1].bytes > 2 * rows[0].bytes);
    assert!(
        lab.verb("show", &["r1", NAME])
            .text()
            .contains("QUEUE FREE")
    );
}

fn older_program() {
    let lab = Lab::up(TWO_PATHS);
    lab.load_older_program(NAME);
    let traffic = Traffic {
        count: 200,
        flow_length: 1,
        bytes: 200,
        per_second: 500,
    };
    // The slow path is the first, and is what that program takes when nothing else wins.
    wait_for("packets on the fast path", || {
        await_idle(&lab);
        traffic.send(&lab, |_| {});
        let rows: Vec<Row> = lab.addon_rows("r1", NAME)?;
        (rows[1].bytes > 20_000 + 8 * rows[0].bytes)
            .then_some(())
            .ok_or(format!("{rows:?}"))
    });
}

/// The rates are set live, and a restarted bridge must hear of them again.
fn overload(target: Target) {
    let lab = Lab::on(
        target,
        &TWO_PATHS.replace(
            "[balance]",
            "[balance], addon_settings: { balance: { weights: none } }",
        ),
    );
    await_rows(&lab, "empty queues", |rows| rows[0].queue_band == Some(8));
    lab.verb("link", &["slow", "r2", "set", "--rate", "500kbit"])
        .text();
    let slow = lab.find_node("slow").unwrap();
    slow.change_process("bridge", Action::Restart).unwrap();
    let traffic = Traffic {
        count: 500,
        flow_length: 1,
        bytes: 1400,
        per_second: 200,
    };
    wait_for("a full queue", || {
        thread::scope(|scope| {
            let sender = scope.spawn(|| traffic.send(&lab, |_| {}));
            let mut bands = Vec::new();
            while !sender.is_finished() {
                let rows: Vec<Row> = lab.addon_rows("r1", NAME)?;
                bands.extend(rows.first().map(|row| (row.link_band, row.queue_band)));
                bands.dedup();
                let is_hasty = rows.iter().any(|row| (1..200).contains(&row.interval_ms));
                assert!(!(is_hasty && target == Target::Bmv2), "{rows:?}");
            }
            bands
                .contains(&(Some(1), Some(1)))
                .then_some(())
                .ok_or(format!("{bands:?}"))
        })
    });
    await_rows(&lab, "an empty queue", |rows| rows[0].queue_band == Some(8));
}

fn obeys_frr() {
    let lab = Lab::up(
        "
defaults: { addons: [balance] }
families: [ipv4]
nodes:
  { r1: {}, a: { routes: { 10.2.0.9/32: h3 } }, b: { routes: { 10.2.0.9/32: h3 } }, r2: {},
    h1: { kind: host }, h2: { kind: host }, h3: { kind: host, startup: ip address add 10.2.0.9/32 dev lo } }
links: [[r1, a], [r1, b], [a, r2], [b, r2], [h1, r1], [h2, r2, { subnet: 10.2.0.0/24 }], [h3, a], [h3, b]]",
    );
    wait_for("weights", || {
        let rows: Vec<Row> = lab.addon_rows("r1", NAME)?;
        let across = rows
            .iter()
            .filter(|row| row.to.starts_with("10.2.0.0/24") && row.weight > 0);
        (across.count() == 2)
            .then_some(())
            .ok_or(format!("{rows:?}"))
    });
    wait_for("an answer from h3", || lab.ping("h1", "10.2.0.9"));
}

fn experiment() {
    let home = Home::new();
    let run = |more: &str| {
        let line = format!("experiment balance --trials 1 --duration 300ms -o out {more}");
        home.run(&line.split(' ').collect::<Vec<_>>())
    };
    let results = run("--load 30,90% --json --html report.html").json();
    for variant in ["ecmp", "flowlet", "links", "links-queues"] {
        let figures = results["variants"][variant].as_object().unwrap();
        let names = "delay_ms throughput_mbit loss flow_completion_ms reordered probe_overhead";
        assert!(figures.keys().eq(names.split(' ')), "{results}");
        assert!(
            figures.values().all(|figure| figure.is_number()),
            "{results}"
        );
    }
    assert_eq!(results["points"][3]["lab"], "slow-link");
    let read = |file| std::fs::read_to_string(home.path().join(file)).unwrap();
    assert_eq!(read("out/points.csv").lines().count(), 1 + 2 * 2 * 4 * 6);
    assert!(read("out/slow-link-loss.svg").contains("links-queues"));
    assert!(read("report.html").contains("the thesis has 1.28"));
    run("--load 0").assert_fails(2, "--load");
    run("--html missing/report.html").assert_fails(2, "missing/report.html");
}

fn real_experiment() {
    let line =
        "experiment balance --real --variant links --load 50 --trials 1 --duration 1s --json";
    let results = Home::new().run(&line.split(' ').collect::<Vec<_>>()).json();
    for metric in [
        "delay_ms",
        "throughput_mbit",
        "flow_completion_ms",
        "probe_overhead",
    ] {
        assert!(
            results["variants"]["links"][metric].as_f64().unwrap() > 0.0,
            "{results}"
        );
    }
}

fn thesis_experiment() {
    let run = |more: &str| {
        let line = format!(
            "experiment balance --thesis --variant ecmp --load 20 --trials 1 --duration 1s {more}"
        );
        Home::new().run(&line.split(' ').collect::<Vec<_>>())
    };
    let results = run("--congestion-control reno --json").json();
    let figure = |metric| {
        results["points"][0]["variants"]["ecmp"][metric]
            .as_f64()
            .unwrap()
    };
    assert_eq!(results["points"][0]["lab"], "thesis");
    // The measuring flow is faster than its host's link, so it must queue there.
    assert!(figure("measured_delay_ms") > 30.0, "{results}");
    assert!(
        (0.1..2.5).contains(&figure("measured_throughput_mbit")),
        "{results}"
    );
    assert!(figure("measured_loss") < 0.9, "{results}");
    run("--congestion-control vegan").assert_fails(1, "cannot use `vegan`");
}
