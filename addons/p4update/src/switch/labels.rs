//! The labels that neighbours tell each other ahead of any update.
//!
//! A label never falls, so one that a neighbour once had is as good as a late notification from it. A switch
//! that is told to forward to that neighbour then need not wait for the neighbour's own indication.

use std::collections::BTreeMap;
use std::time::Duration;

use addon_api::links::Links;
use addon_api::{Command, Link, Message};

use crate::{FLOWS, FlowId, Rule};

const KIND_LABELS: u16 = 0x0123;
/// This many labels fit the smallest MTU.
const LABELS_A_NOTE: usize = 128;
/// New labels are collected for this long, so that many share one note.
const COLLECTING: Duration = Duration::from_millis(10);
/// This label withdraws a former one.
const NO_LABEL: u32 = 0;

#[derive(Debug, Default)]
pub(super) struct Labels {
    /// Each neighbour's label for each flow, and when it was last heard.
    heard: BTreeMap<(Link, FlowId), (u32, Duration)>,
    unsent: BTreeMap<FlowId, u32>,
    due: Option<Duration>,
}

impl Labels {
    pub fn of_neighbor(&self, link: Link, flow: FlowId) -> Option<u32> {
        self.heard.get(&(link, flow)).map(|(label, _)| *label)
    }

    /// Queues a rule's label for the neighbours, or withdraws the flow's label if the rule has none to give.
    pub fn advertise(&mut self, flow: FlowId, rule: Rule, now: Duration) {
        let is_usable = rule.link() != 0 && !rule.is_staged();
        let label = if is_usable { rule.label() } else { NO_LABEL };
        self.unsent.insert(flow, label);
        self.due.get_or_insert(now + COLLECTING);
    }

    pub fn deadline(&self) -> Option<Duration> {
        self.due
    }

    pub fn send(&mut self, links: &Links, commands: &mut Vec<Command>) {
        self.due = None;
        for labels in Vec::from_iter(std::mem::take(&mut self.unsent)).chunks(LABELS_A_NOTE) {
            let text = postcard::to_stdvec(labels).unwrap_or_default();
            let peers = links.all().filter_map(|(link, _)| links.peer(link));
            commands
                .extend(peers.map(|it| Command::Send(Message::note(it.port, KIND_LABELS, &text))));
        }
    }

    pub fn handle_labels(&mut self, link: Link, labels: Vec<(FlowId, u32)>, now: Duration) {
        for (flow, label) in labels.into_iter().filter(|(flow, _)| *flow < FLOWS) {
            match label {
                NO_LABEL => self.heard.remove(&(link, flow)),
                _ => self.heard.insert((link, flow), (label, now)),
            };
        }
    }

    /// Drops the labels that were last heard before `time`. A withdrawal can be lost, and the flow's id be
    /// given to another.
    pub fn forget_before(&mut self, time: Duration) {
        self.heard.retain(|_, (_, heard_at)| *heard_at >= time);
    }
}

/// Decodes a message, if it is a neighbour's note of labels.
pub(crate) fn labels_in(message: &Message) -> Option<Vec<(FlowId, u32)>> {
    postcard::from_bytes(message.as_note(KIND_LABELS)?).ok()
}
