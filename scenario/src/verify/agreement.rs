//! Compares a switch with its kernel and its FRR. Where those two differ, the kernel is right.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use fib::features::Features;
use fib::namespace::routes::{BestRoute, FRR_METRIC, has_routable};
use fib::offload::Offload;
use fib::{Action, Fate, NamedNextHop, Scope};
use fpm_bridge::control;
use frr::Route;
use ipnet::IpNet;

use crate::fib::Fib;

/// A switch rounds weights to parts of its hash.
const SHARE_TOLERANCE: f64 = 0.02;
/// zebra's names for the routes that it has only learned from the kernel.
const LEARNED: [&str; 3] = ["kernel", "connected", "local"];

/// Whether each interface that the switch sends by has carrier, by its name.
pub(super) type Ports = BTreeMap<String, bool>;

/// Each prefix on which the switch is wrong, and how.
pub(super) fn differences(
    frr: &[Route],
    switch: &Fib,
    kernel: &Fib,
    ports: &Ports,
    is_mapped: bool,
) -> Vec<(IpNet, String)> {
    // A mapping may use fewer of a route's next hops than the kernel does.
    let matches = |wanted: Option<&_>, held: Option<&_>| {
        matches(wanted, held) || is_mapped && is_part(wanted, held)
    };
    let is_overruled = |prefix| {
        kernel
            .choice(prefix)
            .is_some_and(|it| it.metric != FRR_METRIC)
    };
    let frr: HashMap<_, _> = (frr.iter())
        .filter(|route| !LEARNED.contains(&route.protocol.as_str()) && !is_overruled(route.prefix))
        .map(|route| (route.prefix, carried(route.action(), ports)))
        .collect();
    let held = switch.iter().chain(kernel.iter()).map(|(prefix, _)| prefix);
    let prefixes: BTreeSet<_> = held.chain(frr.keys().copied()).collect();
    let describe = |action: Option<&Action<NamedNextHop>>, none: &str| {
        action.map_or(none.into(), Action::to_string)
    };
    let difference = |prefix: IpNet| {
        // An add-on keeps a prefix for a while after its last path has gone.
        let held = switch
            .get(prefix)
            .filter(|held| !(is_idle(held) && switch.is_of_addon(prefix)));
        let of_kernel = kernel.get(prefix).map(|action| {
            match kernel.choice(prefix).and_then(BestRoute::exception) {
                Some(_) if *action != Action::Local => Action::UNSUPPORTED,
                _ => carried(action.clone(), ports),
            }
        });
        let of_frr = frr.get(&prefix);
        let (who, wanted) = match (of_frr, &of_kernel) {
            (Some(_), _) | (None, None) if !matches(of_frr, held) => ("FRR", of_frr),
            _ if !matches(of_kernel.as_ref(), held) => ("the kernel", of_kernel.as_ref()),
            _ => return None,
        };
        let (wanted, held) = (describe(wanted, "no route"), describe(held, "none"));
        Some((prefix, format!("{who} has {wanted}, the switch {held}")))
    };
    let routable = prefixes.into_iter().filter(|prefix| has_routable(*prefix));
    routable.filter_map(difference).collect()
}

/// The exceptions that follow from a kernel, and that its bridge does not have.
pub(super) fn missing_exceptions(
    needed: &Offload,
    reported: &control::Offload,
    is_mapped: bool,
) -> Vec<String> {
    let scopes: Vec<_> = (reported.exceptions.iter())
        .map(|it| Scope {
            ingress: it.ingress.clone(),
            egress: it.egress.clone(),
            source: it.source,
            destination: it.destination,
            ..Scope::family(it.family)
        })
        .collect();
    let missing = (needed.exceptions.iter())
        // A mapping turns a scope of multipath routes into the interfaces that such routes now have, if there are any.
        .filter(|it| !(is_mapped && it.scope.multipath))
        .filter(|it| !scopes.iter().any(|scope| scope.contains(&it.scope)));
    missing
        .map(|it| format!("the switch forwards {}, although {}", it.scope, it.reason))
        .collect()
}

/// Each prefix whose next hops have other labels or segments in the switch than in the kernel.
pub(super) fn encapsulations(
    switch: &Fib,
    reported: &control::Offload,
    kernel: &Fib,
) -> Vec<(IpNet, String)> {
    let difference = |(prefix, _)| {
        let held = switch.ports(prefix).filter(|it| !it.is_empty())?.iter();
        let held =
            BTreeSet::from_iter(held.filter_map(|it| reported.encapsulations.get(it).cloned()));
        let wanted = kernel.choice(prefix)?.encapsulations.iter().flatten();
        let wanted = BTreeSet::from_iter(wanted.map(ToString::to_string));
        // A next hop without carrier is in the kernel alone.
        let agrees = held.is_subset(&wanted) && held.is_empty() == wanted.is_empty();
        let [wanted, held] = [wanted, held].map(|all| match Vec::from_iter(all) {
            all if all.is_empty() => "no encapsulation".into(),
            all => all.join(" or "),
        });
        (!agrees).then(|| {
            (
                prefix,
                format!("the kernel has {wanted}, the switch {held}"),
            )
        })
    };
    switch.iter().filter_map(difference).collect()
}

