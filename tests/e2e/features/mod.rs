//! The features beyond plain routing, in whole labs. `linux::differential` compares each with Linux packet by packet.

mod bridges;
mod changes;
mod failover;
mod limits;
mod queues;

use serde_json::Value;
use testkit::{Test, wait_for};

use crate::support::Lab;

/// hN is on r1's ethN, with 10.0.N.2 and fd00:N::2.
const STAR: &str = "
nodes: { r1: { protocols: [] }, h1: { kind: host }, h2: { kind: host }, h3: { kind: host } }
links: [[h1, r1], [r1, h2], [r1, h3]]
";

pub fn tests() -> Vec<Test> {
    let modules = [
        bridges::tests(),
        changes::tests(),
        failover::tests(),
        limits::tests(),
        queues::tests(),
    ];
    modules.into_iter().flatten().collect()
}

/// The rows that `show` has on a topic of r1.
#[track_caller]
fn rows(lab: &Lab, topic: &str) -> Vec<Value> {
    // The bridge has no switch to read while it changes to the program with features.
    let shown = wait_for(topic, || {
        lab.verb("show", &["r1", topic, "--json"]).result()
    });
    let shown: Value = serde_json::from_str(&shown).unwrap();
    shown[topic].as_array().expect("a list of rows").clone()
}

/// Waits until r1's switch has this many rows on a topic, and no exception.
#[track_caller]
fn await_offload(lab: &Lab, topic: &str, count: usize) {
    wait_for(&format!("{count} rows of {topic} and no exception"), || {
        let status = crate::linux::settled(lab);
        match (rows(lab, topic).len(), status.exceptions) {
            (found, 0) if found == count => Ok(()),
            (found, _) => Err(format!("{found}, {:?}", crate::linux::exceptions(lab))),
        }
    });
}
