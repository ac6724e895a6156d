//! Salvage in the simulator. Every test runs the compiled P4.

#[path = "../../steering/tests/support/traffic.rs"]
#[allow(dead_code, reason = "each add-on that steers uses a part of it")]
mod traffic;

use std::time::Duration;

use labfile::Family;
use sim::Blueprint;
use supernode_salvage::experiment::{self, Flow};
use supernode_salvage::{Health, NAME, Row, State};

use traffic::{Delivery, Lab, PERFECT};

const ACROSS: [&str; 2] = ["h1", "h2"];
const DIAMOND: &str = include_str!("../../../topologies/diamond.yaml");
/// This is one in a thousand of the packets of a flow of 10 s.
const MOST_LOST: usize = 10;

fn diamond(edit: impl Fn(&str) -> String) -> Blueprint {
    Blueprint::new(plan(&edit(DIAMOND)), &registry()).unwrap()
}

/// Returns the row of the path by s4, at either of its ends.
fn path(lab: &Lab, edge: &str) -> Row {
    let mut rows = lab.rows::<Row>(edge, NAME).into_iter();
    rows.find(|row| ["eth1 eth2", "eth1 eth1"].contains(&&*row.path))
        .unwrap()
}

#[track_caller]
fn assert_salvaged(lab: &mut Lab) {
    let Delivery { lost, duplicates } = lab.delivery();
    assert!(
        lost <= MOST_LOST && duplicates == 0,
        "{lost} lost, {duplicates} twice"
    );
}

/// Runs the experiment on both labs, and returns the most packets that any trial with salvage lost.
fn most_lost(flow: Flow, losses: Vec<u8>) -> f64 {
    let trial = |lab: &Blueprint, loss, seed| Ok(experiment::simulate(lab, flow, loss, seed)?);
    let sweep = experiment::sweep(losses, &registry());
    let mut most = 0.0;
    for point in sweep.simulate(4, 1, trial, |_, _| {}).unwrap().points {
        let [off, on] = experiment::VARIANTS.map(|name| &point.results.variants[name]);
        let lossy_share = if flow.starts_on_a_lossy_link {
            1.0
        } else {
            0.5
        };
        let expected = 1.0 - lossy_share * f64::from(point.level) / 100.0;
        assert!((off["delivered"] - expected).abs() < 0.03, "{point:?}");
        assert!(
            on["reaction_ms"] < 100.0 && on["duplicates"] == 0.0,
            "{point:?}"
        );
        most = (point.results.samples[NAME]["lost"].iter().copied()).fold(most, f64::max);
    }
    most
}

#[test]
fn both_labs_lose_at_most_ten_packets_at_every_loss() {
    let lost = most_lost(Flow::lasting(ms(1000)), vec![10, 50, 80, 90, 100]);
    assert!(lost <= MOST_LOST as f64, "{lost}");
}

#[test]
fn a_slow_flow_loses_one_packet_to_a_dead_link_even_on_an_idle_path() {
    for starts_on_a_lossy_link in [false, true] {
        let flow = Flow {
            duration: ms(2000),
            gap: ms(20),
            starts_on_a_lossy_link,
        };
        assert_eq!(most_lost(flow, vec![100]), 1.0);
    }
}

#[test]
fn the_switches_clone_while_no_bridge_runs() {
    let blueprint = diamond(str::to_owned);
    let mut lab = Lab::settled(&blueprint);
    ["s1", "s2"]
        .into_iter()
        .for_each(|edge| lab.simulation.stop(lab.id(edge)));
    lab.shape("s4", "s2", |it| it.loss = 1.0);
    lab.send(ACROSS, 100, 1, ms(20));
    assert_eq!(
        lab.delivery(),
        Delivery {
            lost: 1,
            duplicates: 0
        }
    );
}

/// The timeout is too long to help here, and so are the reviews.
#[test]
fn a_complaint_comes_by_the_detour() {
    let settings = "addons: [salvage], addon_settings: { salvage: { interval: 200ms } }";
    let blueprint = diamond(|yaml| yaml.replace("addons: [salvage]", settings));
    let mut lab = Lab::settled(&blueprint);
    lab.wait(ms(9000));
    lab.send(ACROSS, 20, 1, ms(2));
    lab.shape("s2", "s4", |it| it.loss = 1.0);
    lab.shape("s4", "s2", |it| it.loss = 0.5);
    lab.send(ACROSS, 50, 1, ms(2));
    assert!(lab.delivery().lost <= 6);
}

#[test]
fn bursts_on_slow_links_clone_nothing() {
    for rate in ["2mbit", "20mbit", "1gbit"] {
        let blueprint = diamond(|yaml| format!("link_defaults: {{ rate: {rate} }}\n{yaml}"));
        let mut lab = Lab::settled(&blueprint);
        lab.payload = 1446;
        for pause in (0..20).map(|nth| ms(70 + 7 * nth)) {
            lab.send(ACROSS, 10, 1, Duration::from_micros(200));
            lab.wait(pause);
        }
        assert_eq!((lab.delivery(), lab.passed("s3")), (PERFECT, 0), "{rate}");
    }
}

