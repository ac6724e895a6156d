//! How a switch's controller follows what P4 says of a flow's rule.

use std::time::Duration;

use addon_api::Command;
use addon_api::registers::{self, Access};

use super::{RULES, SwitchController};
use crate::message::EXIT;
use crate::{Feedback, FlowId, Indication, LAST_VERSION, NextHop, Operation, Rule, Update};

// This register's id must match the add-on's P4.
const PARKED_SENDERS: u8 = 5;

impl SwitchController {
    pub(super) fn handle_blocked(&mut self, update: Update, commands: &mut Vec<Command>) {
        if let Some(flow) = self.flows.get_mut(&update.flow)
            && let Some(link) = flow
                .wanted_link()
                .filter(|_| flow.version() == Some(update.version))
        {
            flow.is_blocked = true;
            self.scheduler.handle_blocked();
            // The parent's notification may have been parked just before a made-up one replaced it.
            if flow
                .injected
                .is_some_and(|label| label < update.notified_label())
            {
                flow.inject(update.notified_label(), commands);
            }
            let cause = format!(
                "it waits for room on {}",
                self.links.interface(link).unwrap_or_default()
            );
            self.report_trouble(update.flow, update.version, cause);
        }
        self.scheduler.schedule(&mut self.flows, false, commands);
    }

    /// Takes the flow's rule, which every message from P4 has unless the flow is blocked.
    pub(super) fn handle_rule(
        &mut self,
        update: Update,
        now: Duration,
        commands: &mut Vec<Command>,
    ) {
        let Update {
            flow: id,
            rule,
            errand,
            ..
        } = update;
        let Some(flow) = self.flows.get_mut(&id) else {
            return;
        };
        let former = std::mem::replace(&mut flow.rule, rule);
        if former != rule {
            self.labels.advertise(id, rule, now);
        }
        // A version that the flow has passed must not take a link later.
        if errand == Operation::Clean
            && flow
                .version()
                .is_some_and(|version| version < Rule(update.label).version())
        {
            flow.indicated = None;
            if flow.is_tree {
                flow.entrances.clear();
                self.ingress_flows.release_all_but(&[], id, commands);
            }
            commands.push(Command::Want(flow.entry()));
        }
        if flow.wanted_link().is_none() && std::mem::take(&mut flow.is_blocked) {
            flow.trouble = None;
        }
        let (indication, is_leaving) = (flow.indicated.map(|it| it.indication), flow.is_leaving);
        // An ingress gets a label of its version only through every switch of that version's path.
        let is_confirmed =
            flow.is_ingress() && flow.version() == Some(rule.version()) && rule.link() != 0;
        let exit = (rule.link() == EXIT).then_some(NextHop::Exit);
        self.tell(Feedback::Rule(
            id,
            self.links.port(rule.link()).map(NextHop::Port).or(exit),
        ));

        match indication {
            _ if is_leaving && rule.link() == 0 => self.forget(id, commands),
            // The message that should have cleared the last flow with this id was lost.
            _ if update.is_read() && rule.version() > LAST_VERSION => {
                commands.push(clear(RULES, id))
            }
            Some(indication) if errand == Operation::Mismatch => {
                self.handle_mismatch(update, indication)
            }
            Some(indication)
                if is_confirmed && (errand == Operation::Notify || update.is_read()) =>
            {
                self.confirm(indication, commands)
            }
            _ => {}
        }
        let has_moved = former.link() != rule.link();
        self.scheduler
            .schedule(&mut self.flows, has_moved, commands);
    }

    /// Acts on a version that has reached its ingress.
    fn confirm(&mut self, indication: Indication, commands: &mut Vec<Command>) {
        let Indication {
            flow: id,
            version,
            distance,
            ..
        } = indication;
        self.tell(Feedback::Confirmed(id, version));
        let flow = &self.flows[&id];
        for entrance in &flow.entrances {
            self.ingress_flows.confirm(*entrance, id, commands);
        }
        // A tree's old rules may still carry another ingress's packets.
        if !flow.is_tree {
            let clean = Update {
                distance,
                ..Update::clean(id, version)
            };
            commands.push(Command::Send(clean.to_message()));
        }
    }

    /// Reports a mismatch within one version. A notification of a later version only waits for its
    /// indication, and one of an earlier version is what any new indication finds parked at first.
    fn handle_mismatch(&mut self, mismatch: Update, indication: Indication) {
        let (version, distance, link) = mismatch.parked;
        if version == indication.version {
            let sender = self.links.interface(link).unwrap_or("no neighbour");
            let parent = indication
                .parent
                .and_then(|port| self.links.interface(self.links.link(port)?));
            let cause = format!(
                "it is inconsistent: distance {} by {} was indicated, and distance {distance} was notified by {sender}",
                indication.distance,
                parent.unwrap_or("no link")
            );
            self.report_trouble(mismatch.flow, version, cause);
        }
    }

    fn forget(&mut self, id: FlowId, commands: &mut Vec<Command>) {
        if let Some(flow) = self.flows.remove(&id) {
            commands.push(Command::Remove(flow.key()));
            commands.extend(
                flow.is_tree
                    .then(|| Command::RemoveMulticast(flow.tree_group())),
            );
        }
        commands.extend([RULES, PARKED_SENDERS].map(|register| clear(register, id)));
        self.tell(Feedback::Forgotten(id));
    }
}

fn clear(register: u8, flow: FlowId) -> Command {
    Command::Send(
        Access {
            register,
            index: flow,
            operation: registers::Operation::Swap(0),
        }
        .to_message(0),
    )
}
