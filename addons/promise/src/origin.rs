//! The prefixes that this router originates, and their rounds.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use addon_api::Command;
use ipnet::IpNet;

use super::decision::compare;
use super::probe::{Kind, Probe, Recipients};

#[derive(Debug, Default)]
pub(super) struct Origin {
    /// The last round of each prefix that is announced.
    sequences: BTreeMap<IpNet, u16>,
    /// The last round of each withdrawn prefix, and when it was withdrawn. Learning such a prefix from an
    /// echo of that round would close a loop.
    withdrawn: BTreeMap<IpNet, (u16, Duration)>,
}

impl Origin {
    pub fn prefixes(&self) -> impl Iterator<Item = (IpNet, u16)> {
        self.sequences
            .iter()
            .map(|(prefix, sequence)| (*prefix, *sequence))
    }

    pub fn owns(&self, prefix: &IpNet) -> bool {
        self.sequences.contains_key(prefix)
    }

    /// Announces a prefix, in a round after `known`, the last that was heard of it.
    pub fn add(&mut self, prefix: IpNet, known: Option<u16>, commands: &mut Vec<Command>) {
        let own = self.withdrawn.remove(&prefix).map(|(sequence, _)| sequence);
        let sequence = own.or(known).unwrap_or(0).wrapping_add(1);
        self.sequences.insert(prefix, sequence);
        commands.push(send_to_all(Kind::Announce, prefix, sequence));
    }

    /// Retracts every prefix that is not in `kept`.
    pub fn keep_only(
        &mut self,
        kept: &BTreeSet<IpNet>,
        now: Duration,
        commands: &mut Vec<Command>,
    ) {
        for (prefix, sequence) in self
            .sequences
            .extract_if(.., |prefix, _| !kept.contains(prefix))
        {
            self.withdrawn.insert(prefix, (sequence, now));
            commands.push(send_to_all(Kind::Retract, prefix, sequence));
        }
    }

    /// Starts a round for every prefix, and forgets what was withdrawn before `deadline`.
    pub fn handle_tick(&mut self, deadline: Duration, commands: &mut Vec<Command>) {
        self.withdrawn.retain(|_, (_, at)| *at >= deadline);
        for (prefix, sequence) in &mut self.sequences {
            *sequence = sequence.wrapping_add(1);
            commands.push(send_to_all(Kind::Announce, *prefix, *sequence));
        }
    }

    /// Handles a probe about one of this router's prefixes, and returns false for any other probe.
    pub fn handle_probe(&mut self, probe: Probe, commands: &mut Vec<Command>) -> bool {
        let Some(own) = self.sequences.get_mut(&probe.prefix) else {
            let withdrawn = self.withdrawn.get(&probe.prefix);
            return withdrawn.is_some_and(|(last, _)| compare(probe.sequence, *last).is_le());
        };
        let next = match probe.kind {
            // The round is from before a restart, or from another origin of the prefix. This router keeps
            // step with it.
            Kind::Announce => probe.sequence,
            Kind::Retract | Kind::Request => probe.sequence.wrapping_add(1),
        };
        if compare(next, *own).is_gt() {
            *own = next;
            commands.push(send_to_all(Kind::Announce, probe.prefix, next));
        }
        true
    }
}

fn send_to_all(kind: Kind, prefix: IpNet, sequence: u16) -> Command {
    Command::Send(
        Probe {
            kind,
            prefix,
            sequence,
            length: 0,
        }
        .to_send(Recipients::AllBut(0)),
    )
}
