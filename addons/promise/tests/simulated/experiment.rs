//! `experiment promise`, on a small network in which the fastest paths are not the shortest.

use std::time::Duration;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use sim::experiment::{Results, run};
use supernode_promise::Variant;
use supernode_promise::experiment::{Options, Promise};

use crate::parse;

fn results(exhaustive: bool, seed: u64) -> Results {
    let lab = parse(
        "nodes: { a: {}, b: {}, c: { kind: frr }, d: {}, e: {}, f: {}, h: { kind: host } }
links: [[a, b, { delay: 30ms }], [b, c], [c, d, { delay: 2ms }], [d, e], [e, a], [b, d, { delay: 9ms }], [e, f], [f, h]]",
    );
    let experiment = Promise::new(
        &lab,
        Options {
            exhaustive,
            ..Options::default()
        },
        &crate::registry(),
    )
    .unwrap();
    run(&experiment, 8, seed, |_, _| {}).unwrap()
}

#[test]
fn the_seed_decides_and_asking_after_every_event_finds_no_more() {
    let first = results(false, 1);
    assert_eq!(first, results(true, 1));
    assert_ne!(first.samples, results(false, 2).samples);

    for variant in Variant::ALL {
        let settled = first.variants[variant.name()]["route_changes_settled"];
        assert_eq!(
            settled == 0.0,
            variant.keeps_promise(),
            "{variant:?}: {settled}"
        );
    }
}

/// A ring of 4 to 9 routers with up to three chords, and links of 1 to 20 ms.
fn random_lab(random: &mut StdRng) -> String {
    let size = random.random_range(4..10);
    let mut pairs = Vec::from_iter((0..size).map(|at| (at, (at + 1) % size)));
    for _ in 0..random.random_range(0..4) {
        let at = random.random_range(0..size);
        pairs.push((at, (at + random.random_range(2..size - 1)) % size));
    }
    let nodes = (0..size).map(|at| format!("r{at}: {{}}, "));
    let links = (pairs.iter()).map(|(a, b)| {
        format!(
            "[r{a}, r{b}, {{ delay: {}ms }}], ",
            random.random_range(1..=20)
        )
    });
    format!(
        "nodes: {{ {} }}\nlinks: [{}]",
        String::from_iter(nodes),
        String::from_iter(links)
    )
}

/// A black hole that waits for the origin's next round lasts half an interval on average. One that a request ends
/// lasts two crossings of the network at most.
#[test]
fn no_black_hole_waits_for_a_round_in_random_networks() {
    let options = Options {
        interval: Duration::from_secs(60),
        ..Options::default()
    };
    let mut random = StdRng::seed_from_u64(1);
    for _ in 0..12 {
        let lab = random_lab(&mut random);
        let experiment = Promise::new(&parse(&lab), options.clone(), &crate::registry()).unwrap();
        let results = run(&experiment, 4, random.random(), |_, _| {}).unwrap();
        for (promise, dsdv) in [
            ("promise-data", "dsdv-data"),
            ("promise-control", "dsdv-control"),
        ] {
            for metric in ["longest_black_hole_ms", "convergence_ms"] {
                let [ours, theirs] =
                    [promise, dsdv].map(|variant| &results.samples[variant][metric]);
                let is_close = |(ours, theirs): (&f64, &f64)| *ours <= 2.0 * theirs + 5.0;
                assert!(
                    ours.iter().zip(theirs).all(is_close),
                    "{promise} {metric}: {ours:?} {theirs:?}\n{lab}"
                );
            }
        }
    }
}

#[test]
fn the_net_changes_leave_out_those_of_every_round() {
    let results = results(false, 1);
    let ordinary = |variant: &str| {
        results.variants[variant]["route_changes_after_failure"]
            - results.variants[variant]["route_changes_net"]
    };
    assert!(ordinary("dsdv-data") >= 1.0 && ordinary("promise-data") == 0.0);
}
