//! Probe-weighted balancing in the simulator. Every test runs the compiled P4.

#[path = "../../steering/tests/support/traffic.rs"]
#[allow(dead_code, reason = "each add-on that steers uses a part of it")]
mod traffic;

use std::num::NonZero;
use std::time::Duration;

use engine::QueueConfig;
use labfile::Family;
use sim::{Blueprint, Datagram, Event};
use supernode_balance::experiment::{self, Options, Pattern};
use supernode_balance::{NAME, Probe, Row, Settings};

use traffic::{Lab, PERFECT};

const ACROSS: [&str; 2] = ["h1", "h2"];
const TICK: u16 = 0x0140;
const TWO_PODS: &str = include_str!("../../../topologies/two-pods.yaml");

fn diamond(settings: &str) -> Blueprint {
    let yaml = format!(
        "
defaults: {{ addons: [balance], addon_settings: {{ balance: {{ {settings} }} }} }}
nodes: {{ r1: {{}}, slow: {{}}, fast: {{}}, r2: {{}}, h1: {{ kind: host }}, h2: {{ kind: host }} }}
links: [[r1, slow], [r1, fast], [slow, r2, {{ rate: 10mbit }}], [fast, r2, {{ rate: 40mbit }}], [h1, r1], [h2, r2]]"
    );
    Blueprint::new(plan(&yaml), &registry()).unwrap()
}

fn weights(lab: &Lab) -> Vec<u16> {
    let rows = lab.rows::<Row>("r1", NAME);
    rows.iter().map(|row| row.weight).collect()
}

fn with_only_the_slow_path(blueprint: &Blueprint) -> Lab<'_> {
    let mut lab = Lab::settled(blueprint);
    lab.lose("r1", "fast", 1.0);
    lab.wait(ms(1500));
    lab
}

#[test]
fn table_3_1_gives_table_3_2() {
    const WEIGHTS: [u16; 8] = [64, 24, 24, 50, 27, 8, 0, 30];
    const FLOWS: u32 = 227 * 100;
    let settings =
        "addons: [balance], addon_settings: { balance: { scoring: sum, interval: 60s } }";
    let yaml = TWO_PODS.replace("addons: [balance]", settings);
    let blueprint = Blueprint::new(plan(&yaml.replace("10mbit", "1gbit")), &registry()).unwrap();
    let mut lab = Lab::settled(&blueprint);
    let edge = lab.id("edge1");
    // This acts as if each path set's probes had returned with these weights. The next probes are a minute
    // away.
    let return_probes = |lab: &mut Lab| {
        for set in 1..256 {
            for (path, weight) in (16 * set..).zip(WEIGHTS) {
                let is_back = true;
                let probe = Probe {
                    path,
                    weight,
                    is_back,
                    ..Probe::default()
                };
                lab.simulation.packet_out(edge, probe.to_message());
            }
        }
        lab.wait(ms(50));
    };
    return_probes(&mut lab);
    lab.payload = 200;
    lab.send(["h1", "h8"], FLOWS, FLOWS, Duration::from_micros(500));
    assert_eq!(lab.delivery(), PERFECT);
    return_probes(&mut lab);

    let rows = lab.rows::<Row>("edge1", NAME);
    let set = (rows.chunk_by(|a, b| a.to == b.to)).find(|set| set[0].bytes > 0);
    let packets: Vec<_> = set.unwrap().iter().map(|row| row.bytes / 254).collect();
    assert_eq!(packets.iter().sum::<u64>(), u64::from(FLOWS));
    assert_eq!(packets[6], 0, "weight 0 is never chosen");
    for (found, weight) in packets.iter().zip(WEIGHTS) {
        let share = f64::from(weight) / 227.0;
        let variance = f64::from(FLOWS) * share * (1.0 - share);
        let error = found.abs_diff(100 * u64::from(weight)) as f64;
        assert!(error <= 3.0 * variance.sqrt(), "{packets:?}");
    }
}