/// Adds the other interfaces that the switch routes to, such as VLANs and bridges.
pub(super) fn with_stacked(mut ports: Ports, features: &Features) -> Ports {
    for ifindex in features.interfaces.keys() {
        ports.entry(features.name(*ifindex).into()).or_insert(true);
    }
    ports
}

/// An action as a switch with these ports carries it out.
fn carried(action: Action<NamedNextHop>, ports: &Ports) -> Action<NamedNextHop> {
    match action {
        Action::Forward(hops) if hops.iter().any(|hop| !ports.contains_key(&hop.interface)) => {
            Action::UNSUPPORTED
        }
        Action::Forward(mut hops) => {
            hops.retain(|hop| ports[&hop.interface]);
            Action::Forward(hops)
        }
        other => other,
    }
}

fn is_idle(action: &Action<NamedNextHop>) -> bool {
    matches!(action, Action::Forward(hops) if hops.is_empty())
}

fn matches(wanted: Option<&Action<NamedNextHop>>, held: Option<&Action<NamedNextHop>>) -> bool {
    match (wanted, held) {
        // The kernel does what is right with the packets of an exception.
        (_, Some(Action::Kernel(Fate::Unsupported))) => true,
        (Some(wanted), Some(held)) => agree(wanted, held),
        (wanted, None) => wanted.is_none_or(is_idle),
        (None, Some(_)) => false,
    }
}

fn is_part(wanted: Option<&Action<NamedNextHop>>, held: Option<&Action<NamedNextHop>>) -> bool {
    let [wanted, held] = [wanted, held].map(|action| action.map_or(&[][..], Action::next_hops));
    !held.is_empty()
        && held
            .iter()
            .all(|held| wanted.iter().any(|wanted| is_same_hop(wanted, held)))
}

fn is_same_hop(wanted: &NamedNextHop, held: &NamedNextHop) -> bool {
    wanted.interface == held.interface
        && (wanted.gateway == held.gateway || held.gateway == Some(fib::UNNUMBERED_GATEWAY))
}

fn agree(wanted: &Action<NamedNextHop>, held: &Action<NamedNextHop>) -> bool {
    let (all_wanted, all_held) = (wanted.next_hops(), held.next_hops());
    let same = |wanted: &NamedNextHop, held: &NamedNextHop| {
        is_same_hop(wanted, held)
            && (wanted.share_of(all_wanted) - held.share_of(all_held)).abs() <= SHARE_TOLERANCE
    };
    match (wanted, held) {
        (Action::Forward(wanted), Action::Forward(held)) => {
            wanted.len() == held.len()
                && wanted
                    .iter()
                    .all(|wanted| held.iter().any(|held| same(wanted, held)))
        }
        // A subnet on `lo` is the kernel's either way.
        (Action::Kernel(_), Action::Local) => true,
        _ => wanted == held,
    }
}

#[cfg(test)]
mod tests {
    use frr::RouteKind;

    use super::*;
    use crate::fib::written;

    /// How FRR's route to 10.9.0.0/24 over these interfaces and weights differs from `switch`.
    /// eth3 has no carrier.
    fn compare(hops: &[(&str, u32)], switch: &[(&str, &str)]) -> Vec<String> {
        let hop = |&(interface, weight): &(&str, u32)| NamedNextHop {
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
        let ports = [("eth1", true), ("eth2", true), ("eth3", false)];
        let ports = ports.map(|(name, up)| (name.into(), up)).into();
        let installed = (route.prefix, carried(route.action(), &ports));
        let own = ("10.0.0.1/32".parse().unwrap(), Action::Local);
        let kernel = [installed, own].into_iter().collect();
        differences(&[route], &written(switch), &kernel, &ports, false)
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
                "10.0.0.1/32: the kernel has a local route, the switch none",
                "10.0.0.2/32: FRR has no route, the switch a local route",
                "10.8.0.0/24: FRR has no route, the switch a route over eth1",
                "10.9.0.0/24: FRR has a route over eth1, the switch none",
            ]
        );
        assert_eq!(
            compare(
                &[("eth1", 3), ("eth2", 1)],
                &[("10.9.0.0/24", "eth1, eth2"), ("10.0.0.1/32", "local")]
            )
            .len(),
            1
        );
        assert_eq!(
            compare(
                &[("eth1", 1)],
                &[("10.9.0.0/24", "eth1 10.0.0.7"), ("10.0.0.1/32", "local")]
            )
            .len(),
            1
        );
    }
}
