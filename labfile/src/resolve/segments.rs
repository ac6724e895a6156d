//! Segments: the interfaces that share a subnet, directly or through LANs, switches and VLANs.

use std::collections::{BTreeSet, HashSet};
use std::net::Ipv4Addr;

use ipnet::IpNet;
use petgraph::unionfind::UnionFind;

use super::Draft;
use super::features::{BroadcastDomain, Role};
use super::speakers::Speakers;
use crate::place::{At, Checked, Place};
use crate::plan::{End, LinkId};
use crate::spec::LinkOptions;

#[derive(Default)]
pub(super) struct Segment {
    pub place: Place,
    /// The routers' interfaces, whichever VRF they are in.
    pub gateways: Vec<End>,
    /// Those that are in no VRF. Only these run the generated protocols.
    pub routers: Vec<End>,
    pub hosts: Vec<End>,
    /// The subnets that the lab file gives to the segment.
    pub subnets: Vec<At<IpNet>>,
    /// The OSPF area that the lab file gives, or the one that its routers agree on.
    pub area: Option<Ipv4Addr>,
    /// Whether the segment joins different autonomous systems.
    pub external: bool,
    pub unnumbered: bool,
    /// Whether one of its routers has the user's own configuration.
    pub has_own_config: bool,
    /// The speakers of each interior protocol, or nothing if no such protocol can cross the segment.
    pub speakers: Vec<Speakers>,
}

impl Segment {
    pub fn members(&self) -> impl Iterator<Item = End> {
        self.gateways.iter().chain(&self.hosts).copied()
    }
}

impl Draft<'_> {
    pub(super) fn find_segments(&mut self, defaults: Option<&LinkOptions>) -> Checked {
        for domain in self.broadcast_domains(&self.group_links()?)? {
            let segment = self.segment_of(&domain, defaults)?;
            self.check_members(&segment)?;
            for end in segment.members() {
                self.nodes[end.node].ports[end.interface].segment = self.segments.len();
            }
            self.segments.push(segment);
        }
        // Access and trunk ports have no address, so they share a segment without members.
        let ports = self.nodes.iter_mut().flat_map(|node| &mut node.ports);
        for port in ports.filter(|port| port.is_switched()) {
            port.segment = self.segments.len();
        }
        self.segments.push(Segment::default());
        Ok(())
    }

    fn group_links(&self) -> Checked<Vec<Vec<LinkId>>> {
        let mut joined = UnionFind::new(self.plan.links.len());
        let nodes = self.plan.nodes.iter().enumerate();
        let mut switches: Vec<_> = nodes.filter(|(_, node)| node.kind.is_layer2()).collect();
        // A program of the user's own need not flood, so a loop through it is allowed. Those come last.
        switches.sort_by_key(|(_, node)| node.switch.is_some());
        for (id, node) in switches {
            for end in self.plan.ends(id).skip(1) {
                if !joined.union(node.interfaces[0].link, self.plan.interface(end).link)
                    && node.switch.is_none()
                {
                    return self.port(end).place.refuse(
                        "this closes a loop of LANs and switches, which run no spanning tree",
                    );
                }
            }
        }
        let mut groups = indexmap::IndexMap::<_, Vec<_>>::new();
        for link in 0..self.plan.links.len() {
            groups.entry(joined.find_mut(link)).or_default().push(link);
        }
        Ok(groups.into_values().collect())
    }

    fn segment_of(
        &self,
        domain: &BroadcastDomain,
        defaults: Option<&LinkOptions>,
    ) -> Checked<Segment> {
        let options = || domain.links.iter().map(|&link| &self.links[link]);
        let (gateways, hosts): (Vec<End>, Vec<_>) =
            (domain.members.iter()).partition(|end| self.plan.nodes[end.node].kind.is_router());
        let mut routers = gateways.clone();
        routers.retain(|&end| self.vrf(end).is_none());
        let external = routers
            .iter()
            .filter_map(|end| self.asn(end.node))
            .collect::<BTreeSet<_>>()
            .len()
            > 1;

        let may_be_unnumbered = external
            && domain.links.len() == 1
            && routers
                .iter()
                .all(|&end| self.port(end).role == Role::Physical);
        let asked = options().find_map(|link| link.unnumbered.as_ref());
        if let Some(asked) = asked.filter(|asked| asked.value && !may_be_unnumbered) {
            return asked
                .place
                .refuse("only a direct link between two ASes can be unnumbered");
        }
        let asked = asked.or(defaults.and_then(|all| all.unnumbered.as_ref()));

        let mut areas = options().filter_map(|link| link.area.as_ref());
        let area = areas.next();
        if let Some(other) = areas.find(|&other| Some(other) != area) {
            return other
                .place
                .refuse("another link of this LAN is in a different area");
        }
        let subnets = options().filter_map(|link| link.subnet.as_ref());
        Ok(Segment {
            place: domain.place,
            has_own_config: routers.iter().any(|end| self.is_opaque(end.node)),
            speakers: Vec::new(),
            routers,
            gateways,
            hosts,
            subnets: subnets
                .flat_map(|all| all.0.iter().map(|prefix| all.place.holding(prefix.0)))
                .collect(),
            area: area
                .or(defaults.and_then(|all| all.area.as_ref()))
                .map(|area| area.0),
            external,
            unnumbered: may_be_unnumbered && asked.is_some_and(|asked| asked.value),
        })
    }

    fn check_members(&self, segment: &Segment) -> Checked {
        let (mut macs, mut mtu) = (HashSet::new(), None);
        for end in segment.members() {
            let (interface, place) = (self.plan.interface(end), self.port(end).place);
            if !macs.insert(interface.mac) {
                return place.refuse(format!(
                    "{} is used twice on one link or LAN",
                    interface.mac
                ));
            }
            let first = *mtu.get_or_insert(interface.mtu);
            if first != interface.mtu {
                return place.refuse(format!(
                    "this link has MTU {}, but another of its LAN has {first}",
                    interface.mtu
                ));
            }
        }
        Ok(())
    }
}