#[test]
fn flowlets_that_start_together_share_equal_paths_evenly() {
    let blueprint = Blueprint::new(plan(TWO_PODS), &registry()).unwrap();
    let mut lab = Lab::settled(&blueprint);
    lab.payload = 200;
    let mut former = vec![0; 8];
    for flows in [2, 8, 8, 16, 48, 48] {
        lab.send(["h1", "h8"], flows, 60_000, Duration::ZERO);
        assert_eq!(lab.delivery(), PERFECT);
        lab.wait(ms(500));
        let rows = lab.rows::<Row>("edge1", NAME);
        let set =
            (rows.chunk_by(|a, b| a.to == b.to)).find(|set| set.iter().any(|it| it.bytes > 0));
        let packets: Vec<_> = set.unwrap().iter().map(|row| row.bytes / 254).collect();
        let new: Vec<_> = packets
            .iter()
            .zip(&former)
            .map(|(now, then)| now - then)
            .collect();
        assert_eq!(new.iter().sum::<u64>(), u64::from(flows));
        let most = if flows < 8 {
            1
        } else {
            u64::from(flows) / 8 + 1
        };
        assert!(new.iter().all(|count| *count <= most), "{new:?}");
        former = packets;
    }
}

#[test]
fn the_first_flowlets_of_different_edges_take_different_ways() {
    let blueprint = Blueprint::new(plan(TWO_PODS), &registry()).unwrap();
    let mut lab = Lab::settled(&blueprint);
    for (left, right) in [("h1", "h5"), ("h1", "h7"), ("h3", "h5"), ("h3", "h7")] {
        lab.send([left, right], 1, 1, ms(20));
        lab.send([right, left], 1, 1, ms(20));
    }
    assert!(
        ["core1", "core2"].iter().all(|core| lab.passed(core) > 0),
        "{:?}",
        lab.passed
    );
}

/// The pauses are far longer than the idle round trip, but shorter than the wait in the full queue.
#[test]
fn a_flow_that_pauses_behind_a_queue_is_not_reordered() {
    let blueprint = diamond("weights: none");
    let mut lab = Lab::settled(&blueprint);
    lab.payload = 1446;
    // Half of these flows take the slow path, and offer it twice its rate.
    let crowd = |lab: &mut Lab, count| lab.send(ACROSS, count, 50_000, Duration::from_micros(300));
    crowd(&mut lab, 1000);
    let ends = ACROSS.map(|host| lab.id(host));
    for number in 0..60 {
        let (flow, bytes) = (80, 200);
        (lab.simulation).send_datagram(
            ends,
            Family::V4,
            Datagram {
                flow,
                number,
                bytes,
            },
        );
        crowd(&mut lab, 100);
    }
    let own = lab.arrived.iter().filter(|it| it.flow == 80);
    let numbers: Vec<_> = own.map(|it| it.number).collect();
    assert!(numbers.len() > 15 && numbers.is_sorted(), "{numbers:?}");
    assert_eq!(lab.rows::<Row>("r1", NAME)[0].queue_band, Some(1));
}

#[test]
fn an_idle_path_has_the_greatest_weight_of_each_scoring() {
    // The slow path has a quarter of the fast one's rate, and so starts in band 2.
    for (settings, expected) in [
        ("weights: none", [1, 1]),
        ("weights: links", [2, 128]),
        ("weights: links-queues", [16, 1024]),
        ("scoring: product", [16, 64]),
        ("scoring: bottleneck", [10, 16]),
        ("weights: links, scoring: sum", [16, 16]),
        ("scoring: sum", [32, 32]),
    ] {
        let blueprint = diamond(settings);
        assert_eq!(weights(&Lab::settled(&blueprint)), expected, "{settings}");
    }
}

#[test]
fn probes_outlast_a_full_queue() {
    let blueprint = diamond("weights: none");
    let mut lab = with_only_the_slow_path(&blueprint);
    lab.payload = 1446;
    for _ in 0..40 {
        lab.send(ACROSS, 100, 1, Duration::from_micros(300));
        let slow = &lab.rows::<Row>("r1", NAME)[0];
        assert!(slow.round_trip_us.is_some_and(|it| it < 4000), "{slow:?}");
    }
    assert_eq!(lab.rows::<Row>("r1", NAME)[0].queue_band, Some(1));
}

