//! Salvage in real labs. `topologies/*diamond*.yaml` and `all-addons.yaml` have steps of their own, and
//! `addons/salvage/tests/` has the rules.

use std::time::Duration;

use addon_api::Message;
use addons::salvage::{Health, NAME, Row, State};
use labfile::Target;
use testkit::{Test, alone, test, wait_for};

use crate::support::{Home, LAB, Lab, Traffic, on_both_targets};

/// r5 is plain FRR.
const DIAMOND: &str = "
defaults: { addons: [salvage] }
nodes: { s1: {}, s2: {}, s3: {}, s4: {}, r5: { kind: frr }, h1: { kind: host }, h2: { kind: host } }
links: [[s1, s4], [s4, s2], [s1, s3, { cost: 2 }], [s3, s2, { cost: 2 }], [h1, s1], [s2, r5], [h2, r5]]";

pub fn tests() -> Vec<Test> {
    let mut tests = vec![
        test(
            "salvage::tcp_keeps_half_its_rate_at_30_percent_loss",
            LAB,
            tcp,
        ),
        test(
            "salvage::the_experiment_runs_in_real_labs",
            LAB,
            real_experiment,
        ),
        test(
            "salvage::leaves_a_prefix_that_turns_off_the_path_to_frr",
            LAB,
            longer_prefix,
        ),
        test("salvage::no_kernel_forwards_a_clone", LAB, narrow_detour),
        test(
            "salvage::the_first_releases_program_still_clones",
            LAB,
            older_program,
        ),
    ];
    tests.extend(
        on_both_targets(
            "salvage::a_dead_link_costs_a_slow_flow_one_packet",
            slow_flow,
        )
        .map(alone),
    );
    tests
        .extend(on_both_targets("salvage::clones_only_while_a_link_is_dead", dead_link).map(alone));
    tests
}

fn await_healthy(lab: &Lab) -> Row {
    wait_for("a healthy path", || {
        let rows: Vec<Row> = lab.addon_rows("s1", NAME)?;
        match &rows[..] {
            [row] if (row.state, row.finding) == (State::Healthy, Health::Good) => Ok(row.clone()),
            _ => Err(format!("{rows:?}")),
        }
    })
}

/// A stall of the machine looks like a dead link, so each part may take several tries. Duplicates may not.
fn dead_link(target: Target) {
    let lab = Lab::on(target, DIAMOND);
    let traffic = Traffic {
        count: 1000,
        flow_length: 1000,
        bytes: 1472,
        per_second: 1000,
    };
    let mut beyond = lab.find_node("r5").unwrap().capture(0).unwrap();
    let set_loss = |loss| {
        _ = lab
            .verb("link", &["s4", "s2", "set", "--loss", loss])
            .text()
    };
    wait_for("all but 1% of a flow of 10 s", || {
        let before = await_healthy(&lab);
        let losses = traffic.send(&lab, |number| {
            if number == 500 {
                set_loss("100%")
            }
        });
        set_loss("0%");
        assert_eq!(losses.duplicates, 0);
        let cloned = await_healthy(&lab).cloned - before.cloned;
        (losses.lost < 100 && cloned > 300)
            .then_some(())
            .ok_or(format!("{losses:?}, {cloned} cloned"))
    });
    wait_for("a flow with no clones", || {
        let before = await_healthy(&lab);
        let losses = traffic.send(&lab, |_| {});
        let after = await_healthy(&lab);
        let counts = (
            after.sent - before.sent,
            after.cloned - before.cloned,
            losses.lost,
        );
        (counts == (1000, 0, 0))
            .then_some(())
            .ok_or(format!("{counts:?}"))
    });

    let mut full_frames = 0;
    while let Some(frame) = beyond.next_frame(Duration::ZERO).unwrap() {
        assert_eq!(
            Message::kind_of(frame.bytes),
            None,
            "a header has reached plain FRR"
        );
        full_frames += usize::from(frame.bytes.len() == 1514);
    }
    assert!(full_frames > 10);
    // The switches started at different times, so their clocks differ by far more than this.
    wait_for("a round trip", || {
        let round_trip = await_healthy(&lab).round_trip_us;
        (1..20_000)
            .contains(&round_trip)
            .then_some(())
            .ok_or(round_trip)
    });
    assert!(
        lab.verb("show", &["s2", NAME])
            .text()
            .contains("DUPLICATES")
    );
}

