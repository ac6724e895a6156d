//! Follows every destination from every node over all equal-cost branches. Each node is visited
//! once for a destination, however many paths cross it.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use fib::Action;
use fib::namespace::routes::is_routable;
use ipnet::IpNet;
use labfile::{Family, Kind, NodeId};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::branches::{Branch, BranchFinder, Place, is_default};
use super::{FaultKind, Findings};
use crate::fib::Fib;
use crate::hand_routed;
use crate::kernel::Kernel;
use crate::next_node::NextNodeFinder;

/// Follows every destination from every node, and returns how many there were. `switches` has each super
/// node's routes.
pub(super) fn follow(
    finder: NextNodeFinder,
    switches: &[Option<Fib>],
    findings: &mut Findings,
) -> usize {
    let NextNodeFinder { network, kernels } = finder;
    let (plan, joins) = (network.plan, network.joins());
    let mut brancher = BranchFinder::new(finder, switches);
    let tables = |node| {
        let vrfs = kernels.get(node).into_iter().flat_map(|it| it.vrfs.keys());
        let all = [None].into_iter().chain(vrfs.copied().map(Some));
        all.map(move |vrf| Place { node, vrf })
    };
    let places = Vec::from_iter((0..switches.len()).flat_map(tables));
    // VRFs keep networks apart on purpose, so there only a router's specific route promises a way.
    let has_vrfs = places.len() > switches.len();

    let destinations = destinations(finder, switches);
    for (&address, owners) in &destinations {
        let branches: Vec<_> = (places.iter())
            // This machine has routes of its own, to which the lab's addresses mean nothing.
            .map(|place| match plan.nodes[place.node].is_machine {
                true => Vec::new(),
                false => brancher.branches(*place, address),
            })
            .collect();
        let places = &places;
        let edges = branches.iter().enumerate().flat_map(|(index, all)| {
            all.iter().filter_map(move |branch| match branch {
                Branch::To(next) => Some((index, places.binary_search(next).ok()?)),
                _ => None,
            })
        });
        let graph = DiGraph::<(), (), usize>::from_edges(edges);
        for mut circle in kosaraju_scc(&graph)
            .into_iter()
            .filter(|part| part.len() > 1)
        {
            circle.sort();
            let names: Vec<_> = circle
                .iter()
                .map(|index| network.name(places[index.index()].node))
                .collect();
            let detail = format!("packets circle among {}", names.join(", "));
            findings.add(FaultKind::Loop, names[0], detail, Some(address.into()));
        }

        let is_sure = |sender: NodeIndex<usize>| {
            let Place { node, vrf } = places[sender.index()];
            let is_specific = |it: &Kernel| !is_default(it.table(vrf), address);
            !has_vrfs
                || plan.nodes[node].kind.is_router() && kernels.get(node).is_some_and(is_specific)
        };
        let is_delivered =
            |branch: &Branch| matches!(branch, Branch::To(it) if owners.contains(&it.node));
        let is_elsewhere = has_vrfs && branches.iter().flatten().any(is_delivered);

        // Only an address that the links lead to can fall into a hole.
        for (index, &Place { node, vrf }) in places.iter().enumerate() {
            if !owners.iter().any(|&owner| joins(node, owner)) {
                continue;
            }
            let mut senders = graph.neighbors_directed(NodeIndex::new(index), petgraph::Incoming);
            let is_sent_to = senders.any(is_sure);
            let is_promised = || {
                let mut promised = plan.nodes[node]
                    .router
                    .iter()
                    .flat_map(|it| plan.reached_by(it));
                vrf.is_none() && promised.any(|prefix| prefix.contains(&address))
            };
            for branch in &branches[index] {
                let hole = Some(FaultKind::BlackHole);
                let (kind, detail) = match branch {
                    // A node without a route harms nobody, unless others send to it or it should have one.
                    Branch::NoRoute if !is_sent_to && !is_promised() => continue,
                    Branch::NoRoute if hand_routed::leaves_out(plan, kernels, address) => {
                        (None, hand_routed::UNROUTED)
                    }
                    Branch::NoRoute => (hole, "it has no route"),
                    Branch::Absent(_) if is_elsewhere => continue,
                    Branch::Lost(cause) | Branch::Absent(cause) => (hole, cause.as_str()),
                    Branch::NoTransit(cause) if is_sent_to => (hole, cause.as_str()),
                    Branch::Unknown(reason) => (None, reason.as_str()),
                    Branch::To(_) | Branch::NoTransit(_) => continue,
                };
                let device = vrf
                    .zip(kernels.get(node))
                    .and_then(|(table, kernel)| kernel.namespace.name(kernel.vrf_device(table)?));
                let detail =
                    device.map_or(detail.into(), |vrf| format!("in the VRF {vrf}, {detail}"));
                findings.add(kind, network.name(node), detail, Some(address.into()));
            }
        }
    }
    destinations.len()
}