#[test]
fn a_queue_is_seen_on_a_link_that_is_slower_than_its_bridge_knows() {
    let blueprint = diamond("weights: none");
    let mut lab = with_only_the_slow_path(&blueprint);
    let (slow, exit) = (lab.id("slow"), lab.end("slow", "r2"));
    let port = lab.simulation.plan().interface(exit).port;
    let queue = QueueConfig {
        bits_per_second: NonZero::new(500_000),
        ..QueueConfig::default()
    };
    let engine = lab.simulation.device(slow).unwrap().engine_mut();
    engine.set_queue(port, queue);
    lab.send(ACROSS, 200, 1, ms(8));
    let row = &lab.rows::<Row>("r1", NAME)[0];
    assert_eq!([row.link_band, row.queue_band], [Some(8), Some(1)]);
}

#[test]
fn the_first_flow_after_a_lull_has_the_weights_of_now() {
    let blueprint = diamond("");
    let mut lab = Lab::settled(&blueprint);
    let mut on_the_thin_path = 0;
    for [thin, thick] in [["slow", "fast"], ["fast", "slow"]].repeat(10) {
        lab.shape(thin, "r2", |it| it.rate = Some(5_000_000));
        lab.shape(thick, "r2", |it| it.rate = Some(40_000_000));
        lab.wait(ms(1500));
        lab.passed.clear();
        lab.send(ACROSS, 1, 1, ms(20));
        on_the_thin_path += lab.passed(thin);
    }
    assert!(on_the_thin_path <= 1, "{on_the_thin_path} of 20");
}

#[test]
fn the_link_band_follows_the_load_in_eighths() {
    let blueprint = diamond("weights: none");
    let mut lab = with_only_the_slow_path(&blueprint);
    lab.payload = 446;
    for eighths in 0..8 {
        // Frames of 500 bytes at this gap put the load in the middle of the band.
        let gap = Duration::from_secs_f64(4000.0 / (1.25e6 * (f64::from(eighths) + 0.5)));
        lab.send(ACROSS, ms(400).div_duration_f64(gap) as u32, 1, gap);
        let slow = &lab.rows::<Row>("r1", NAME)[0];
        assert_eq!(
            [slow.link_band, slow.queue_band],
            [8 - eighths, 8].map(Some)
        );
    }
}

#[test]
fn the_queue_band_falls_through_every_step_under_overload() {
    let blueprint = diamond("weights: none, interval: 5ms");
    let mut lab = Lab::settled(&blueprint);
    lab.lose("r1", "fast", 1.0);
    lab.wait(ms(500));
    lab.payload = 1446;
    let mut bands = Vec::new();
    for _ in 0..100 {
        lab.send(ACROSS, 10, 1, Duration::from_micros(1100));
        bands.extend(lab.rows::<Row>("r1", NAME)[0].queue_band);
    }
    assert_eq!((bands[0], bands.last()), (8, Some(&1)), "{bands:?}");
    assert!((1..=8).all(|band| bands.contains(&band)), "{bands:?}");
    lab.wait(ms(500));
    assert_eq!(weights(&lab), [1, 0]);
    assert_eq!(lab.rows::<Row>("r1", NAME)[0].queue_band, Some(8));
}

#[test]
fn a_flow_keeps_its_path_until_it_pauses() {
    let blueprint = diamond("weights: none, gap: 10ms");
    let mut lab = Lab::settled(&blueprint);
    lab.family = Family::V6;
    lab.send(ACROSS, 200, 1, ms(9));
    assert_eq!(lab.passed("slow").min(lab.passed("fast")), 0);
    lab.passed.clear();
    lab.send(ACROSS, 200, 1, ms(11));
    assert!(
        lab.passed("slow").min(lab.passed("fast")) > 70,
        "{:?}",
        lab.passed
    );
    assert_eq!(lab.delivery(), PERFECT);
}

