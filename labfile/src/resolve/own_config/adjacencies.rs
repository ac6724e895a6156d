//! The OSPF and IS-IS adjacencies that the configurations on each link or LAN call for.

use std::collections::HashSet;

use ipnet::IpNet;

use super::{Findings, Reach, Survey};
use crate::frr_conf::{Circuit, NetworkType, Obstacle};
use crate::plan::{Adjacency, End, Family, Igp};
use crate::resolve::segments::Segment;

/// An interface that sends a protocol's hellos.
struct Speaker {
    end: End,
    circuit: Circuit,
}

impl Survey<'_> {
    /// Returns where the adjacencies that are sure to form lead, those of generated routers included.
    pub(super) fn find_adjacencies(&self, found: &mut Findings) -> Reach {
        let mut reach = Reach::default();
        for segment in self.draft.segments.iter().filter(|it| it.routers.len() > 1) {
            for protocol in [Igp::Ospf, Igp::Ospf6, Igp::Isis] {
                let speakers = self.speakers(segment, protocol);
                let Some((first, others)) = speakers.split_first() else {
                    continue;
                };
                let failure = match others {
                    [] => Some(self.explain_silence(segment, first.end, protocol)),
                    _ => self.first_failure(first, others, protocol),
                };
                match failure {
                    None => {
                        for other in others {
                            let ends = [first, other].map(|it| (it.end.node, &it.circuit));
                            reach.add(protocol, ends);
                        }
                        if segment.has_own_config {
                            self.expect(&speakers, protocol, found);
                        }
                    }
                    Some((far, Obstacle::Conflict(reason))) if segment.has_own_config => {
                        let [a, b] = [first.end, far].map(|end| self.describe(end));
                        let name = ["OSPF", "OSPFv3", "IS-IS"][protocol as usize];
                        let warning = format!("{a} and {b} cannot be {name} neighbours: {reason}");
                        found.warnings.insert(warning);
                    }
                    Some(_) => {}
                }
            }
        }
        reach.finish(self);
        reach
    }

    fn circuit(&self, end: End, protocol: Igp) -> Option<Circuit> {
        let interface = self.draft.plan.interface(end);
        self.configs[&end.node].circuit(protocol, &interface.name(), &interface.addresses)
    }

    fn speakers(&self, segment: &Segment, protocol: Igp) -> Vec<Speaker> {
        let speaker = |&end: &End| {
            let circuit = self.circuit(end, protocol).filter(|it| !it.is_passive())?;
            Some(Speaker { end, circuit })
        };
        segment.routers.iter().filter_map(speaker).collect()
    }

    /// Says why the other end of a link sends no hellos, where that looks like a slip.
    fn explain_silence(&self, segment: &Segment, end: End, protocol: Igp) -> (End, Obstacle) {
        let far = segment.routers[usize::from(segment.routers[0] == end)];
        let asn = |end: End| self.configs[&end.node].bgp.as_ref().map(|bgp| bgp.asn);
        let is_border = segment.external || asn(end).zip(asn(far)).is_some_and(|(a, b)| a != b);
        if segment.routers.len() > 2 || is_border || !self.configs[&far.node].runs(protocol) {
            return (far, Obstacle::Doubt);
        }
        let state = self
            .circuit(far, protocol)
            .map_or("not enabled", |_| "passive");
        let reason = format!("it is {state} on {}", self.describe(far));
        (far, Obstacle::Conflict(reason))
    }

    /// On a LAN, agreeing with the first router is agreeing with all.
    fn first_failure(
        &self,
        first: &Speaker,
        others: &[Speaker],
        protocol: Igp,
    ) -> Option<(End, Obstacle)> {
        let mut ids = HashSet::new();
        let mut check = |other: &Speaker| {
            let node = other.end.node;
            Obstacle::doubt_if(!self.is_dependable(other.end))?;
            if other.end != first.end {
                Obstacle::doubt_if(node == first.end.node)?;
                first.circuit.agrees_with(&other.circuit, protocol)?;
                self.addresses_agree([first, other], protocol)?;
            }
            let is_direct = other.circuit.network == NetworkType::PointToPoint;
            Obstacle::doubt_if(is_direct && others.len() > 1)?;
            if protocol == Igp::Isis {
                return Ok(());
            }
            let given = self.configs[&node].router_id(Some(protocol));
            let id = given
                .or_else(|| self.automatic_id(node))
                .ok_or(Obstacle::Doubt)?;
            let is_taken = !ids.insert(id);
            Obstacle::doubt_if(is_taken && (given.is_none() || others.len() > 1))?;
            Obstacle::conflict_if(is_taken, format_args!("both have the router id {id}"))
        };
        let mut all = std::iter::once(first).chain(others);
        all.find_map(|speaker| Some((speaker.end, check(speaker).err()?)))
    }

    /// IPv6 needs no more than the link-local addresses, which every interface has.
    fn addresses_agree(&self, both: [&Speaker; 2], protocol: Igp) -> Result<(), Obstacle> {
        let shares = |family: usize| both.iter().all(|it| it.circuit.families()[family]);
        match protocol {
            Igp::Ospf6 => return Ok(()),
            Igp::Isis if !shares(0) => {
                return Obstacle::conflict_if(!shares(1), "they share no address family");
            }
            _ => {}
        }
        let [a, b] = both.map(|it| {
            let addresses = self.draft.plan.interface(it.end).addresses.iter();
            let ipv4 = addresses.filter(|net| Family::V4.has(net.addr()));
            ipv4.map(IpNet::trunc).collect::<Vec<_>>()
        });
        let is_broadcast = both[0].circuit.network == NetworkType::Broadcast;
        match (&a[..], &b[..]) {
            ([a, ..], [b, ..]) if a == b => Ok(()),
            ([a], [b]) if protocol == Igp::Ospf && is_broadcast => {
                Err(Obstacle::Conflict(format!("their subnets are {a} and {b}")))
            }
            _ => Err(Obstacle::Doubt),
        }
    }

    fn expect(&self, speakers: &[Speaker], protocol: Igp, found: &mut Findings) {
        for (index, &Speaker { end, .. }) in speakers.iter().enumerate() {
            let adjacency = Adjacency {
                protocol,
                port: self.draft.plan.interface(end).port,
                neighbor: self
                    .draft
                    .router_id(speakers[usize::from(index == 0)].end.node),
            };
            found.adjacencies.push((end.node, adjacency));
        }
    }

    fn describe(&self, end: End) -> String {
        let interface = self.draft.plan.interface(end).name();
        format!("{}:{interface}", self.draft.name(end.node))
    }
}
