//! BGP sessions: between loopbacks inside an AS, and across links between ASes.

use std::collections::{BTreeMap, HashMap};
use std::net::IpAddr;

use serde::Serialize;

use super::Draft;
use super::igp::Domain;
use super::segments::Segment;
use crate::place::Checked;
use crate::plan::{End, Family, NodeId};
use crate::spec::Protocol;

/// A full mesh grows with the square of the number of routers.
const LARGEST_MESH: usize = 256;

#[derive(Default)]
pub(super) struct Bgp {
    pub meshes: Vec<Mesh>,
    pub sessions: HashMap<NodeId, Vec<Session>>,
    /// Each router's index into `meshes`.
    pub mesh_of: HashMap<(NodeId, Family), usize>,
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
        for (index, mesh) in bgp.meshes.iter().enumerate() {
            bgp.mesh_of.extend(
                mesh.routers
                    .iter()
                    .map(|&node| ((node, mesh.family), index)),
            );
        }
        let peering = self.segments.iter().map(|it| self.link_peers(it, &bgp));
        let peering = peering.collect::<Checked<Vec<_>>>()?;
        for mesh in &bgp.meshes {
            self.add_mesh_sessions(mesh, &mut bgp.sessions)?;
        }
        for node in self
            .routers()
            .into_iter()
            .filter(|&node| self.asn(node).is_some())
        {
            for end in self.ends_in(node, None) {
                let peers = peering[self.port(end).segment].iter();
                for &far in peers.filter(|far| far.node != node) {
                    let apart = |&family: &Family| {
                        let meshes = [node, far.node].map(|node| bgp.mesh_of.get(&(node, family)));
                        matches!(meshes, [Some(near), Some(far)] if near != far)
                    };
                    let families = Family::ALL.into_iter().filter(apart).collect();
                    let sessions = self.link_sessions(end, far, families);
                    bgp.sessions.entry(node).or_default().extend(sessions);
                }
            }
        }
        self.warn_of_routers_without_bgp(domains);
        Ok(bgp)
    }

    /// The interfaces that may peer across a segment. Routers of one mesh need not.
    fn link_peers(&self, segment: &Segment, bgp: &Bgp) -> Checked<Vec<End>> {
        let mut ends = segment.routers.clone();
        ends.retain(|end| self.asn(end.node).is_some());
        let joins_meshes = |family| {
            let mut meshes = ends
                .iter()
                .filter_map(|end| bgp.mesh_of.get(&(end.node, family)));
            meshes
                .next()
                .is_some_and(|first| meshes.any(|other| other != first))
        };
        if !segment.unnumbered && !Family::ALL.into_iter().any(joins_meshes) {
            return Ok(Vec::new());
        }
        match ends.get(LARGEST_MESH) {
            Some(&end) => self.port(end).place.refuse(format!(
                "at most {LARGEST_MESH} routers peer across one LAN, since each has a BGP session with every other"
            )),
            None => Ok(ends),
        }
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
}
