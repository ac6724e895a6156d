//! How the lab-wide controller follows what the switches report.

use std::time::Duration;

use super::{Coordinator, Node, Phase};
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
        let Some(flow) = self.flows.get_mut(&id) else {
            return;
        };
        match (feedback, &flow.phase) {
            (Feedback::Confirmed(_, version), Phase::Moving) if version == flow.version => {
                // The switches clean up by themselves, and get an order only if that message is lost.
                (flow.phase, flow.confirmed, flow.trouble, flow.due) =
                    (Phase::Pinned, flow.path.clone(), None, now + self.retry);
                if let Some(path) = flow.then.take() {
                    flow.begin(path);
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
        let is_down = |arc: &&usize| self.down.contains(&self.topology.arcs[**arc].from);
        for flow in self
            .flows
            .values_mut()
            .filter(|flow| flow.phase != Phase::Leaving)
        {
            if let Some(&arc) = flow.path.arcs.iter().find(is_down) {
                self.fallen.push((
                    flow.request.ends.clone(),
                    format!("{} went down", self.topology.describe(arc)),
                ));
                flow.leave();
            }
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
            }
        }
    }
}