/// The addresses of hosts and loopbacks with their owners, and for the sake of loops the two ends of
/// every other prefix that some router knows.
fn destinations(
    NextNodeFinder { network, kernels }: NextNodeFinder,
    switches: &[Option<Fib>],
) -> BTreeMap<IpAddr, Vec<NodeId>> {
    let mut destinations = BTreeMap::<_, Vec<_>>::new();
    let mut prefixes = BTreeSet::<IpNet>::new();
    for (id, node) in network.plan.nodes.iter().enumerate() {
        let Some(kernel) = kernels.get(id) else {
            continue;
        };
        let live = (network.plan.ends(id))
            .filter(|&end| node.kind == Kind::Host && network.has_carrier(end));
        // A router that only bridges is a switch, to whose loopback nothing leads.
        let only_bridges = kernel
            .namespace
            .links
            .values()
            .any(|it| it.bridge_port.is_some())
            && (kernel.routes.iter())
                .all(|(prefix, it)| it.next_hops().is_empty() || !is_routable(prefix.addr()));
        let own = (node.loopbacks.iter().filter(|_| !only_bridges))
            .chain(live.flat_map(|end| &network.plan.interface(end).addresses));
        for address in own.map(IpNet::addr).filter(|&address| kernel.has(address)) {
            destinations.entry(address).or_default().push(id);
        }
        if node.is_machine {
            continue;
        }
        let main = switches[id].as_ref().unwrap_or(&kernel.routes);
        let known = kernel.vrfs.values().chain([main]).flat_map(Fib::iter);
        let forwarded = known.filter(|(_, action)| matches!(action, Action::Forward(_)));
        prefixes.extend(forwarded.map(|(prefix, _)| prefix));
    }
    for address in prefixes
        .iter()
        .flat_map(samples)
        .filter(|&address| is_routable(address))
    {
        destinations.entry(address).or_default();
    }
    destinations
}

/// The first and the last address that a host in the prefix could have.
fn samples(prefix: &IpNet) -> impl Iterator<Item = IpAddr> {
    let anycast = usize::from(Family::V6.has(prefix.addr()) && prefix.prefix_len() < 127);
    [prefix.hosts().nth(anycast), prefix.hosts().next_back()]
        .into_iter()
        .flatten()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fib::written;
    use crate::network::Network;

    const SQUARE: &str = "
        families: ipv4
        nodes: { a: {}, b: {}, c: {}, d: {} }
        links: [[a, b], [a, c], [b, d], [c, d]]";
    const TO_D: &str = "10.255.0.4/32";

    /// The faults for d's loopback when a splits between b and c, and c has this route.
    fn faults_of(route_of_c: &[(&str, &str)], cut: &[usize]) -> Vec<String> {
        let plan = labfile::parse(SQUARE, "square.yaml".as_ref(), &Default::default())
            .unwrap()
            .plan;
        let mut network = Network::intact(&plan);
        cut.iter().for_each(|&link| network.carrier[link] = false);
        let tables: [&[_]; 4] = [
            &[(TO_D, "eth1 10.0.1.2, eth2 10.0.2.2")],
            &[(TO_D, "eth2 10.0.3.2")],
            route_of_c,
            &[(TO_D, "local")],
        ];
        let kernels = plan.nodes.iter().map(|node| {
            let own = node.addresses().map(|it| (it.into(), Action::Local));
            Some(Kernel {
                routes: own.collect(),
                ..Kernel::default()
            })
        });
        let (network, kernels) = (&network, &kernels.collect());
        let mut findings = Findings::default();
        let switches = tables.map(|table| Some(written(table)));
        follow(
            NextNodeFinder { network, kernels },
            &switches,
            &mut findings,
        );
        let for_d = (findings.into_lists().0)
            .into_iter()
            .filter(|fault| fault.destinations.contains(&TO_D.parse().unwrap()));
        for_d
            .map(|fault| format!("{:?} at {}: {}", fault.kind, fault.node, fault.detail))
            .collect()
    }

    #[test]
    fn a_fault_on_one_of_two_branches_is_found() {
        assert_eq!(faults_of(&[(TO_D, "eth2 10.0.4.2")], &[]), [""; 0]);
        assert_eq!(
            faults_of(&[(TO_D, "eth1 10.0.2.1")], &[]),
            ["Loop at a: packets circle among a, c"]
        );
        assert_eq!(faults_of(&[], &[]), ["BlackHole at c: it has no route"]);
        assert_eq!(
            faults_of(&[("10.0.0.0/8", "blackhole")], &[]),
            ["BlackHole at c: it has a blackhole route"]
        );
        assert_eq!(
            faults_of(&[(TO_D, "eth2 10.0.4.9")], &[]),
            ["BlackHole at c: nobody answers over eth2 via 10.0.4.9"]
        );
    }

    #[test]
    fn a_dead_link_is_a_hole_only_while_another_way_exists() {
        let route = [(TO_D, "eth2 10.0.4.2")];
        assert_eq!(
            faults_of(&route, &[3]),
            ["BlackHole at c: nobody answers over eth2 via 10.0.4.2"]
        );
        assert_eq!(faults_of(&route, &[2, 3]), [""; 0]);
    }
}
