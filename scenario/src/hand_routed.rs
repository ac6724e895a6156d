//! Labs in which no router runs a routing protocol.
//!
//! Every lab gets addresses of both families and loopbacks, whether its author wants them or not. One
//! who adds routes by hand for a single family has not made a fault in the other.

use std::net::IpAddr;

use fib::Action;
use labfile::{Family, Plan};

use crate::kernel::Kernels;

/// The reason that is reported for such a destination, in place of a fault.
pub const UNROUTED: &str = "not routed in this lab, where no router runs a routing protocol";

/// Whether a missing route to an address is no fault. That holds for a family in which no router has a
/// gateway while some router has one in the other, and for a loopback that no other router has a route to.
pub fn leaves_out(plan: &Plan, kernels: &Kernels, address: IpAddr) -> bool {
    let is_static = |daemon: &String| ["zebra", "staticd"].contains(&daemon.as_str());
    let runs_protocol = plan.nodes.iter().any(|node| {
        node.router
            .as_ref()
            .is_some_and(|it| !it.daemons.iter().all(is_static))
            || node.bridge.as_ref().is_some_and(|it| !it.addons.is_empty())
    });
    if runs_protocol {
        return false;
    }
    let tables = || {
        let routers = (0..plan.nodes.len()).filter(|&id| plan.nodes[id].kind.is_router());
        routers.filter_map(|id| Some(&kernels.get(id)?.routes))
    };
    let has_gateway = |family: Family| {
        tables().flat_map(|table| table.iter()).any(|(prefix, action)| {
            family.has(prefix.addr())
                && matches!(action, Action::Forward(hops) if hops.iter().any(|hop| hop.gateway.is_some()))
        })
    };
    let is_loopback =
        (plan.nodes.iter().flat_map(|node| &node.loopbacks)).any(|it| it.addr() == address);
    let is_unannounced =
        is_loopback && tables().all(|table| table.owns(address) || table.lookup(address).is_none());
    Family::ALL.into_iter().any(has_gateway)
        && (is_unannounced || !has_gateway(Family::of_address(address)))
}
