//! BGP sessions: between loopbacks inside an AS, and across links between ASes.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::net::IpAddr;

use ipnet::IpNet;
use serde::Serialize;

use super::Draft;
use super::igp::Domain;
use crate::place::Checked;
use crate::plan::{End, Family, NodeId};
use crate::spec::Protocol;

/// A full mesh grows with the square of the number of routers.
const LARGEST_MESH: usize = 256;

#[derive(Default)]
pub(super) struct Bgp {
    pub meshes: Vec<Mesh>,
    pub sessions: HashMap<NodeId, Vec<Session>>,
}

/// Routers of one AS that an interior protocol joins, so that they peer between loopbacks. Every
/// BGP router is in one mesh of each of its families, if need be alone.
pub(super) struct Mesh {
    pub family: Family,
    pub routers: Vec<NodeId>,
    /// An index into the lab's domains.
    pub domain: Option<usize>,
}

/// One router's side of a session.
#[derive(Serialize)]
pub(super) struct Session {
    #[serde(skip)]
    pub far: NodeId,
    /// An address, or the local interface of an unnumbered session.
    pub peer: String,
    pub families: Vec<Family>,
    /// The local loopback, for a session inside a mesh.
    pub source: Option<IpAddr>,
    asn: Option<u32>,
    description: String,
    unnumbered: bool,
    internal: bool,
    client: bool,
    bfd: bool,
    /// The peer's weight for this link. FRR heeds only a community that arrives in an update.
    weight: Option<u16>,
}

impl Bgp {
    pub fn sessions(&self, node: NodeId) -> &[Session] {
        self.sessions.get(&node).map_or(&[], Vec::as_slice)
    }
}

impl Draft<'_> {
    pub(super) fn plan_bgp(&mut self, domains: &[Domain]) -> Checked<Bgp> {
        let mut bgp = Bgp {
            meshes: Family::ALL
                .into_iter()
                .flat_map(|family| self.meshes(domains, family))
                .collect(),
            ..Bgp::default()
        };
        let mut mesh_of = HashMap::new();
        for (index, mesh) in bgp.meshes.iter().enumerate() {
            mesh_of.extend(
                mesh.routers
                    .iter()
                    .map(|&node| ((node, mesh.family), index)),
            );
            self.add_mesh_sessions(mesh, &mut bgp.sessions)?;
        }
        for node in self
            .routers()
            .into_iter()
            .filter(|&node| self.asn(node).is_some())
        {
            for end in self.plan.ends(node) {
                for far in self.peers(end).filter(|far| self.asn(far.node).is_some()) {
                    let apart = |&family: &Family| {
                        let meshes = [node, far.node].map(|node| mesh_of.get(&(node, family)));
                        matches!(meshes, [Some(near), Some(far)] if near != far)
                    };
                    let families = Family::ALL.into_iter().filter(apart).collect();
                    bgp.sessions
                        .entry(node)
                        .or_default()
                        .extend(self.link_sessions(end, far, families));
                }
            }
        }
        self.warn_of_routers_without_bgp(domains);
        Ok(bgp)
    }

    fn meshes(&self, domains: &[Domain], family: Family) -> Vec<Mesh> {
        let mut first_domain = HashMap::new();
        for (index, domain) in domains
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, domain)| domain.interior.family == family)
        {
            first_domain.extend(domain.routers.iter().map(|&node| (node, index)));
        }
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for node in self
            .routers()
            .into_iter()
            .filter(|&node| self.plan.nodes[node].address(family).is_some())
        {
            if let Some(asn) = self.asn(node) {
                groups
                    .entry((asn, first_domain.get(&node).copied().ok_or(node)))
                    .or_default()
                    .push(node);
            }
        }
        groups
            .into_iter()
            .map(|((_, domain), routers)| Mesh {
                family,
                routers,
                domain: domain.ok(),
            })
            .collect()
    }

    fn add_mesh_sessions(
        &self,
        mesh: &Mesh,
        sessions: &mut HashMap<NodeId, Vec<Session>>,
    ) -> Checked {
        let reflects = |node: NodeId| self.spec(node).reflector == Some(true);
        let mut hubs: Vec<_> = mesh
            .routers
            .iter()
            .copied()
            .filter(|&node| reflects(node))
            .collect();
        let reflected = !hubs.is_empty();
        if !reflected {
            hubs.clone_from(&mesh.routers);
        }
        if let Some(&node) = hubs.get(LARGEST_MESH) {
            let message = format!(
                "an iBGP mesh has at most {LARGEST_MESH} routers; make a few of them a `reflector`"
            );
            return self.nodes[node].place.refuse(message);
        }
        let address = |node: NodeId| self.plan.nodes[node].address(mesh.family);
        for &node in &mesh.routers {
            let peers = if reflects(node) { &mesh.routers } else { &hubs };
            for &far in peers.iter().filter(|&&far| far != node) {
                let session = address(far).map(|peer| Session {
                    source: address(node),
                    client: reflects(node) && !reflects(far),
                    ..self.session(node, far, peer.to_string(), vec![mesh.family])
                });
                sessions.entry(node).or_default().extend(session);
            }
        }
        Ok(())
    }

    /// Neighbours in one AS without an interior protocol reflect to each other, so that routes
    /// travel further than one link.
    fn link_sessions(&self, end: End, far: End, families: Vec<Family>) -> Vec<Session> {
        let weight = |end: End| self.port(end).spec.weight.as_deref().copied();
        // FRR ignores the weights unless every path has one.
        let weighted = self.plan.ends(far.node).any(|end| weight(end).is_some());
        let across = |peer: String, families| {
            let session = self.session(end.node, far.node, peer, families);
            Session {
                unnumbered: self.segment(end).unnumbered,
                client: session.internal,
                bfd: [end, far]
                    .iter()
                    .all(|end| self.spec(end.node).runs(Protocol::Bfd)),
                weight: weighted.then(|| weight(far).unwrap_or(1)),
                ..session
            }
        };
        if self.segment(end).unnumbered {
            return vec![across(self.plan.interface(end).name(), families)];
        }
        let numbered = |family: Family| {
            self.plan.interface(end).address(family)?;
            Some(across(
                self.plan.interface(far).address(family)?.to_string(),
                vec![family],
            ))
        };
        families.into_iter().filter_map(numbered).collect()
    }

    fn session(&self, node: NodeId, far: NodeId, peer: String, families: Vec<Family>) -> Session {
        Session {
            far,
            peer,
            families,
            source: None,
            asn: self.asn(far),
            description: self.name(far).into(),
            unnumbered: false,
            internal: self.asn(node) == self.asn(far),
            client: false,
            bfd: false,
            weight: None,
        }
    }

    /// What a router announces. A loopback that is its own next hop is invalid in iBGP and goes no
    /// further, so a router with peers outside its mesh announces the mesh's loopbacks too.
    pub(super) fn networks(&self, bgp: &Bgp, node: NodeId, family: Family) -> BTreeSet<IpNet> {
        let on_border = bgp
            .sessions(node)
            .iter()
            .any(|session| session.source.is_none());
        let meshes = bgp
            .meshes
            .iter()
            .filter(|mesh| on_border && mesh.family == family && mesh.routers.contains(&node));
        let loopbacks = meshes.flat_map(|mesh| &mesh.routers).filter_map(|&member| {
            self.plan.nodes[member]
                .loopbacks
                .iter()
                .find(|net| family.has(net.addr()))
                .map(IpNet::trunc)
        });
        self.own_prefixes(node, family).chain(loopbacks).collect()
    }

    fn warn_of_routers_without_bgp(&mut self, domains: &[Domain]) {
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
