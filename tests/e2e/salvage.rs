//! Salvage in real labs. `topologies/*diamond*.yaml` and `all-addons.yaml` have steps of their own, and
//! `sim/tests/` has the rules.

use std::time::Duration;

use addons::Message;
use addons::salvage::{Finding, NAME, Row, State};
use labfile::Target;
use testkit::{Test, test, wait_for};

use crate::support::{Home, LAB, Lab, Offer, on_both_targets};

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
    ];
    tests.extend(on_both_targets(
        "salvage::clones_only_while_a_link_is_dead",
        dead_link,
    ));
    tests
}

fn await_healthy(lab: &Lab) -> Row {
    wait_for("a healthy path", || {
        let rows: Vec<Row> = lab.addon_rows("s1", NAME)?;
        match &rows[..] {
            [row] if (row.state, row.finding) == (State::Healthy, Finding::Good) => Ok(row.clone()),
            _ => Err(format!("{rows:?}")),
        }
    })
}

/// A stall of the machine looks like a dead link, so each part may take several tries. Duplicates may not.
fn dead_link(target: Target) {
    let lab = Lab::on(target, DIAMOND);
    let offer = Offer {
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
        let fared = offer.send(&lab, |number| {
            if number == 500 {
                set_loss("100%")
            }
        });
        set_loss("0%");
        assert_eq!(fared.duplicates, 0);
        let cloned = await_healthy(&lab).cloned - before.cloned;
        (fared.lost < 100 && cloned > 300)
            .then_some(())
            .ok_or(format!("{fared:?}, {cloned} cloned"))
    });
    wait_for("a flow with no clones", || {
        let before = await_healthy(&lab);
        let fared = offer.send(&lab, |_| {});
        let after = await_healthy(&lab);
        let counts = (
            after.sent - before.sent,
            after.cloned - before.cloned,
            fared.lost,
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

fn real_experiment() {
    let line = "experiment salvage --real --variant salvage --loss 50 --duration 1s --json";
    let results = Home::new().run(&line.split(' ').collect::<Vec<_>>()).json();
    for point in results["points"].as_array().unwrap() {
        let figure = |metric| point["variants"][NAME][metric].as_f64().unwrap();
        assert!(
            figure("delivered") > 0.8 && figure("duplicates") == 0.0,
            "{results}"
        );
        assert!(
            figure("overhead") > 0.1 && figure("reaction_ms") < 1000.0,
            "{results}"
        );
    }
}