#[test]
fn a_healthy_path_clones_nothing_and_sends_little_of_its_own() {
    let blueprint =
        diamond(|yaml| yaml.replace("[s1, s4]", "[s1, s4, { delay: 40ms, jitter: 5ms }]"));
    let mut lab = Lab::settled(&blueprint);
    let sent = |lab: &Lab| lab.simulation.bytes_sent(lab.end("s1", "s4"));
    lab.wait(ms(3000));
    let before = sent(&lab);
    lab.wait(ms(1000));
    assert!(
        sent(&lab) - before < 1500,
        "{} bytes a second",
        sent(&lab) - before
    );

    lab.send(ACROSS, 3000, 1, ms(1));
    assert_eq!((lab.delivery(), lab.passed("s3")), (PERFECT, 0));
    let (near, far) = (path(&lab, "s1"), path(&lab, "s2"));
    assert_eq!((near.sent, near.cloned, far.received), (3000, 0, 3000));
    assert!(near.round_trip_us.abs_diff(81_200) < 6000, "{near:?}");
}

#[test]
fn a_path_goes_from_healthy_by_cloning_and_recovering_to_healthy() {
    let blueprint = diamond(str::to_owned);
    let mut lab = Lab::settled(&blueprint);
    lab.family = Family::V6;
    let mut states = Vec::new();
    for step in 0..300 {
        match step {
            50 => lab.lose("s4", "s2", 0.3),
            150 => lab.lose("s4", "s2", 0.0),
            _ => {}
        }
        lab.send(ACROSS, 10, 1, ms(1));
        states.push(path(&lab, "s1").state);
        if step == 149 {
            let far = path(&lab, "s2");
            assert!((15.0..45.0).contains(&far.loss_percent), "{far:?}");
            assert_eq!([far.state, far.far_state], [State::Cloning; 2]);
        }
    }
    states.dedup();
    use State::{Cloning, Healthy, Recovering};
    assert_eq!(states, [Healthy, Cloning, Recovering, Healthy]);
    assert_salvaged(&mut lab);

    // s3 and s2 run salvage too, so a clone that was cloned again would show here.
    let (near, far) = (path(&lab, "s1"), path(&lab, "s2"));
    assert_eq!(lab.passed("s3") as u64, near.cloned);
    assert_eq!(lab.passed("h2") as u64, far.received - far.duplicates);
    lab.passed.clear();
    lab.send(ACROSS, 100, 1, ms(1));
    assert_eq!(lab.passed("s3"), 0);
}

#[test]
fn the_far_edge_tells_of_what_only_it_can_see() {
    for (loss, seen) in [(0.5, Health::Poor), (1.0, Health::Silent)] {
        let blueprint = diamond(str::to_owned);
        let mut lab = Lab::settled(&blueprint);
        lab.send(ACROSS, 500, 1, ms(1));
        lab.shape("s4", "s2", |it| it.loss = loss);
        lab.send(ACROSS, 500, 1, ms(1));
        let findings = ["s1", "s2"].map(|edge| path(&lab, edge).finding);
        assert_eq!(findings, [Health::Told, seen]);
        assert_salvaged(&mut lab);
    }
}

#[test]
fn delay_alone_starts_cloning() {
    let blueprint = diamond(str::to_owned);
    let mut lab = Lab::settled(&blueprint);
    // The delay rises by steps, so that the path is never silent.
    for delay in (0..=150).step_by(15) {
        lab.shape("s1", "s4", |it| it.delay = ms(delay));
        lab.send(ACROSS, 300, 1, ms(1));
        let state = path(&lab, "s1").state;
        assert!(
            (state == State::Cloning) == (delay > 100) || delay == 105,
            "{delay}"
        );
    }
    assert_eq!(lab.delivery(), PERFECT);
}

#[test]
fn only_the_named_prefixes_are_protected() {
    let settings = "addons: [salvage], addon_settings: { salvage: { prefixes: ['fd00::/16'] } }";
    let blueprint = diamond(|yaml| yaml.replace("addons: [salvage]", settings));
    let mut lab = Lab::settled(&blueprint);
    lab.lose("s1", "s4", 1.0);
    lab.wait(ms(1500));
    for (family, lost) in [(Family::V4, 100), (Family::V6, 0)] {
        lab.family = family;
        lab.send(ACROSS, 100, 1, ms(1));
        assert_eq!(lab.delivery().lost, lost);
    }
}

