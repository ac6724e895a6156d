//! `experiment promise`, on a small network in which the fastest paths are not the shortest.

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
