//! Rids ospf6d of routes to subnets that are no longer in the lab.
//!
//! Up to 10.3 at least, it can keep a route to a subnet that two routers announced, if one vanishes without a word.

use std::collections::HashSet;
use std::rc::Rc;
use std::time::Duration;

use ipnet::IpNet;
use labfile::Plan;
use tokio::task::yield_now;
use tokio::time::sleep;

use super::Supervisor;
use super::events::Event;
use super::node::NodeState;
use crate::wiring::addresses;

/// By then OSPF has withdrawn what it will.
const FIRST_PAUSE: Duration = Duration::from_secs(30);
/// The pauses between checks double up to this.
const LONGEST_PAUSE: Duration = Duration::from_secs(240);

impl Supervisor {
    /// Returns once no router has a route to an IPv6 prefix that only the `former` plan had.
    pub(super) async fn remove_stale_routes(self: Rc<Self>, former: Rc<Plan>) {
        let of_ipv6 = former.prefixes().filter(|it| it.addr().is_ipv6());
        let (mut gone, mut pause) = (self.not_in_the_lab(of_ipv6), FIRST_PAUSE);
        drop(former);
        while !gone.is_empty() && pause <= LONGEST_PAUSE {
            sleep(pause).await;
            let (candidates, current) = (self.not_in_the_lab(gone.drain()), self.current());
            for node in current
                .nodes
                .iter()
                .filter(|it| it.process("ospf6d").is_some())
            {
                let routed = node.site().netlink.route_prefixes(None).unwrap_or_default();
                for prefix in routed.into_iter().filter(|it| candidates.contains(it)) {
                    self.reset_ospf6_if_stale(node, prefix).await;
                    gone.insert(prefix);
                }
                yield_now().await;
            }
            pause *= 2;
        }
    }

    fn not_in_the_lab(&self, prefixes: impl Iterator<Item = IpNet>) -> HashSet<IpNet> {
        &HashSet::from_iter(prefixes) - &self.current().plan.prefixes().collect()
    }

    /// No command removes a single route, so the adjacencies must form again.
    async fn reset_ospf6_if_stale(&self, node: &NodeState, prefix: IpNet) {
        let vty = node.planned().vty(&self.folder);
        let route = vty
            .text("ospf6d", &format!("show ipv6 ospf6 route {prefix}"))
            .await;
        if route.is_ok_and(|it| it.contains("Intra-Area"))
            && !self.is_assigned(prefix)
            && vty.text("ospf6d", "clear ipv6 ospf6 process").await.is_ok()
        {
            self.events.record(Event::RoutesRefreshed {
                node: &node.name(),
                cause: &format!("ospf6d kept a route to {prefix}, which no node has"),
            });
        }
    }

    /// Whether any node has an address in the prefix, as it may have by the user's own command.
    fn is_assigned(&self, prefix: IpNet) -> bool {
        let current = self.current();
        let mut assigned = (current.nodes.iter())
            .flat_map(|it| addresses::read(&it.site().netlink))
            .flatten();
        assigned.any(|(_, address)| address.trunc() == prefix)
    }
}