#[test]
fn a_path_whose_probes_do_not_return_gets_no_traffic_even_of_flows_under_way() {
    let blueprint = diamond("weights: none, gap: 1s");
    let mut lab = Lab::settled(&blueprint);
    lab.send(ACROSS, 1000, 50, ms(1));
    lab.shape("r2", "slow", |it| it.loss = 1.0);
    lab.send(ACROSS, 200, 50, ms(1));
    lab.passed.clear();
    lab.send(ACROSS, 1000, 50, ms(1));
    assert_eq!((lab.passed("slow"), weights(&lab)[0]), (0, 0));

    lab.shape("r2", "slow", |it| it.loss = 0.0);
    lab.send(ACROSS, 1000, 50, ms(1));
    assert!(lab.passed("slow") > 100);
    assert_eq!(lab.delivery(), PERFECT);
}

#[test]
fn with_no_weights_ecmp_forwards() {
    let blueprint = diamond("");
    let mut lab = Lab::settled(&blueprint);
    lab.shape("slow", "r1", |it| it.loss = 1.0);
    lab.shape("fast", "r1", |it| it.loss = 1.0);
    lab.wait(ms(1500));
    assert_eq!(weights(&lab), [0, 0]);
    lab.send(ACROSS, 400, 400, ms(1));
    assert_eq!(lab.delivery(), PERFECT);
    assert!(lab.passed("slow").abs_diff(200) < 40, "{:?}", lab.passed);
}

#[test]
fn paths_follow_frr_and_outlive_restarts_without_loss() {
    let blueprint = Blueprint::new(plan(TWO_PODS), &registry()).unwrap();
    let mut lab = Lab::settled(&blueprint);
    let live_paths = |lab: &Lab| {
        let rows = lab.rows::<Row>("edge1", NAME);
        rows.iter().filter(|row| row.weight > 0).count()
    };
    assert_eq!(live_paths(&lab), 8 + 8 + 2);
    lab.set_link("core1", "agg3", false);
    lab.wait(ms(5));
    lab.send(["h1", "h8"], 300, 300, ms(1));
    assert_eq!(live_paths(&lab), 6 + 6 + 2);
    lab.set_link("core1", "agg3", true);
    for node in ["edge1", "core2"] {
        lab.send(["h1", "h8"], 300, 300, ms(1));
        lab.simulation.start(lab.id(node), Duration::ZERO);
    }
    assert_eq!(lab.delivery(), PERFECT);
    assert_eq!(live_paths(&lab), 8 + 8 + 2);
}

#[test]
fn more_paths_and_more_hops_than_fit_still_deliver() {
    // Ten pairs of parallel links in a row make 1,024 paths.
    let routers: String = (0..=10).map(|n| format!("r{n}: {{}}, ")).collect();
    let links: String = (0..20)
        .map(|n| format!("[r{}, r{}], ", n / 2, n / 2 + 1))
        .collect();
    let yaml = format!(
        "defaults: {{ addons: [balance] }}
nodes: {{ {routers} h1: {{ kind: host }}, h2: {{ kind: host }} }}
links: [{links} [h1, r0], [h2, r10]]"
    );
    let blueprint = Blueprint::new(plan(&yaml), &registry()).unwrap();
    let mut lab = Lab::settled(&blueprint);
    lab.send(ACROSS, 500, 500, ms(1));
    assert_eq!(lab.delivery(), PERFECT);
    let rows = lab.rows::<Row>("r0", NAME);
    assert_eq!(rows.len(), 16);
    assert!(
        rows.iter()
            .all(|row| row.bytes > 0 && row.path.split(' ').count() == 8)
    );
}

#[test]
fn the_defaults_suit_the_round_trip() {
    let blueprint = diamond("");
    let mut lab = Lab::settled(&blueprint);
    let paces = |lab: &mut Lab| {
        lab.send(ACROSS, 1000, 10, ms(1));
        let slow = &lab.rows::<Row>("r1", NAME)[0];
        (slow.interval_ms, slow.gap_us / 1000)
    };
    assert_eq!(paces(&mut lab), (20, 16));
    lab.shape("r1", "slow", |it| it.delay = ms(50));
    assert_eq!(paces(&mut lab), (20, 16), "it may be only a queue");
    lab.wait(ms(9000));
    assert_eq!(paces(&mut lab), (103, 131));
}

