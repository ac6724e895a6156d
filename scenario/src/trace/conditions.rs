//! What a packet meets on its way that no table shows: lossy links, and processes that do not work.

use labfile::{End, Kind, NodeId, Plan};
use netns::{ProcessFault, Status};
use serde::Serialize;

use super::Trace;
use crate::percent;

/// Something at one hop that may keep a packet from arriving, or the trace from being right.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Warning {
    /// The hop's position in [`Trace::hops`].
    pub hop: usize,
    /// What is wrong there.
    pub text: String,
}

/// The lab as it is now.
pub(super) struct Conditions<'a> {
    pub plan: &'a Plan,
    pub status: &'a Status,
    pub faults: &'a [ProcessFault],
}

impl Conditions<'_> {
    /// Ends a trace where its packet is certain to be lost, and warns wherever it may be. If a switch has made
    /// copies of the packet, another may still arrive, so a dead link leaves the outcome unknown.
    pub fn apply(&self, trace: &mut Trace) {
        let has_copies = trace.has_copies;
        for position in 0..trace.hops.len() {
            let hop = &trace.hops[position];
            let Some(node) = self.plan.node_id(&hop.node) else {
                continue;
            };
            let uses_links = hop.ingress.is_some() || hop.egress.is_some();
            let faults = self.faults.iter().filter(|it| it.node == node);
            let (fatal, others): (Vec<_>, Vec<_>) =
                faults.partition(|it| uses_links && self.stops_frames(it));
            let mut warnings = Vec::from_iter(others.iter().map(|it| it.describe(self.plan)));
            let mut end = fatal.first().map(|it| it.describe(self.plan));
            if let Some((exit, loss @ f64::MIN_POSITIVE..)) =
                hop.egress.as_deref().and_then(|it| self.loss(node, it))
            {
                let far = &self.plan.nodes[self.plan.peer(exit).node].name;
                let link = format!("the link from {} to {far}", hop.node);
                match loss < 1.0 {
                    true => warnings.push(format!("{link} loses {} of its packets", percent(loss))),
                    false => end = end.or(Some(format!("{link} loses every packet"))),
                }
            }
            (trace.warnings).extend(warnings.into_iter().map(|text| Warning {
                hop: position,
                text,
            }));
            if let Some(cause) = end {
                (trace.delivered, trace.unknown) = (false, has_copies);
                trace.outcome = match has_copies {
                    true => format!("unknown: {cause}, but a copy may go another way"),
                    false => cause,
                };
                trace.hops.truncate(position + 1);
                trace.path.truncate(position + 1);
                trace.hops[position].egress.take_if(|_| !fatal.is_empty());
                return;
            }
        }
    }

    /// Every frame of a node passes its switch, unless the switch stands beside the router with a mapping.
    fn stops_frames(&self, fault: &ProcessFault) -> bool {
        let node = &self.plan.nodes[fault.node];
        let is_alive = self.status.nodes[fault.node]
            .processes
            .contains_key("switch");
        let is_silent = !is_alive || fault.condition == netns::Condition::Stalled;
        fault.process == "switch"
            && is_silent
            && (node.kind == Kind::Switch || node.mapping.is_none())
    }

    fn loss(&self, node: NodeId, interface: &str) -> Option<(End, f64)> {
        let plan = self.plan;
        let exit = plan
            .ends(node)
            .find(|&end| plan.interface(end).name() == interface)?;
        Some((
            exit,
            self.status.links[plan.interface(exit).link].ends[plan.side(exit)].loss,
        ))
    }
}
