//! Removes the routes that zebra leaves in the kernel to prefixes that are no longer in the lab.
//!
//! zebra 8.4 does not notice when the kernel refuses to replace a route with one of another protocol, which
//! happens while a next hop disappears. It then deletes the new route, and the old one stays for good.

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::rc::Rc;
use std::time::Duration;

use frr::Vty;
use ipnet::IpNet;
use labfile::Plan;
use tokio::task::yield_now;
use tokio::time::sleep;

use super::Supervisor;
use super::node::NodeState;

/// Linux has these numbers for BGP, IS-IS, OSPF, RIP and RIPng.
const PROTOCOLS: RangeInclusive<u8> = 186..=190;
/// zebra gives every route this metric.
const METRIC: u32 = 20;
/// The pauses between checks double up to this, by when every protocol's default timers have run out.
const LONGEST_PAUSE: Duration = Duration::from_secs(256);

impl Supervisor {
    /// Returns once no router has a route to a prefix that only the `former` plan had.
    pub(super) async fn remove_stale_routes(self: Rc<Self>, former: Rc<Plan>) {
        let (mut gone, mut pause) = (prefixes(&former), Duration::from_millis(500));
        while !gone.is_empty() && pause <= LONGEST_PAUSE {
            sleep(pause).await;
            pause *= 2;
            let current = self.current();
            let (candidates, mut routed) = (&gone - &prefixes(&current.plan), HashSet::new());
            for node in current.nodes.iter().filter(|_| !candidates.is_empty()) {
                routed.extend(self.remove_unknown_to_zebra(node, &candidates).await);
                yield_now().await;
            }
            gone = routed;
        }
    }

    /// Returns the candidates to which the node had a route.
    async fn remove_unknown_to_zebra(
        &self,
        node: &NodeState,
        candidates: &HashSet<IpNet>,
    ) -> Vec<IpNet> {
        let (planned, site) = (node.planned(), node.site());
        if planned.node().router.is_none() {
            return Vec::new();
        }
        let vty = Vty::new(planned.folder(&self.folder).frr_run());
        let mut routed = site.netlink.route_prefixes(None).unwrap_or_default();
        routed.retain(|prefix| candidates.contains(prefix));
        for &prefix in &routed {
            let family = if prefix.addr().is_ipv4() {
                "ip"
            } else {
                "ipv6"
            };
            let answer = vty
                .run("zebra", &format!("show {family} route {prefix} json"))
                .await;
            if answer.is_ok_and(|it| it.text.trim() == "{}") {
                PROTOCOLS
                    .for_each(|protocol| _ = site.netlink.remove_route(prefix, protocol, METRIC));
            }
        }
        routed
    }
}

fn prefixes(plan: &Plan) -> HashSet<IpNet> {
    let of_nodes = plan.nodes.iter().flat_map(|node| {
        let addresses = node.interfaces.iter().flat_map(|it| &it.addresses);
        addresses.chain(&node.loopbacks)
    });
    of_nodes.map(IpNet::trunc).collect()
}
