//! The routers that speak each interior protocol on each segment. They are found once, since a LAN may have thousands.

use std::collections::{BTreeSet, HashMap};
use std::net::Ipv4Addr;

use super::Draft;
use super::igp::{BACKBONE, IgpInstance};
use super::segments::Segment;
use crate::frr_conf::{Circuit, Config, NetworkType};
use crate::plan::{End, NodeId};
use crate::spec::Protocol;

/// The speakers of one protocol on one segment.
#[derive(Default)]
pub(super) struct Speakers {
    pub ends: Vec<End>,
    /// Those that also run BFD.
    pub with_bfd: Vec<NodeId>,
    /// The settings of the first one with its own configuration, which the generated ones follow.
    pub followed: Option<Circuit>,
}

impl Draft<'_> {
    /// Also settles the area of each segment between routers. The addresses must have been assigned.
    pub(super) fn find_speakers(&mut self) {
        let read = |node: NodeId| {
            let spec = self.spec(node);
            let lines = spec.own_config.as_ref()?.lines().chain(spec.extra_lines());
            Some((node, Config::parse(lines)))
        };
        let configs = self.routers().into_iter().filter_map(read).collect();
        for index in 0..self.segments.len() {
            let segment = &self.segments[index];
            if segment.external || segment.routers.len() < 2 {
                continue;
            }
            let mut speakers = IgpInstance::ALL.map(|it| self.speakers_on(segment, it, &configs));
            let named = segment.area.or_else(|| self.area_of_routers(segment));
            let mut followed = Vec::from_iter(speakers.iter_mut().flat_map(|it| &mut it.followed));
            followed
                .iter_mut()
                .for_each(|it| it.area = named.or(it.area));
            let area = named.or(followed.iter().find_map(|it| it.area));
            self.segments[index].area = area.or(Some(BACKBONE));
            self.segments[index].speakers = speakers.into();
        }
    }

    /// The interfaces that speak the protocol on the segment of `end`, unless `end` itself does not.
    pub(super) fn speakers(&self, end: End, interior: IgpInstance) -> Option<&Speakers> {
        let speakers = self.segment(end).speakers.get(interior.index());
        speakers.filter(|all| !all.ends.is_empty() && self.covers(end, interior))
    }

    fn speakers_on(
        &self,
        segment: &Segment,
        interior: IgpInstance,
        configs: &HashMap<NodeId, Config>,
    ) -> Speakers {
        let mut ends = segment.routers.clone();
        ends.retain(|&end| self.covers(end, interior));
        if ends.iter().all(|end| end.node == ends[0].node) {
            return Speakers::default();
        }
        let circuit = |end: &End| {
            let (config, interface) = (configs.get(&end.node)?, self.plan.interface(*end));
            let circuit = config.circuit(interior.igp()?, &interface.name(), &interface.addresses);
            let mut circuit = circuit.filter(|it| !it.is_passive())?;
            // Following this would part the generated routers of a LAN from each other too.
            if circuit.network == NetworkType::PointToPoint && ends.len() > 2 {
                circuit.network = NetworkType::Broadcast;
            }
            Some(circuit)
        };
        let nodes = ends.iter().map(|end| end.node);
        Speakers {
            with_bfd: nodes
                .filter(|&it| self.spec(it).runs(Protocol::Bfd))
                .collect(),
            followed: ends.iter().find_map(circuit),
            ends,
        }
    }

    /// If the routers name areas, that is the only one besides the backbone, or else the backbone.
    fn area_of_routers(&self, segment: &Segment) -> Option<Ipv4Addr> {
        let named = segment
            .routers
            .iter()
            .filter_map(|end| self.spec(end.node).area);
        let mut areas: BTreeSet<_> = named.map(|area| area.0).collect();
        areas.first()?;
        areas.remove(&BACKBONE);
        Some(
            areas
                .pop_first()
                .filter(|_| areas.is_empty())
                .unwrap_or(BACKBONE),
        )
    }
}
