//! P4Update's view of a lab.

use labfile::{End, Kind, NodeId, Plan};

use crate::{Arc, NAME, Topology, UNLIMITED_KBIT};

/// Lists the sending end of each arc of the lab's [`topology`].
pub fn arcs(plan: &Plan) -> impl Iterator<Item = End> {
    let ends = plan.links.iter().flat_map(|link| link.ends);
    ends.filter(|&end| plan.interface(end).fabric && plan.nodes[end.node].runs_addon(NAME))
}

/// Collects the fabric links between nodes that run P4Update. A link's capacity is its rate.
pub fn topology(plan: &Plan) -> Topology {
    let place = |end: End| (end.node, plan.interface(end).port.into());
    let arc = |end| Arc {
        from: place(end),
        to: place(plan.peer(end)),
        kbit: capacity_kbit(plan.shaping(end).rate),
    };
    Topology {
        names: plan.nodes.iter().map(|node| node.name.clone()).collect(),
        arcs: arcs(plan).map(arc).collect(),
    }
}

/// Finds the router's end of a host's link, if the host has just one router and that runs P4Update.
pub(super) fn attachment(plan: &Plan, host: NodeId) -> Option<End> {
    let mut routers = (plan.ends(host).flat_map(|end| plan.neighbors(end)))
        .map(|(end, _)| end)
        .filter(|end| plan.nodes[end.node].kind.is_router());
    match (plan.nodes[host].kind, routers.next(), routers.next()) {
        (Kind::Host, Some(end), None) if plan.nodes[end.node].runs_addon(NAME) => Some(end),
        _ => None,
    }
}

/// Returns what P4Update may reserve of a link with this rate in bits a second.
pub fn capacity_kbit(rate: Option<u64>) -> u32 {
    rate.and_then(|bits| u32::try_from(bits / 1000).ok())
        .map_or(UNLIMITED_KBIT, |kbit| kbit.min(UNLIMITED_KBIT))
}
