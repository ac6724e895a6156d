//! Follows every destination from every node over all equal-cost branches. Each node is visited
//! once for a destination, however many paths cross it.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::net::IpAddr;

use frr::UNNUMBERED_GATEWAY;
use ipnet::IpNet;
use labfile::{Family, Kind, NodeId};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::agreement::stays_on_link;
use super::{FaultKind, Faults, Routes};
use crate::fib::{Decision, NextHop};
use crate::network::Network;

struct Walker<'a> {
    network: &'a Network<'a>,
    /// By node; none where it is stopped, does not route, or could not be read.
    routes: &'a [Option<Routes>],
    /// By node and interface: whom it can reach there.
    neighbors: Vec<HashMap<String, Vec<NodeId>>>,
}

/// Returns how many addresses were followed.
pub(super) fn follow(network: &Network, routes: &[Option<Routes>], faults: &mut Faults) -> usize {
    let plan = network.plan;
    let heard = |end| {
        (
            plan.interface(end).name(),
            network.neighbors(end).map(|(far, _)| far.node).collect(),
        )
    };
    let neighbors = (0..routes.len())
        .map(|node| plan.ends(node).map(heard).collect())
        .collect();
    let walker = Walker {
        network,
        routes,
        neighbors,
    };
    let joins = network.joins();

    let destinations = walker.destinations();
    for (&address, owners) in &destinations {
        let branches: Vec<_> = (0..routes.len())
            .map(|node| walker.branches(node, address))
            .collect();
        let edges = branches.iter().enumerate().flat_map(|(node, all)| {
            all.iter()
                .flatten()
                .flatten()
                .map(move |&next| (node, next))
        });
        let graph = DiGraph::<(), (), usize>::from_edges(edges);
        for mut circle in kosaraju_scc(&graph)
            .into_iter()
            .filter(|part| part.len() > 1)
        {
            circle.sort();
            let names: Vec<_> = circle
                .iter()
                .map(|node| network.name(node.index()))
                .collect();
            faults.add(
                FaultKind::Loop,
                names[0],
                format!("packets circle among {}", names.join(", ")),
                Some(address.into()),
            );
        }

        // Only an address that the links lead to can fall into a hole.
        for node in (0..routes.len()).filter(|&node| owners.iter().any(|&owner| joins(node, owner)))
        {
            let mut report = |cause: &str| {
                faults.add(
                    FaultKind::BlackHole,
                    network.name(node),
                    cause,
                    Some(address.into()),
                )
            };
            let Some(branches) = &branches[node] else {
                // A node without a route harms nobody, unless others send to it or it should have one.
                let is_sent_to = graph
                    .neighbors_directed(NodeIndex::new(node), petgraph::Incoming)
                    .next()
                    .is_some();
                let mut promised = plan.nodes[node]
                    .router
                    .iter()
                    .flat_map(|router| plan.reached_by(router));
                if is_sent_to || promised.any(|prefix| prefix.contains(&address)) {
                    report("it has no route");
                }
                continue;
            };
            branches
                .iter()
                .filter_map(|branch| branch.as_ref().err())
                .for_each(|cause| report(cause));
        }
    }
    destinations.len()
}