#[test]
fn each_equal_cost_path_is_judged_by_itself_even_behind_a_single_uplink() {
    let blueprint = diamond(|yaml| {
        (yaml
            .replace(", { cost: 2 }", "")
            .replace("s1: {},", "s0: {}, s1: {},"))
        .replace("  - [h1, s1]", "  - [s0, s1]\n  - [h1, s0]")
    });
    let mut lab = Lab::settled(&blueprint);
    lab.send(ACROSS, 500, 64, ms(1));
    lab.lose("s3", "s2", 0.5);
    lab.send(ACROSS, 1000, 64, ms(1));
    assert_salvaged(&mut lab);
    let rows = lab.rows::<Row>("s0", NAME);
    let used: Vec<_> = rows.iter().filter(|row| row.sent > 0).collect();
    let states: Vec<_> = used
        .iter()
        .map(|row| (&*row.path, row.cloned > 0))
        .collect();
    assert_eq!(
        states,
        [("eth1 eth1 eth2", false), ("eth1 eth2 eth2", true)]
    );
}

#[test]
fn a_path_that_is_dead_from_the_start_is_protected() {
    let blueprint = diamond(str::to_owned);
    let mut lab = Lab::settled(&blueprint);
    lab.lose("s4", "s2", 1.0);
    lab.simulation.start(lab.id("s1"), Duration::ZERO);
    lab.wait(ms(2500));
    lab.send(ACROSS, 200, 1, ms(1));
    assert_eq!(lab.delivery(), PERFECT);
}

#[test]
fn nothing_arrives_twice_across_restarts_and_reroutes() {
    let blueprint = diamond(str::to_owned);
    let mut lab = Lab::settled(&blueprint);
    lab.lose("s1", "s4", 0.2);
    for node in ["s1", "s2", "s4", "s3"] {
        for wipes in [false, true] {
            lab.send(ACROSS, 500, 1, ms(1));
            if wipes {
                lab.simulation.wipe(lab.id(node));
            }
            lab.simulation.start(lab.id(node), Duration::ZERO);
            lab.send(ACROSS, 2500, 1, ms(1));
            assert_eq!(lab.delivery().duplicates, 0, "{node} {wipes}");
            lab.send(ACROSS, 200, 1, ms(1));
            assert_eq!(lab.delivery(), PERFECT, "{node} {wipes}");
        }
    }
    for up in [false, true] {
        lab.send(ACROSS, 300, 1, ms(1));
        lab.set_link("s4", "s2", up);
    }
    lab.send(ACROSS, 300, 1, ms(1));
    let Delivery { lost, duplicates } = lab.delivery();
    assert!(
        lost <= 2 * MOST_LOST && duplicates == 0,
        "{lost} lost, {duplicates} twice"
    );
}

#[test]
fn the_detour_is_as_wide_as_the_path_if_any_is() {
    let yaml = "
defaults: { addons: [salvage] }
link_defaults: { mtu: 9000 }
nodes: { s1: {}, s2: {}, s4: {}, narrow: {}, w1: {}, w2: {}, h1: { kind: host }, h2: { kind: host } }
links: [[s1, s4], [s4, s2], [s1, narrow, { cost: 2 }], [narrow, s2, { cost: 2, mtu: 1500 }],
        [s1, w1], [w1, w2], [w2, s2], [h1, s1], [h2, s2]]";
    let blueprint = Blueprint::new(plan(yaml), &registry()).unwrap();
    let mut lab = Lab::settled(&blueprint);
    lab.payload = 8972;
    lab.lose("s1", "s4", 1.0);
    lab.wait(ms(1500));
    lab.send(ACROSS, 100, 1, ms(1));
    assert_eq!(lab.delivery(), PERFECT);
}

#[test]
fn a_path_with_no_other_way_is_watched_and_not_cloned() {
    let blueprint = diamond(|yaml| yaml.replace("  - [s3, s2, { cost: 2 }]\n", ""));
    let mut lab = Lab::settled(&blueprint);
    lab.lose("s1", "s4", 0.3);
    lab.send(ACROSS, 1000, 1, ms(1));
    let row = path(&lab, "s1");
    assert_eq!(
        (row.state, row.detour, row.cloned),
        (State::Cloning, None, 0)
    );
    assert!(lab.delivery().lost.abs_diff(300) < 60);
}

#[test]
fn the_tables_of_path_sets_hold_as_many_routes_as_steering_takes() {
    let p4info = pipelines::Library::new(registry().p4())
        .pipeline(NAME)
        .unwrap()
        .p4info;
    let tables = p4info.tables.iter();
    let path_sets = tables.filter(|it| it.preamble.as_ref().unwrap().name.starts_with("steer_fan"));
    let sizes: Vec<_> = path_sets.map(|table| table.size as usize).collect();
    assert_eq!(sizes, [steering::MOST_ROUTES; 2]);
}

fn plan(yaml: &str) -> labfile::Plan {
    let lab = labfile::parse(yaml, "lab.yaml".as_ref(), &registry());
    lab.unwrap().plan
}

fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

fn registry() -> addon_lab::Registry {
    addon_lab::Registry::default()
        .with::<supernode_salvage::SalvageAddon>()
        .with::<steering::SteeringAddon>()
}
