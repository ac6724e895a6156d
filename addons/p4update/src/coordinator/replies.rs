//! How the lab-wide controller follows what the switches report.

use std::time::Duration;

use super::{Coordinator, Method, Node, Path, Phase};
use crate::{FLOWS, Feedback, LAST_VERSION, Reply};

impl Coordinator {
    /// Takes a switch's reply.
    pub fn handle_reply(&mut self, node: Node, reply: Reply, now: Duration) {
        for arc in self.topology.arcs.iter().filter(|arc| arc.from.0 == node) {
            if reply.live_ports.contains(&arc.from.1) {
                self.down.remove(&arc.from);
            } else {
                self.down.insert(arc.from);
            }
        }
        self.hand_back_broken();
        if reply.is_fresh {
            self.restore(node);
        }
        reply
            .feedback
            .into_iter()
            .for_each(|feedback| self.handle_feedback(node, feedback, now));
        self.advance();
    }

    fn handle_feedback(&mut self, node: Node, feedback: Feedback, now: Duration) {
        let id = match feedback {
            Feedback::NewFlow(addresses) => {
                let has_room = self.reported.len() < FLOWS.into();
                return self.reported.extend(has_room.then_some(addresses));
            }
            Feedback::Rule(id, _)
            | Feedback::Confirmed(id, _)
            | Feedback::Trouble(id, ..)
            | Feedback::Forgotten(id) => id,
        };
        let drained_at = now + self.retry;
        if let Some(tree) = self.trees.get_mut(&id) {
            return tree.handle_feedback(node, &self.topology.names[node], feedback, drained_at);
        }
        let Some(flow) = self.flows.get_mut(&id) else {
            return;
        };
        match (feedback, &flow.phase) {
            (Feedback::Confirmed(_, version), Phase::Moving) if version == flow.version => {
                // The switches clean up by themselves, and get an order only if that message is lost.
                (flow.phase, flow.confirmed, flow.trouble, flow.due) =
                    (Phase::Pinned, flow.path.clone(), None, drained_at);
                flow.attempts = 0;
                if let Some(path) = flow.then.take() {
                    flow.begin(path);
                }
                if flow.method == Method::TwoPhase {
                    // Packets with the old tag must reach the egress before the old rules go.
                    let ends = flow.request.ends.clone();
                    let replaced = self
                        .flows
                        .values_mut()
                        .filter(|it| it.is_standing_in && it.request.ends == ends);
                    replaced.for_each(|old| old.due = drained_at);
                }
            }
            (Feedback::Trouble(_, version, cause), Phase::Moving) if version == flow.version => {
                flow.trouble = Some(format!("at {}, {cause}", self.topology.names[node]));
            }
            (Feedback::Rule(_, Some(_)), _) if !flow.path.nodes.contains(&node) => {
                _ = flow.stale.insert(node)
            }
            (Feedback::Rule(_, None), Phase::Pinned) => _ = flow.stale.remove(&node),
            (Feedback::Forgotten(_), Phase::Leaving) => _ = flow.told.remove(&node),
            _ => {}
        }
    }

    /// Releases each flow whose path has a link down. The switches have let it fall back already, so this
    /// only frees its capacity.
    fn hand_back_broken(&mut self) {
        if self.down.is_empty() {
            return;
        }
        let mut falls = |ends: &[String; 2], path: &Path| {
            let down = path
                .arcs
                .iter()
                .find(|arc| self.down.contains(&self.topology.arcs[**arc].from));
            let cause = down.map(|&arc| format!("{} went down", self.topology.describe(arc)));
            self.fallen.extend(cause.map(|cause| (ends.clone(), cause)));
            down.is_some()
        };
        for flow in self.flows.values_mut() {
            if flow.phase != Phase::Leaving && falls(&flow.request.ends, &flow.path) {
                flow.leave();
            }
        }
        for tree in self.trees.values_mut() {
            tree.drop_members(|request, path| falls(&request.ends, path));
        }
    }

    /// A switch that has started anew may have lost its rules, so their flows get another version.
    fn restore(&mut self, node: Node) {
        for flow in self
            .flows
            .values_mut()
            .filter(|flow| matches!(flow.phase, Phase::Moving | Phase::Pinned))
        {
            if flow.path.nodes.contains(&node) && flow.version < LAST_VERSION {
                flow.begin(flow.path.clone());
                // No rule may be staged, since packets reach this switch though it has no rule.
                flow.attempts = 1;
            }
        }
        for tree in self.trees.values_mut() {
            if tree.has_node(node) && tree.version < LAST_VERSION {
                tree.begin(tree.members.clone());
            }
        }
    }
}