#[test]
fn probes_take_under_two_percent_of_any_link_and_the_weights_beat_ecmp() {
    let options = Options {
        settings: Settings::default(),
        pattern: Pattern::Pairs,
        duration: ms(1500),
    };
    let mut sweep = experiment::sweep(&options, vec![70], &registry());
    sweep.keep_variants(|name| ["ecmp", "links-queues"].contains(&name));
    let trial = |lab: &Blueprint, load, seed| Ok(experiment::simulate(lab, &options, load, seed));
    let results = sweep.simulate(2, 1, trial, |_, _| {}).unwrap();
    for point in &results.points {
        let shares = &point.results.samples["links-queues"]["probe_overhead"];
        assert!(
            shares.iter().all(|it| (0.005..0.02).contains(it)),
            "{shares:?}"
        );
    }
    let [ecmp, weighted] = ["ecmp", "links-queues"].map(|name| &results.variants[name]);
    assert!(weighted["loss"] < ecmp["loss"], "{:?}", results.variants);
    assert_eq!((ecmp["reordered"], ecmp["probe_overhead"]), (0.0, 0.0));
}

#[test]
fn many_edges_keep_their_probes_under_two_percent_of_a_link_that_they_share() {
    let edges = ["a", "b"].map(|side| (1..=4).map(move |n| (side, format!("{side}{n}"))));
    let (mut nodes, mut links) = (String::new(), String::new());
    for (hub, edge) in edges.into_iter().flatten() {
        nodes += &format!("{edge}: {{}}, h{edge}: {{ kind: host }}, ");
        links += &format!("[{edge}, {hub}], [h{edge}, {edge}], ");
    }
    let yaml = format!(
        "defaults: {{ addons: [balance] }}
nodes: {{ {nodes} a: {{}}, b: {{}} }}
links: [[a, b, {{ rate: 1mbit }}], [a, b, {{ rate: 1mbit }}], {links}]"
    );
    let blueprint = Blueprint::new(plan(&yaml), &registry()).unwrap();
    let mut lab = Lab::settled(&blueprint);
    lab.wait(ms(5000));
    let (hub, mut bytes) = (lab.id("b"), [0; 2]);
    lab.simulation.run_for(ms(20_000), |_, node, event| {
        if let Event::Frame(port @ 1..=2, frame) = event
            && node == hub
            && Probe::is(frame)
        {
            bytes[usize::from(*port) - 1] += frame.len();
        }
    });
    let shares = bytes.map(|it| 8.0 * it as f64 / 20e6);
    assert!(
        shares.iter().all(|it| (0.005..0.02).contains(it)),
        "{shares:?}"
    );
    assert!(lab.rows::<Row>("a1", NAME).iter().all(|row| row.weight > 0));
}

#[test]
fn a_path_set_that_carries_nothing_is_probed_seldom() {
    let blueprint = diamond("");
    let mut lab = Lab::settled(&blueprint);
    lab.wait(ms(1000));
    let mut probes = 0;
    lab.simulation.run_for(ms(1000), |_, _, event| {
        probes +=
            usize::from(matches!(event, Event::PacketOut(it) if Probe::from_message(it).is_some()));
    });
    assert_eq!(probes, 2 * 2 * 4);
}

#[test]
fn a_least_interval_holds_back_probes_and_ticks_and_the_bands_stay_right() {
    let blueprint = diamond("weights: none, min_interval: 500ms");
    let mut lab = Lab::settled(&blueprint);
    lab.lose("r1", "fast", 1.0);
    lab.wait(ms(3000));
    // The frames have 1,500 bytes, and take 4.4 of the link's 10 Mbit/s.
    lab.payload = 1446;
    lab.send(ACROSS, 700, 1, Duration::from_micros(2740));
    let slow = &lab.rows::<Row>("r1", NAME)[0];
    assert_eq!((slow.interval_ms, slow.link_band), (500, Some(5)));

    let (hop, mut ticks) = (lab.id("slow"), 0);
    lab.simulation.run_for(ms(2000), |_, node, event| {
        let is_tick = matches!(event, Event::PacketOut(it) if it.kind == TICK);
        ticks += usize::from(node == hop && is_tick);
    });
    assert_eq!(ticks, 4);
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
        .with::<supernode_balance::BalanceAddon>()
        .with::<steering::SteeringAddon>()
}