/// A stall of the machine can make the switches wait longer for an acknowledgement, so this may take several tries.
fn slow_flow(target: Target) {
    let lab = Lab::on(target, DIAMOND);
    let traffic = Traffic {
        count: 30,
        flow_length: 30,
        bytes: 1000,
        per_second: 50,
    };
    let set_loss = |loss| {
        lab.verb("link", &["s4", "s2", "set", "--loss", loss])
            .text()
    };
    wait_for("a flow that loses one packet", || {
        await_healthy(&lab);
        let losses = traffic.send(&lab, |number| _ = (number == 10).then(|| set_loss("100%")));
        set_loss("0%");
        assert_eq!(losses.duplicates, 0);
        let row = wait_for("the path to be cloned", || {
            let rows: Vec<Row> = lab.addon_rows("s1", NAME)?;
            (rows.into_iter().find(|row| row.cloned > 0)).ok_or("no clone".to_owned())
        });
        // Traffic keeps the reviews frequent, so that the path recovers soon.
        traffic.send(&lab, |_| {});
        (losses.lost <= 1)
            .then_some(())
            .ok_or(format!("{losses:?}, {row:?}"))
    });
}

fn older_program() {
    let lab = Lab::up(DIAMOND);
    lab.load_older_program(NAME);
    lab.passes(
        DIAMOND,
        "  - link: { between: [s4, s2], loss: 30% }\n  - udp: { from: h1, to: h2, rate: 400kbit }\n",
    );
}

fn tcp() {
    let steps = "
link_defaults: { rate: 20mbit }
test:
  - link: { between: [s1, s4], loss: 30% }
  - tcp: { from: h1, to: h2, duration: 1s, min_rate: 10mbit }";
    let home = Home::new();
    home.write("lab.yaml", format!("{DIAMOND}{steps}"));
    home.run(&["run", "lab.yaml"]).text();
}

/// s3's kernel could fragment the clones, which would then pass the far edge unrecognised.
fn narrow_detour() {
    let lab = Lab::up(&DIAMOND.replace("[s3, s2, { cost: 2", "[s3, s2, { mtu: 1280, cost: 2"));
    await_healthy(&lab);
    lab.verb("link", &["s4", "s2", "set", "--loss", "30%"])
        .text();
    wait_for("clones", || {
        let said = lab
            .sh("h1", "ping -4 -q -M dont -s 1400 -c 200 -i 0.005 -W 1 h2")
            .result()?;
        assert!(!said.contains("duplicates"), "{said}");
        let rows: Vec<Row> = lab.addon_rows("s1", NAME)?;
        (rows[0].cloned > 100).then_some(()).ok_or(said)
    });
}

/// Only s4 knows that a part of 10.9.0.0/16 is not behind s2.
fn longer_prefix() {
    let lab = Lab::up(
        "
defaults: { addons: [salvage] }
families: [ipv4]
nodes:
  { s1: { routes: { 10.9.0.0/16: s5 } }, s5: { routes: { 10.9.0.0/16: s4 } }, s2: { routes: { 10.9.0.0/16: h2 } },
    s4: { routes: { 10.9.0.0/16: s2, 10.9.1.0/24: h3 } }, s3: { routes: { 10.9.0.0/16: s2 } }, h1: { kind: host },
    h2: { kind: host, startup: ip address add 10.9.0.1/32 dev lo },
    h3: { kind: host, startup: ip address add 10.9.1.1/32 dev lo } }
links: [[s1, s5], [s5, s4], [s4, s2], [s1, s3, { cost: 9 }], [s3, s2, { cost: 9 }], [h1, s1], [h2, s2], [h3, s4]]",
    );
    let sent_to_s2 = || {
        let rows: Vec<Row> = lab.addon_rows("s1", NAME).unwrap();
        let across = rows.iter().filter(|row| row.path.split(' ').count() == 3);
        across.map(|row| row.sent).sum::<u64>()
    };
    wait_for("a protected packet", || {
        lab.ping("h1", "10.9.0.1")?;
        (sent_to_s2() > 0).then_some(()).ok_or("none".to_owned())
    });
    wait_for("a flow that is left alone", || {
        let before = sent_to_s2();
        let said = lab
            .sh("h1", "ping -q -c 200 -i 0.005 -W 1 10.9.1.1")
            .result()?;
        (said.contains(" 200 received") && sent_to_s2() == before)
            .then_some(())
            .ok_or(said)
    });
}

/// Without salvage a quarter of the flow would be lost. A stall of the machine can slow the reaction.
fn real_experiment() {
    let line = "experiment salvage --real --variant salvage --loss 50 --duration 1s --json";
    wait_for("a quick reaction in both labs", || {
        let results = Home::new().run(&line.split(' ').collect::<Vec<_>>()).json();
        let is_quick = |lab: usize| {
            let figure = |metric| {
                results["points"][lab]["variants"][NAME][metric]
                    .as_f64()
                    .unwrap()
            };
            assert_eq!(figure("duplicates"), 0.0, "{results}");
            figure("delivered") > 0.9 && figure("overhead") > 0.1 && figure("reaction_ms") < 200.0
        };
        (is_quick(0) && is_quick(1))
            .then_some(())
            .ok_or(results.to_string())
    });
}
