//! What each BGP router announces, and the routers that are left without other ASes' routes.

use std::collections::BTreeSet;

use ipnet::IpNet;

use super::Draft;
use super::bgp::Bgp;
use super::igp::Domain;
use crate::plan::{Family, NodeId};

impl Draft<'_> {
    /// What a router announces. A loopback that is its own next hop is invalid in iBGP and goes no
    /// further, so a router with peers outside its mesh announces the mesh's loopbacks too.
    pub(super) fn networks(&self, bgp: &Bgp, node: NodeId, family: Family) -> BTreeSet<IpNet> {
        let on_border = bgp
            .sessions(node)
            .iter()
            .any(|session| session.source.is_none());
        let mesh = bgp.mesh_of.get(&(node, family)).filter(|_| on_border);
        let meshes = mesh.into_iter().map(|&index| &bgp.meshes[index]);
        let loopbacks = meshes.flat_map(|mesh| &mesh.routers).filter_map(|&member| {
            self.plan.nodes[member]
                .loopbacks
                .iter()
                .find(|net| family.has(net.addr()))
                .map(IpNet::trunc)
        });
        self.own_prefixes(node, family).chain(loopbacks).collect()
    }

    pub(super) fn warn_of_routers_without_bgp(&mut self, domains: &[Domain]) {
        let on_border = |&node: &NodeId| self.plan.ends(node).any(|end| self.segment(end).external);
        let bordering = domains
            .iter()
            .filter(|domain| domain.routers.iter().any(on_border));
        let mut routers = bordering.flat_map(|domain| &domain.routers);
        if let Some(&node) =
            routers.find(|&&node| self.asn(node).is_none() && !self.is_opaque(node))
        {
            let warning = format!(
                "{} has no `as`, so it exchanges no routes with other ASes",
                self.name(node)
            );
            self.warnings.push(warning);
        }
    }
}
