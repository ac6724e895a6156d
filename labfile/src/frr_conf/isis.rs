//! The lines of IS-IS that decide adjacencies.

use super::circuit::{Circuit, NetworkType};
use super::words::{after, is, which, without_no};

const SETTINGS: [&str; 12] = [
    "passive",
    "network",
    "circuit-type",
    "hello-interval",
    "password",
    "metric",
    "hello-multiplier",
    "csnp-interval",
    "psnp-interval",
    "priority",
    "bfd",
    "fast-reroute",
];

/// The length of a system id and the selector after it, as in `0000.0000.0001.00`.
const ID_LENGTH: usize = 17;

/// What stands under `router isis`.
#[derive(Default)]
pub(super) struct Process {
    pub tag: String,
    pub in_doubt: bool,
    lacks_level: [bool; 2],
    nets: Vec<(String, String)>,
}

impl Process {
    pub fn read(&mut self, words: &[&str]) {
        let (sets, words) = without_no(words);
        if let Some([net]) = after(words, "net") {
            let net = net.to_ascii_lowercase();
            let parts = net.split_at_checked(net.len().saturating_sub(ID_LENGTH));
            self.nets
                .extend(parts.map(|(area, id)| (area.into(), id.into())));
            self.in_doubt |= !sets;
        } else if let Some(rest) = after(words, "is-type") {
            self.lacks_level = lacking_levels(rest.first().filter(|_| sets));
        }
    }

    /// Completes an interface's own settings, if this instance runs on it.
    pub fn complete(&self, mut circuit: Circuit) -> Option<Circuit> {
        circuit.instances.iter().flatten().next()?;
        let is_ours = circuit
            .instances
            .iter()
            .flatten()
            .all(|tag| *tag == self.tag);
        circuit.in_doubt |= self.in_doubt || !is_ours || self.nets.is_empty();
        if self.lacks_level.contains(&true) {
            // Versions of FRR differ in which of the two settings wins.
            circuit.in_doubt |= circuit.lacks_level == self.lacks_level.map(|lacks| !lacks);
            circuit.lacks_level = self.lacks_level;
        }
        circuit.nets.clone_from(&self.nets);
        Some(circuit)
    }
}

/// Reads what follows `isis` on an interface.
pub(super) fn read_setting(circuit: &mut Circuit, sets: bool, words: &[&str]) {
    let Some((first, rest)) = words.split_first() else {
        return;
    };
    match (which(first, &SETTINGS), rest) {
        (Some("passive"), []) => circuit.passive = Some(sets),
        (Some("network"), _) if sets => circuit.network = NetworkType::PointToPoint,
        (Some("network"), _) => circuit.network = NetworkType::Broadcast,
        (Some("circuit-type"), _) => {
            circuit.lacks_level = lacking_levels(rest.first().filter(|_| sets))
        }
        (Some("hello-interval"), [option, ..]) if is(option, "padding") => {}
        (Some("hello-interval"), _) => {
            circuit.hello = rest.last().filter(|_| sets).and_then(|it| it.parse().ok())
        }
        (Some("password"), [kind, key]) if sets => {
            circuit.authentication = which(kind, &["clear", "md5"]);
            circuit.keys = [key.to_string()].into();
        }
        (None | Some("passive" | "password"), _) => circuit.in_doubt = true,
        _ => {}
    }
}

fn lacking_levels(word: Option<&&str>) -> [bool; 2] {
    match word.and_then(|word| which(word, &["level-1", "level-2-only"])) {
        Some("level-1") => [false, true],
        Some(_) => [true, false],
        None => [false, false],
    }
}
