//! One random router is built twice, as `kind: frr` and as a super node. Both are changed alike while
//! they run and get the same packets, and the same must then leave each port.

mod changes;
mod features;
mod observe;
mod outer;
mod packets;
mod pair;
mod scenes;

use std::time::Duration;

use netns::Action;
use rand::prelude::*;
use testkit::{Test, test};

use super::NEEDS;
use crate::differential::random::setting;
use crate::mappings::Shape;
use crate::support::Home;
use changes::Change;
use packets::Probe;
use pair::{Difference, Pair};

const ROUNDS: usize = 4;
const CHANGES_A_ROUND: usize = 3;
const PROBES_A_ROUND: usize = 120;
/// A difference that lasts this long is no change on its way.
const TIMEOUT: Duration = Duration::from_secs(20);
const PATIENCE_WHILE_SHRINKING: Duration = Duration::from_secs(3);

pub fn tests() -> Vec<Test> {
    let first = setting("SUPERNODE_SEED", 1);
    let seeds = first..first + setting("SUPERNODE_ROUTERS", 8);
    let of_seed = |seed| {
        test(
            format!("linux::differential::seed_{seed}"),
            NEEDS,
            move || agrees(seed, &format!("cpu_port: {}", seed.is_multiple_of(4))),
        )
    };
    let mapped = |seed: u64| {
        let shape = Shape::own(["next-id", "string-ids", "slots"][seed as usize % 3]);
        let settings = shape.settings().replace(", ", "\n    ");
        test(
            format!("linux::differential::mapping::seed_{seed}"),
            NEEDS,
            move || agrees(seed, &settings),
        )
    };
    let mut tests: Vec<_> = seeds
        .clone()
        .map(of_seed)
        .chain(seeds.step_by(4).map(mapped))
        .collect();
    tests.push(test(
        "linux::differential::finds_a_missing_exception",
        NEEDS,
        finds_a_missing_exception,
    ));
    tests.extend(features::tests());
    tests
}

fn agrees(seed: u64, settings: &str) {
    let mut random = StdRng::seed_from_u64(seed);
    let mut pair = Pair::up(settings);
    let mut in_force: Vec<Change> = Vec::new();
    for _ in 0..ROUNDS {
        for _ in 0..CHANGES_A_ROUND {
            if !in_force.is_empty() && random.random_bool(0.3) {
                let change = in_force.swap_remove(random.random_range(..in_force.len()));
                pair.run(&change.undo);
            } else {
                in_force.push(changes::random(&mut random));
                pair.run(&in_force.last().unwrap().apply);
            }
        }
        let probes: Vec<_> = (0..PROBES_A_ROUND)
            .map(|_| Probe::random(&mut random))
            .collect();
        if let Err(difference) = pair.compare(&probes, TIMEOUT) {
            panic!(
                "seed {seed} finds this difference:\n\n{}",
                shrink(pair, difference)
            );
        }
    }
}

/// The lab file of the difference, without the commands that it does not need.
fn shrink(mut pair: Pair, mut difference: Difference) -> String {
    for index in (0..pair.history.len()).rev() {
        let mut smaller = Pair::up(&pair.settings);
        let others = pair
            .history
            .iter()
            .enumerate()
            .filter(|(at, _)| *at != index);
        others.for_each(|(_, commands)| smaller.run(commands));
        if let Err(still) = smaller.compare(&[difference.probe.clone()], PATIENCE_WHILE_SHRINKING) {
            (pair, difference) = (smaller, still);
        }
    }
    pair.lab_file(&difference)
}

/// A stopped bridge writes no exception. The lab file that tells of that is a real one, which passes
/// with a bridge.
fn finds_a_missing_exception() {
    let mut random = StdRng::seed_from_u64(1);
    let probes: Vec<_> = (0..PROBES_A_ROUND)
        .map(|_| Probe::random(&mut random))
        .collect();
    let mut pair = Pair::up("cpu_port: false");
    assert!(pair.compare(&probes, TIMEOUT).is_ok());
    let r1 = pair.super_node.find_node("r1").unwrap();
    r1.change_process("bridge", Action::Stop).unwrap();
    pair.run("nft 'table inet t { chain c { type filter hook forward priority 0; udp dport 53 drop; }; }'");
    let difference = pair.compare(&probes, Duration::ZERO).unwrap_err();

    let home = Home::new();
    let file = pair.lab_file(&difference);
    home.write("lab.yaml", &file);
    home.run(&["run", "lab.yaml"]).text();
    home.write("lab.yaml", file.replace("udp dport 53 drop", ""));
    assert_eq!(home.run(&["run", "lab.yaml"]).status, Some(1), "{file}");
}
