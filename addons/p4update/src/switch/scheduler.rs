//! Decides which of the flows that wait for a link may take it, as in the paper's section 7.4. P4 checks the
//! capacity whatever is decided here, so this can only delay a move.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use addon_api::{Command, Link};

use super::flow::Flow;
use crate::{FlowId, Operation, Update};

const LINKS: usize = Link::MAX as usize + 1;

#[derive(Debug, Default)]
pub(super) struct Scheduler {
    /// Whether any flow is blocked or held back. Until one is, there is nothing to decide.
    has_waiting_flows: bool,
}

impl Scheduler {
    pub fn handle_blocked(&mut self) {
        self.has_waiting_flows = true;
    }

    /// Holds back each flow whose new link a more urgent one waits for, and has P4 look again at those that
    /// may now go on, the urgent first. `has_freed` says that a link has more room than it had.
    pub fn schedule(
        &mut self,
        flows: &mut BTreeMap<FlowId, Flow>,
        has_freed: bool,
        commands: &mut Vec<Command>,
    ) {
        if !self.has_waiting_flows {
            return;
        }
        let blocked = || {
            let blocked = flows.values().filter(|flow| flow.is_blocked);
            blocked.filter_map(|flow| Some((usize::from(flow.wanted_link()?), flow)))
        };
        let mut is_awaited = [false; LINKS];
        blocked().for_each(|(link, _)| is_awaited[link] = true);
        let priority = |flow: &Flow| {
            // A flow is urgent if it is to leave a link that another waits for.
            let given = flow.indicated.and_then(|it| it.indication.priority);
            given.unwrap_or(is_awaited[usize::from(flow.rule.link())].into())
        };
        let (mut most_urgent, mut loads) = ([0; LINKS], [0; LINKS]);
        for (link, flow) in blocked() {
            most_urgent[link] = priority(flow).max(most_urgent[link]);
        }
        for flow in flows.values() {
            loads[usize::from(flow.rule.link())] += u64::from(flow.definition.kbit);
        }

        let is_mover = |flow: &&mut Flow| flow.wanted_link().is_some() || !flow.may_move;
        let mut movers: Vec<_> = flows.values_mut().filter(is_mover).collect();
        movers.sort_by_key(|flow| Reverse(priority(flow)));
        self.has_waiting_flows = false;
        for flow in movers {
            let link = usize::from(flow.wanted_link().unwrap_or_default());
            let may_move = priority(flow) >= most_urgent[link];
            let has_changed = std::mem::replace(&mut flow.may_move, may_move) != may_move;
            if has_changed {
                commands.push(Command::Want(flow.entry()));
            }
            // Waking every blocked flow for each bit of room would take time by the square of their number.
            let has_room = has_freed && flow.is_blocked && flow.fits_beside(loads[link]);
            if may_move && (has_changed || has_room) {
                loads[link] += u64::from(flow.definition.kbit) * u64::from(has_room);
                let evaluate = Update::new(Operation::Evaluate, flow.id());
                commands.push(Command::Send(evaluate.to_message()));
            }
            self.has_waiting_flows |= flow.is_blocked || !may_move;
        }
    }
}
