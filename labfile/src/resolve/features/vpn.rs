//! BGP L3VPN and EVPN: the sessions that carry them, and the routes that they bring into VRFs.

use std::collections::{BTreeSet, HashMap, HashSet};

use ipnet::IpNet;
use serde::Serialize;

use crate::place::At;
use crate::plan::{Family, NodeId};
use crate::resolve::Draft;
use crate::resolve::bgp::{Bgp, Session};
use crate::resolve::igp::Domain;
use crate::spec::Protocol;

/// What carries a router's VPNs.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Transport {
    Mpls,
    Srv6,
}

/// What any router of the lab offers, and others may therefore have to pass on.
pub(in crate::resolve) struct Services {
    transports: HashSet<Transport>,
    has_evpn: bool,
}

#[derive(Serialize)]
pub(super) struct Vpns<'a> {
    transport: Option<Transport>,
    /// The sessions that carry VPN routes of each family.
    l3vpn: Vec<(Family, Vec<&'a Session>)>,
    /// The IPv6 sessions among those of IPv4.
    extended: Vec<&'a str>,
    evpn: Vec<&'a Session>,
    has_vnis: bool,
}

/// What joins VRFs of different routers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Overlay {
    Vpn(u16, Transport),
    Vni(u32),
}

impl Draft<'_> {
    /// A router's layer-2 and layer-3 VNIs.
    pub(super) fn vnis(&self, node: NodeId) -> impl Iterator<Item = &At<u32>> {
        let spec = self.spec(node);
        let of_vlans = spec.vlans.values().flatten().flat_map(|it| &it.vni);
        of_vlans.chain(spec.vrfs.values().flatten().flat_map(|it| &it.vni))
    }

    pub(super) fn transport(&self, node: NodeId) -> Option<Transport> {
        let runs = |protocol| self.spec(node).runs(protocol);
        let mpls = (runs(Protocol::Ldp) || runs(Protocol::Sr)).then_some(Transport::Mpls);
        runs(Protocol::Srv6).then_some(Transport::Srv6).or(mpls)
    }

    /// The transport of a router that has a VPN.
    pub(super) fn transport_in_use(&self, node: NodeId) -> Option<Transport> {
        let mut vrfs = self.spec(node).vrfs.values().flatten();
        vrfs.any(|it| it.vpn.is_some())
            .then(|| self.transport(node))?
    }

    pub(in crate::resolve) fn services(&self) -> Services {
        let routers = self.routers();
        Services {
            transports: routers
                .iter()
                .filter_map(|&it| self.transport_in_use(it))
                .collect(),
            has_evpn: routers.iter().any(|&it| self.vnis(it).next().is_some()),
        }
    }

    pub(super) fn vpns<'a>(&self, node: NodeId, bgp: &'a Bgp, services: &Services) -> Vpns<'a> {
        let takes_part = |node: NodeId, transport| {
            self.transport_in_use(node) == Some(transport)
                || self.spec(node).reflector == Some(true)
        };
        // A route's next hop is its session's address. With MPLS each family so gets a labelled path of its own.
        let carries = |session: &Session, family: Family| {
            services.transports.iter().any(|&transport| {
                let outer = if transport == Transport::Srv6 {
                    Family::V6
                } else {
                    family
                };
                session.source.is_some_and(|it| outer.has(it))
                    && takes_part(node, transport)
                    && takes_part(session.far, transport)
            })
        };
        let sessions = || bgp.sessions(node).iter();
        let of_family = |family| {
            (
                family,
                sessions().filter(|it| carries(it, family)).collect(),
            )
        };
        let extended =
            sessions().filter(|it| it.families == [Family::V6] && carries(it, Family::V4));
        Vpns {
            transport: self.transport_in_use(node),
            l3vpn: Family::ALL.map(of_family).into(),
            extended: extended.map(|it| it.peer.as_str()).collect(),
            evpn: sessions()
                .filter(|it| services.has_evpn && it.families.contains(&Family::V4))
                .collect(),
            has_vnis: self.vnis(node).next().is_some(),
        }
    }

    /// The other expectations must have been made, since a VRF's routes are sure only where those are.
    pub(in crate::resolve) fn expect_vrf_routes(&mut self, domains: &[Domain], bgp: &Bgp) {
        let mut overlays = HashMap::<_, Vec<_>>::new();
        for node in self.routers() {
            for (name, spec) in &self.spec(node).vrfs {
                let Some(spec) = spec else { continue };
                let vpn = spec.vpn.as_ref().zip(self.transport(node));
                let overlay = (vpn.map(|(vpn, transport)| Overlay::Vpn(**vpn, transport)))
                    .or(spec.vni.as_ref().map(|vni| Overlay::Vni(**vni)));
                let subnets = BTreeSet::from_iter(self.vrf_subnets(node, name).map(|it| it.0));
                overlay.into_iter().for_each(|it| {
                    overlays
                        .entry(it)
                        .or_default()
                        .push((node, subnets.clone()))
                });
            }
        }
        let mut paths = HashMap::new();
        for (overlay, sites) in overlays {
            for (node, own) in &sites {
                let mut learnt = BTreeSet::new();
                for (owner, subnets) in sites.iter().filter(|(owner, _)| owner != node) {
                    learnt.extend(subnets.difference(own).filter(|subnet| {
                        let (outer, has_labels) = match overlay {
                            Overlay::Vpn(_, Transport::Mpls) => (Family::of(subnet), true),
                            Overlay::Vpn(_, Transport::Srv6) => (Family::V6, false),
                            Overlay::Vni(_) => (Family::V4, false),
                        };
                        let is_evpn = matches!(overlay, Overlay::Vni(_));
                        *paths
                            .entry((*node, *owner, outer, has_labels, is_evpn))
                            .or_insert_with(|| {
                                let mesh = |node: NodeId| bgp.mesh_of.get(&(node, outer));
                                let domain = mesh(*node).and_then(|&it| bgp.meshes[it].domain);
                                let has_session =
                                    mesh(*node) == mesh(*owner) || is_evpn && domain.is_none();
                                has_session
                                    && self.reaches_loopback(*node, *owner, outer)
                                    && (!has_labels
                                        || domain.is_some_and(|it| self.is_labelled(&domains[it])))
                            })
                    }));
                }
                let routes = &mut self.plan.nodes[*node].setup.vrf_routes;
                routes.extend(learnt.into_iter().copied::<IpNet>());
            }
        }
        (self.plan.nodes.iter_mut()).for_each(|it| it.setup.vrf_routes.sort_unstable());
    }

    fn reaches_loopback(&self, node: NodeId, owner: NodeId, family: Family) -> bool {
        let Some(loopback) = self.loopback(owner, family) else {
            return false;
        };
        let mut sets = self.plan.nodes[node]
            .router
            .iter()
            .flat_map(|it| &it.converged.reaches);
        sets.any(|&set| {
            self.plan.prefix_sets[set]
                .binary_search(&loopback.into())
                .is_ok()
        })
    }

    /// Whether one protocol gives every path of the domain its labels.
    fn is_labelled(&self, domain: &Domain) -> bool {
        let is_everywhere = |protocol| {
            domain
                .routers
                .iter()
                .all(|&it| self.spec(it).runs(protocol))
        };
        is_everywhere(Protocol::Ldp) || is_everywhere(Protocol::Sr)
    }
}
