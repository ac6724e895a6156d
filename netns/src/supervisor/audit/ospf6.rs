//! Resets an ospf6d whose routes do harm. No command removes a single route, so its adjacencies must form again.

use std::collections::{BTreeMap, HashMap};
use std::time::Instant;

use ipnet::IpNet;
use linux::rtnetlink::ListedRoute;

use super::PATIENCE;
use super::loops::{Hops, Loops};
use crate::supervisor::Supervisor;
use crate::supervisor::events::Event;
use crate::supervisor::node::NodeState;
use crate::wiring::ports::EndPorts;

const RTPROT_OSPF: u8 = 188;

/// Adds the steps that a router's OSPFv3 routes take over its links.
pub(super) fn add_hops(hops: &mut Hops, node: &NodeState, routes: &[ListedRoute]) {
    let planned = node.planned();
    let plan = &planned.plan;
    let far_ends: HashMap<_, _> = (plan.ends(planned.id))
        .map(|end| {
            (
                EndPorts::of(plan, end).interface.index,
                plan.number(plan.peer(end).node),
            )
        })
        .collect();
    for route in routes
        .iter()
        .filter(|it| it.protocol == RTPROT_OSPF && it.prefix.addr().is_ipv6())
    {
        let next = route.ifindexes.iter().filter_map(|it| far_ends.get(it));
        let steps = next.map(|&next| (planned.number() as u32, next as u32));
        hops.entry(route.prefix).or_default().extend(steps);
    }
}

impl Supervisor {
    pub(super) async fn break_ospf6_loops(&self, loops: &mut Loops, hops: &Hops) {
        let mut routers = BTreeMap::new();
        for lasting in loops.update(hops, Instant::now()) {
            routers.extend(lasting.routers.iter().map(|&it| (it, lasting.prefix)));
        }
        for node in &self.current().nodes {
            let number = node.planned().number();
            if let Some(&prefix) = routers.get(&number) {
                self.reset_ospf6(node, prefix, "is part of a loop").await;
            }
        }
    }

    /// Does nothing unless ospf6d has worked the route out from its own area, where no setting can be the cause.
    pub(super) async fn reset_ospf6(&self, node: &NodeState, prefix: IpNet, fault: &str) -> bool {
        let vty = node.planned().vty(&self.folder).with_timeout(PATIENCE);
        let route = vty
            .text("ospf6d", &format!("show ipv6 ospf6 route {prefix}"))
            .await;
        let is_reset = route.is_ok_and(|it| it.contains("Intra-Area"))
            && vty.text("ospf6d", "clear ipv6 ospf6 process").await.is_ok();
        if is_reset {
            self.events.record(Event::RoutesRefreshed {
                node: &node.name(),
                cause: &format!("ospf6d's route to {prefix} {fault}"),
            });
        }
        is_reset
    }
}
