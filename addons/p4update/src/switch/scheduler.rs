//! Decides which of the flows that wait for a link may take it, as in the paper's section 7.4. P4 checks the
//! capacity whatever is decided here, so this can only delay a move.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use addon_api::Command;

use super::flow::Flow;
use crate::{FlowId, Operation, Update};

/// Holds back each flow whose new link a more urgent one waits for, and has P4 look again at those
/// that may now go on, the urgent first. `has_freed` says that a link has more room than it had.
pub(super) fn schedule(
    flows: &mut BTreeMap<FlowId, Flow>,
    has_freed: bool,
    commands: &mut Vec<Command>,
) {
    let blocked = || flows.values().filter(|flow| flow.is_blocked);
    let priority = |flow: &Flow| {
        // A flow is urgent if it is to leave a link that another waits for.
        let is_in_the_way = blocked().any(|other| other.wanted_link() == Some(flow.rule.link()));
        flow.indicated
            .and_then(|it| it.indication.priority)
            .unwrap_or(is_in_the_way.into())
    };
    let waiting: Vec<_> = blocked()
        .map(|flow| (flow.wanted_link(), priority(flow)))
        .collect();
    let mut movers: Vec<_> = (flows.values())
        .filter(|flow| flow.wanted_link().is_some() || !flow.may_move)
        .map(|flow| (Reverse(priority(flow)), flow.id()))
        .collect();
    movers.sort_unstable();

    for (Reverse(priority), id) in movers {
        let Some(flow) = flows.get_mut(&id) else {
            continue;
        };
        let wanted = flow.wanted_link();
        let may_move = !waiting
            .iter()
            .any(|&(link, other)| link == wanted && other > priority);
        let has_changed = std::mem::replace(&mut flow.may_move, may_move) != may_move;
        if has_changed {
            commands.push(Command::Want(flow.entry()));
        }
        if may_move && (has_changed || has_freed && flow.is_blocked) {
            commands.push(Command::Send(
                Update::new(Operation::Evaluate, id).to_message(),
            ));
        }
    }
}
