//! Each feature is set up by hand on both routers. Sound packets must then stay in P4, and with every change
//! the two must agree on those packets and on random variants of them.

use labfile::Target;
use rand::prelude::*;
use testkit::{Need, Test, test, wait_for};

use super::TIMEOUT;
use super::packets::Probe;
use super::pair::Pair;
use super::scenes::{self, Scene};
use crate::differential::random::setting;
use crate::linux::{NEEDS, exceptions, settled};

const VARIANTS_AT_FIRST: usize = 240;
const VARIANTS_A_CHANGE: usize = 40;

pub fn tests() -> Vec<Test> {
    let mut tests = Vec::new();
    for (name, kernel, scene) in scenes::ALL {
        for (target, switch) in [(Target::Embedded, None), (Target::Bmv2, Some(Need::BMV2))] {
            let needs = [NEEDS, kernel, switch.as_slice()].concat();
            let name = format!(
                "features::differential::{name}::{}",
                if switch.is_some() { "bmv2" } else { "embedded" }
            );
            tests.push(test(name, &needs, move || agrees(target, &scene())));
        }
    }
    tests
}

fn agrees(target: Target, scene: &Scene) {
    let mut random = StdRng::seed_from_u64(setting("SUPERNODE_SEED", 1));
    let mut pair = Pair::on(target, "cpu_port: false");
    let examples = [&scene.passing[..], &scene.dropped].concat();
    let mut compare = |pair: &mut Pair, after: &str, variants| {
        let mut probes = examples.clone();
        probes.extend(
            (0..variants).map(|_| examples.choose(&mut random).unwrap().mutated(&mut random)),
        );
        settled(&pair.super_node);
        if let Err(difference) = pair.compare(&probes, TIMEOUT) {
            panic!("after `{after}`, the routers differ:\n{difference}");
        }
    };
    pair.set_up(&scenes::script(scene.setup));
    stays_in_p4(&mut pair, scene, "the set-up");
    compare(&mut pair, "the set-up", VARIANTS_AT_FIRST);
    for [change, undo] in scene.changes {
        pair.set_up(&scenes::script(change));
        compare(&mut pair, change, VARIANTS_A_CHANGE);
        pair.set_up(&scenes::script(undo));
    }
    stays_in_p4(&mut pair, scene, "all changes were undone");
    settled(&pair.super_node);

    // A bridge that starts finds nothing to write, and the switch needs none to forward.
    let r1 = pair.super_node.find_node("r1").unwrap();
    r1.change_process("bridge", netns::Action::Stop).unwrap();
    wait_for("P4 alone", || pair.forwards_in_p4(&scene.passing, true));
    let r1 = pair.super_node.find_node("r1").unwrap();
    r1.change_process("bridge", netns::Action::Start).unwrap();
    assert_eq!(settled(&pair.super_node).writes, 0);
    stays_in_p4(&mut pair, scene, "a restart");
}

fn stays_in_p4(pair: &mut Pair, scene: &Scene, after: &str) {
    wait_for(
        &format!("the switch to forward alone after {after}"),
        || {
            let listed = exceptions(&pair.super_node);
            if !listed.is_empty() {
                return Err(format!("{listed:#?}"));
            }
            let probes: [(&[Probe], _); 2] = [(&scene.passing, true), (&scene.dropped, false)];
            probes
                .into_iter()
                .try_for_each(|(probes, passes)| pair.forwards_in_p4(probes, passes))
        },
    );
}
