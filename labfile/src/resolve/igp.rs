//! Interior protocols: where each runs, and which routers it joins.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use super::{Draft, components};
use crate::plan::{End, Family, Igp, NodeId};
use crate::spec::{NodeSpec, Protocol};

pub(super) const BACKBONE: Ipv4Addr = Ipv4Addr::UNSPECIFIED;

/// An interior protocol for one address family.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct IgpInstance {
    pub protocol: Protocol,
    pub family: Family,
}

/// Routers that learn each other's prefixes through one interior protocol.
pub(super) struct Domain {
    pub interior: IgpInstance,
    pub routers: Vec<NodeId>,
}

impl IgpInstance {
    pub const ALL: [Self; 8] = {
        let protocols = [
            Protocol::Ospf,
            Protocol::Isis,
            Protocol::Rip,
            Protocol::Static,
        ];
        let mut all = [Self {
            protocol: Protocol::Ospf,
            family: Family::V4,
        }; 8];
        let mut index = 0;
        while index < all.len() {
            all[index] = Self {
                protocol: protocols[index / 2],
                family: Family::ALL[index % 2],
            };
            index += 1;
        }
        all
    };

    /// The place in [`Self::ALL`].
    pub fn index(self) -> usize {
        let index = Self::ALL.iter().position(|&it| it == self);
        index.expect("only interior protocols have instances")
    }

    /// The protocol, if it forms adjacencies.
    pub fn igp(self) -> Option<Igp> {
        match (self.protocol, self.family) {
            (Protocol::Ospf, Family::V4) => Some(Igp::Ospf),
            (Protocol::Ospf, Family::V6) => Some(Igp::Ospf6),
            (Protocol::Isis, _) => Some(Igp::Isis),
            _ => None,
        }
    }

    pub fn runs_on(self, spec: &NodeSpec) -> bool {
        let ospfv3 = self.protocol == Protocol::Ospf && self.family == Family::V6;
        spec.runs(self.protocol) || ospfv3 && spec.runs(Protocol::Ospf6)
    }
}

impl Draft<'_> {
    pub(super) fn find_domains(&self) -> Vec<Domain> {
        let domains = |interior: IgpInstance| {
            let mut routers = self.routers();
            routers.retain(|&node| self.runs(node, interior));
            let parts = components(&routers, |node| {
                self.adjacent(node, interior).map(|(_, far)| far.node)
            });
            parts
                .into_iter()
                .map(move |routers| Domain { interior, routers })
        };
        IgpInstance::ALL.into_iter().flat_map(domains).collect()
    }

    pub(super) fn runs(&self, node: NodeId, interior: IgpInstance) -> bool {
        interior.runs_on(self.spec(node))
            && self.plan.nodes[node].address(interior.family).is_some()
    }

    /// Whether the protocol announces this interface's subnet.
    pub(super) fn covers(&self, end: End, interior: IgpInstance) -> bool {
        self.runs(end.node, interior)
            && self.vrf(end).is_none()
            && self.plan.interface(end).address(interior.family).is_some()
    }

    /// Each interface of a router, with the protocol's neighbours on it. On a LAN only the first
    /// speaker lists all others and they list it, which joins the same routers with fewer pairs.
    pub(super) fn adjacent(
        &self,
        node: NodeId,
        interior: IgpInstance,
    ) -> impl Iterator<Item = (End, End)> {
        self.plan.ends(node).flat_map(move |end| {
            let all = self.speakers(end, interior).map_or(&[][..], |it| &it.ends);
            let listed = if all.first() == Some(&end) {
                all.len()
            } else {
                1
            };
            let others = all.iter().take(listed).filter(move |far| far.node != node);
            others.map(move |&far| (end, far))
        })
    }

    /// A link to hosts alone, or to another AS, goes with its router's loopback unless it names an area.
    pub(super) fn area(&self, end: End) -> Ipv4Addr {
        let area = self.segment(end).area;
        area.unwrap_or_else(|| self.home_area(end.node))
    }

    /// The area of a router's loopback: its own, or the lowest that it shares with another router.
    pub(super) fn home_area(&self, node: NodeId) -> Ipv4Addr {
        let shared =
            |&end: &End| self.segment(end).routers.len() > 1 && !self.segment(end).external;
        let lowest = || {
            self.plan
                .ends(node)
                .filter(shared)
                .map(|end| self.area(end))
                .min()
        };
        self.spec(node)
            .area
            .map(|area| area.0)
            .or_else(lowest)
            .unwrap_or(BACKBONE)
    }

    /// Whether OSPF can carry routes between all areas: the backbone is in one piece, and every
    /// piece of another area touches it.
    pub(super) fn areas_are_joined(&self, domain: &Domain) -> bool {
        let mut areas = BTreeMap::<_, Vec<_>>::new();
        for &node in &domain.routers {
            let ends = self
                .plan
                .ends(node)
                .filter(|&end| self.covers(end, domain.interior));
            let home = self.home_area(node);
            for area in ends
                .map(|end| self.segment(end).area.unwrap_or(home))
                .chain([home])
            {
                areas.entry(area).or_default().push(node);
            }
        }
        let pieces = |area: Ipv4Addr, routers: &[NodeId]| {
            components(routers, |node| {
                let inside = self
                    .adjacent(node, domain.interior)
                    .filter(move |&(end, _)| self.area(end) == area);
                inside.map(|(_, far)| far.node)
            })
        };
        let backbone = areas.get(&BACKBONE).map_or(&[][..], Vec::as_slice);
        let touches = |piece: &Vec<NodeId>| {
            piece
                .iter()
                .any(|node| backbone.binary_search(node).is_ok())
        };
        areas.len() == 1
            || pieces(BACKBONE, backbone).len() == 1
                && areas
                    .iter()
                    .all(|(&area, routers)| pieces(area, routers).iter().all(touches))
    }
}