impl Walker<'_> {
    /// The addresses of hosts and loopbacks with their owners, and for the sake of loops the two
    /// ends of every other prefix that some router knows.
    fn destinations(&self) -> BTreeMap<IpAddr, Vec<NodeId>> {
        let mut destinations = BTreeMap::<_, Vec<_>>::new();
        let mut prefixes = BTreeSet::<IpNet>::new();
        for (id, node) in self.network.plan.nodes.iter().enumerate() {
            let Some(routes) = &self.routes[id] else {
                continue;
            };
            let live = self
                .network
                .plan
                .ends(id)
                .filter(|&end| node.kind == Kind::Host && self.network.has_carrier(end));
            let own = node
                .loopbacks
                .iter()
                .chain(live.flat_map(|end| &self.network.plan.interface(end).addresses));
            for address in own
                .map(IpNet::addr)
                .filter(|&address| routes.kernel.owns(address))
            {
                destinations.entry(address).or_default().push(id);
            }
            let known = routes.switch.as_ref().unwrap_or(&routes.kernel).iter();
            prefixes.extend(
                known
                    .filter(|(_, decision)| matches!(decision, Decision::Forward(_)))
                    .map(|(prefix, _)| prefix),
            );
        }
        for address in prefixes
            .iter()
            .flat_map(samples)
            .filter(|&address| !stays_on_link(address))
        {
            destinations.entry(address).or_default();
        }
        destinations
    }

    /// For each branch the next node, or why the packet is lost. `None` if there is no route, and
    /// no branch if the packet has arrived or nothing is known of the node.
    fn branches(&self, node: NodeId, address: IpAddr) -> Option<Vec<Result<NodeId, String>>> {
        let Some(routes) = &self.routes[node] else {
            return Some(Vec::new());
        };
        let decision = match routes.switch.as_ref().map(|switch| switch.lookup(address)) {
            None | Some(Some(Decision::Kernel(_))) => routes.kernel.lookup(address)?,
            Some(decision) => decision?,
        };
        Some(match decision {
            Decision::Local => Vec::new(),
            Decision::Forward(hops) if !hops.is_empty() => hops
                .iter()
                .map(|hop| self.cross(node, hop, address))
                .collect(),
            dropping => vec![Err(format!("it has {dropping}"))],
        })
    }

    fn cross(&self, node: NodeId, hop: &NextHop, address: IpAddr) -> Result<NodeId, String> {
        let wanted = hop.gateway.unwrap_or(address);
        let owns = |far: NodeId, address| match &self.routes[far] {
            Some(routes) => routes.kernel.owns(address),
            None => self.network.plan.nodes[far].owns(address) || stays_on_link(address),
        };
        let mut near = self.neighbors[node]
            .get(&hop.interface)
            .into_iter()
            .flatten()
            .copied();
        match near.find(|&far| wanted == UNNUMBERED_GATEWAY || owns(far, wanted)) {
            Some(far) if self.network.plan.nodes[far].kind == Kind::Host && !owns(far, address) => {
                Err(format!(
                    "it sends to {}, which is a host",
                    self.network.name(far)
                ))
            }
            Some(far) => Ok(far),
            None => Err(format!("nobody answers over {hop}")),
        }
    }
}

/// The first and the last address that a host in the prefix could have.
fn samples(prefix: &IpNet) -> impl Iterator<Item = IpAddr> {
    let anycast = usize::from(Family::Ipv6.has(prefix.addr()) && prefix.prefix_len() < 127);
    [prefix.hosts().nth(anycast), prefix.hosts().next_back()]
        .into_iter()
        .flatten()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fib::written;

    const SQUARE: &str = "
        families: ipv4
        nodes: { a: {}, b: {}, c: {}, d: {} }
        links: [[a, b], [a, c], [b, d], [c, d]]";
    const TO_D: &str = "10.255.0.4/32";

    /// The faults for d's loopback when a splits between b and c, and c has this route.
    fn faults_of(route_of_c: &[(&str, &str)], cut: &[usize]) -> Vec<String> {
        let plan = labfile::parse(SQUARE, "square.yaml".as_ref()).unwrap().plan;
        let mut network = Network::intact(&plan);
        cut.iter().for_each(|&link| network.carrier[link] = false);
        let tables: [&[_]; 4] = [
            &[(TO_D, "eth1 10.0.1.2, eth2 10.0.2.2")],
            &[(TO_D, "eth2 10.0.3.2")],
            route_of_c,
            &[(TO_D, "local")],
        ];
        let routes = plan.nodes.iter().zip(tables).map(|(node, table)| {
            let kernel = node
                .addresses()
                .map(|address| (address.into(), Decision::Local))
                .collect();
            Some(Routes {
                kernel,
                switch: Some(written(table)),
            })
        });
        let mut faults = Faults::default();
        follow(&network, &routes.collect::<Vec<_>>(), &mut faults);
        let for_d = faults
            .into_list()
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
