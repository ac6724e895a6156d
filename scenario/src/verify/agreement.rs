//! Compares a switch's routes with FRR's.

use std::collections::HashSet;
use std::net::IpAddr;

use fpm_bridge::tables::Fate;
use frr::{Route, RouteKind};
use ipnet::IpNet;

use crate::fib::{Decision, Fib, NextHop};

/// A switch rounds weights to parts of its hash.
const SHARE_TOLERANCE: f64 = 0.02;

/// Each prefix on which they differ, and how. `has_carrier` answers for the switch's ports only.
pub(super) fn differences(
    frr: &[Route],
    switch: &Fib,
    kernel: &Fib,
    has_carrier: impl Fn(&str) -> Option<bool>,
) -> Vec<(IpNet, String)> {
    // Some versions of FRR have a route for each own address, and some have none.
    let is_own = |prefix: IpNet| kernel.get(prefix) == Some(&Decision::Local);
    let mut differences = Vec::new();
    for route in frr
        .iter()
        .filter(|route| !stays_on_link(route.prefix.addr()))
    {
        let wanted = if is_own(route.prefix) {
            Decision::Local
        } else {
            wanted(route, &has_carrier)
        };
        match switch.get(route.prefix) {
            Some(held) if agree(&wanted, held) => {}
            None if wanted == Decision::Forward(Vec::new()) => {}
            Some(held) => {
                differences.push((route.prefix, format!("FRR has {wanted}, the switch {held}")))
            }
            None => differences.push((route.prefix, format!("FRR has {wanted}, the switch none"))),
        }
    }
    let known: HashSet<_> = frr.iter().map(|route| route.prefix).collect();
    for (prefix, held) in switch.iter().filter(|(prefix, _)| !known.contains(prefix)) {
        // An add-on keeps a prefix for a while after its last path has gone.
        let is_idle = *held == Decision::Forward(Vec::new()) && switch.is_of_addon(prefix);
        if !(is_idle || *held == Decision::Local && is_own(prefix)) {
            differences.push((prefix, format!("FRR has no route, the switch {held}")));
        }
    }
    differences
}

pub(super) fn stays_on_link(address: IpAddr) -> bool {
    address.is_multicast()
        || address.is_loopback()
        || matches!(address, IpAddr::V6(v6) if v6.is_unicast_link_local())
}

fn wanted(route: &Route, has_carrier: impl Fn(&str) -> Option<bool>) -> Decision {
    match route.kind {
        RouteKind::Blackhole => return Decision::Blackhole,
        RouteKind::Unreachable | RouteKind::Prohibit => return Decision::Reject,
        RouteKind::Unicast => {}
    }
    if route
        .next_hops
        .iter()
        .any(|hop| hop.encapsulates || has_carrier(&hop.interface).is_none())
    {
        return Decision::Kernel(Fate::Unsupported);
    }
    let live = route
        .next_hops
        .iter()
        .filter(|hop| has_carrier(&hop.interface) == Some(true));
    let hops = live.map(|hop| NextHop {
        interface: hop.interface.clone(),
        gateway: hop.gateway,
        share: hop.weight.into(),
    });
    Decision::weighted(hops.collect())
}

fn agree(wanted: &Decision, held: &Decision) -> bool {
    let same = |wanted: &NextHop, held: &NextHop| {
        wanted.interface == held.interface
            && (wanted.gateway == held.gateway || held.gateway == Some(frr::UNNUMBERED_GATEWAY))
            && (wanted.share - held.share).abs() <= SHARE_TOLERANCE
    };
    match (wanted, held) {
        (Decision::Forward(wanted), Decision::Forward(held)) => {
            wanted.len() == held.len()
                && wanted
                    .iter()
                    .all(|wanted| held.iter().any(|held| same(wanted, held)))
        }
        // A subnet on `lo` is the kernel's either way.
        (Decision::Kernel(_), Decision::Local) => true,
        _ => wanted == held,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fib::written;

    /// How FRR's route to 10.9.0.0/24 over these interfaces and weights differs from `switch`.
    /// eth3 has no carrier.
    fn compare(hops: &[(&str, u32)], switch: &[(&str, &str)]) -> Vec<String> {
        let hop = |&(interface, weight): &(&str, u32)| frr::NextHop {
            interface: interface.into(),
            gateway: None,
            weight,
            encapsulates: false,
        };
        let route = Route {
            prefix: "10.9.0.0/24".parse().unwrap(),
            protocol: "ospf".into(),
            kind: RouteKind::Unicast,
            next_hops: hops.iter().map(hop).collect(),
            installed: true,
        };
        let kernel = written(&[("10.0.0.1/32", "local")]);
        let found = differences(&[route], &written(switch), &kernel, |interface| {
            Some(interface != "eth3")
        });
        found
            .into_iter()
            .map(|(prefix, how)| format!("{prefix}: {how}"))
            .collect()
    }

    #[test]
    fn own_addresses_and_pruned_members_are_no_difference() {
        let switch = [("10.9.0.0/24", "eth2, eth1"), ("10.0.0.1/32", "local")];
        assert_eq!(
            compare(&[("eth1", 1), ("eth2", 1), ("eth3", 1)], &switch),
            [""; 0]
        );
    }

    #[test]
    fn missing_stale_and_misweighted_routes_are_found() {
        assert_eq!(
            compare(
                &[("eth1", 1)],
                &[("10.8.0.0/24", "eth1"), ("10.0.0.2/32", "local")]
            ),
            [
                "10.9.0.0/24: FRR has a route over eth1, the switch none",
                "10.0.0.2/32: FRR has no route, the switch a local route",
                "10.8.0.0/24: FRR has no route, the switch a route over eth1",
            ]
        );
        assert_eq!(
            compare(
                &[("eth1", 3), ("eth2", 1)],
                &[("10.9.0.0/24", "eth1, eth2")]
            )
            .len(),
            1
        );
        assert_eq!(
            compare(&[("eth1", 1)], &[("10.9.0.0/24", "eth1 10.0.0.7")]).len(),
            1
        );
    }
}
