//! What must hold before the lab counts as converged. `up` waits for all of it, so where the
//! outcome is in doubt, less is expected.

use std::collections::{BTreeSet, HashMap, HashSet};

use ipnet::IpNet;

use super::bgp::{Bgp, Mesh};
use super::igp::Domain;
use super::{Draft, components};
use crate::frr_conf::may_hide_routes;
use crate::plan::{Adjacency, Converged, Family, NodeId};
use crate::spec::{Protocol, WaitFor};

/// RIP's metric of 16 means unreachable, and a connected prefix starts at 1.
const MOST_RIP_HOPS: u32 = 14;

impl Draft<'_> {
    pub(super) fn expect_convergence(&mut self, domains: &[Domain], bgp: &Bgp) {
        let sound: Vec<bool> = domains.iter().map(|domain| self.is_sound(domain)).collect();
        for (domain, &sound) in domains.iter().zip(&sound) {
            self.expect_adjacencies(domain);
            if sound {
                self.expect_routes(&domain.routers, &domain.routers, domain.interior.family);
            }
        }
        let is_sound = |mesh: &Mesh| {
            let joined = mesh.routers.len() == 1 || mesh.domain.is_some_and(|domain| sound[domain]);
            joined && !mesh.routers.iter().any(|&node| self.is_opaque(node))
        };
        let meshes: Vec<_> = bgp
            .meshes
            .iter()
            .map(|mesh| (mesh, is_sound(mesh)))
            .collect();
        for family in Family::ALL {
            let meshes: Vec<_> = meshes
                .iter()
                .copied()
                .filter(|(mesh, _)| mesh.family == family)
                .collect();
            self.expect_bgp(bgp, &meshes, family);
        }
        self.expect_addon_routes();
        self.expect_of_own_configs();
        self.lower_expectations();
    }

    /// An add-on may be a routing protocol too.
    fn expect_addon_routes(&mut self) {
        let rules = self.addons.rules.iter();
        let parts: Vec<_> = rules
            .flat_map(|it| (it.routing_domains)(&self.plan))
            .collect();
        for part in parts {
            for family in Family::ALL {
                let mut part = part.clone();
                part.retain(|&node| self.plan.nodes[node].address(family).is_some());
                self.expect_routes(&part, &part, family);
            }
        }
    }

    /// Whether every router of the domain is sure to learn every other's prefixes.
    fn is_sound(&mut self, domain: &Domain) -> bool {
        if domain.routers.iter().any(|&node| self.is_opaque(node)) {
            return false;
        }
        let flaw = match domain.interior.protocol {
            Protocol::Ospf if !self.areas_are_joined(domain) => {
                "OSPF areas that one backbone does not join"
            }
            Protocol::Rip if !self.spans_at_most(domain, MOST_RIP_HOPS) => {
                "paths that are too long for RIP"
            }
            _ => return true,
        };
        let warning = format!(
            "{}'s network has {flaw}, so some routes will be missing",
            self.name(domain.routers[0])
        );
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
        false
    }

    fn expect_adjacencies(&mut self, domain: &Domain) {
        let Some(protocol) = domain.interior.igp() else {
            return;
        };
        for &node in &domain.routers {
            let direct = self
                .adjacent(node, domain.interior)
                .filter(|&(end, _)| self.is_point_to_point(end));
            let found: Vec<_> = direct
                .map(|(end, far)| Adjacency {
                    protocol,
                    port: self.plan.interface(end).port,
                    neighbor: self.router_id(far.node),
                })
                .collect();
            let expected = &mut self.router_mut(node).converged.adjacencies;
            for adjacency in found {
                if !expected.contains(&adjacency) {
                    expected.push(adjacency);
                }
            }
        }
    }

    fn expect_bgp(&mut self, bgp: &Bgp, meshes: &[(&Mesh, bool)], family: Family) {
        let sound: Vec<usize> = (0..meshes.len()).filter(|&index| meshes[index].1).collect();
        let routers = |index: usize| meshes[index].0.routers.iter().copied();
        let mesh_of: HashMap<_, _> = sound
            .iter()
            .flat_map(|&index| routers(index).map(move |node| (node, index)))
            .collect();
        let sessions = |node: NodeId| {
            let carrying = bgp
                .sessions(node)
                .iter()
                .filter(|session| session.families.contains(&family));
            carrying.filter(|session| mesh_of.contains_key(&session.far))
        };
        for node in sound.iter().flat_map(|&index| routers(index)) {
            let expected = &mut self.router_mut(node).converged.bgp_peers;
            let known: HashSet<_> = expected.iter().cloned().collect();
            expected.extend(
                sessions(node)
                    .map(|session| session.peer.clone())
                    .filter(|peer| !known.contains(peer)),
            );
        }
        let neighbors = |index: usize| {
            routers(index)
                .flat_map(&sessions)
                .map(|session| mesh_of[&session.far])
        };
        for part in components(&sound, neighbors) {
            let ases: HashSet<_> = part
                .iter()
                .map(|&index| self.asn(meshes[index].0.routers[0]))
                .collect();
            if ases.len() == part.len() {
                let all: Vec<_> = part.iter().flat_map(|&index| routers(index)).collect();
                self.expect_routes(&all, &all, family);
                continue;
            }
            // An AS is in pieces, and BGP's loop check stops some paths. Neighbours are still sure.
            for &index in &part {
                let asn = |index: usize| self.asn(meshes[index].0.routers[0]);
                let near: BTreeSet<_> = neighbors(index)
                    .filter(|&other| asn(other) != asn(index))
                    .collect();
                let owners: Vec<_> = near.into_iter().flat_map(routers).collect();
                self.expect_routes(&meshes[index].0.routers, &owners, family);
            }
        }
    }

    /// Expects `learners` to reach the loopbacks and hosts of `owners`.
    fn expect_routes(&mut self, learners: &[NodeId], owners: &[NodeId], family: Family) {
        let prefixes = owners.iter().flat_map(|&owner| {
            let to_hosts = self
                .ends_in(owner, None)
                .filter(|&end| !self.segment(end).hosts.is_empty());
            let subnets = to_hosts.flat_map(|end| {
                self.plan
                    .interface(end)
                    .addresses
                    .iter()
                    .find(|net| family.has(net.addr()))
            });
            // OSPF announces a loopback as a host route, and the others with its length.
            let loopbacks = self.plan.nodes[owner]
                .loopbacks
                .iter()
                .filter(|net| net.prefix_len() == net.max_prefix_len());
            loopbacks
                .filter(|net| family.has(net.addr()))
                .chain(subnets)
                .map(IpNet::trunc)
        });
        let prefixes: BTreeSet<_> = prefixes.collect();
        let set = self.plan.prefix_sets.len();
        self.plan.prefix_sets.push(prefixes.into_iter().collect());
        for &node in learners {
            self.router_mut(node).converged.reaches.push(set);
        }
    }

    fn lower_expectations(&mut self) {
        let filtered = self
            .nodes
            .iter()
            .flat_map(|node| node.spec.extra_lines())
            .any(may_hide_routes);
        let default = if filtered {
            WaitFor::Neighbors
        } else {
            WaitFor::Routes
        };
        for node in self.routers() {
            let wait_for = self.spec(node).wait_for.unwrap_or(default);
            let converged = &mut self.router_mut(node).converged;
            match wait_for {
                WaitFor::Routes => {}
                WaitFor::Neighbors => converged.reaches.clear(),
                WaitFor::Nothing => *converged = Converged::default(),
            }
        }
    }
}
