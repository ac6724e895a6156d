//! Works out the segments from a namespace's bridges, VLANs and tunnels.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr};

use net::Mac;

use super::survey::Direction::{self, In, Out};
use super::{Arrival, Flood, Input, Medium, Outlet, Segment, SegmentId, Source, Survey};
use crate::Scope;
use crate::namespace::devices::{Device, Station, Vxlan};

/// In a VXLAN device, this MAC stands for every unknown one.
const ANY_MAC: Mac = Mac([0; 6]);

/// The entries of the kernel's forwarding databases, by their owner, VLAN and MAC.
type Databases<'a> = BTreeMap<(u32, u16), BTreeMap<Mac, Vec<&'a Station>>>;

/// A device that is attached to a segment, with the tag that its frames leave with.
#[derive(Clone, Copy)]
struct Attachment {
    member: u32,
    tag: Option<u16>,
}

pub(super) fn add(survey: &mut Survey) {
    let topology = survey.topology;
    let mut databases = Databases::new();
    for station in &topology.namespace.stations {
        let database = databases.entry((station.owner, station.vlan)).or_default();
        database.entry(station.mac).or_default().push(station);
    }
    let mut builder = Builder {
        // A VLAN device takes its frames before a bridge sees them.
        taken: (topology.namespace.links.values())
            .filter(|link| link.kind == "vlan")
            .filter_map(|link| match link.device {
                Device::Vlan(id) => Some((link.lower?, Some(id))),
                _ => Some((link.lower?, None)),
            })
            .collect(),
        survey,
        databases,
    };
    for (&bridge, members) in &topology.bridges {
        builder.add_bridge(bridge, members);
    }
    let mut needs_input = BTreeMap::<SegmentId, bool>::new();
    for interface in builder.survey.features.interfaces.values() {
        let is_special =
            !interface.is_plain || interface.takes_labels || interface.source_check.is_some();
        if let Some((segment, _)) = interface.station {
            *needs_input.entry(segment).or_default() |= is_special;
        }
    }
    for (segment, needs_input) in needs_input {
        if !topology.bridges.contains_key(&segment.device()) {
            builder.add_link(segment, needs_input);
        }
    }
    for (&ifindex, reason) in &topology.obstacles {
        let link = topology.link(ifindex);
        if matches!(link.device, Device::Vxlan(_)) {
            survey.except(
                Scope::egress(&link.name),
                format!("{} is the kernel's: {reason}", link.name),
            );
        }
    }
}

struct Builder<'a, 'b> {
    survey: &'b mut Survey<'a>,
    databases: Databases<'a>,
    /// The tags that VLAN devices take from their lower ones. `None` stands for one that is not known.
    taken: BTreeSet<(u32, Option<u16>)>,
}

impl<'a> Builder<'a, '_> {
    /// Adds the segment of a port, a VLAN on a port, or a tunnel that is in no bridge.
    fn add_link(&mut self, id: SegmentId, needs_input: bool) {
        let (member, tag) = (id.device(), id.vlan());
        let attachment = Attachment { member, tag };
        let mut segment = Segment {
            flood: self.all_outlets(attachment).map(|outlets| Flood {
                outlets,
                has_broadcasts: false,
            }),
            ..Segment::default()
        };
        for mac in self.tunnel_stations(member) {
            segment.stations.insert(mac, self.outlet(attachment, mac));
            segment.sources.extend(self.source(member, mac, None));
        }
        if let Some(input) = self.input(attachment).filter(|_| needs_input) {
            let arrival = Arrival {
                segment: id,
                member,
                is_bridged: false,
                learns: false,
            };
            self.survey.features.inputs.insert(input, arrival);
        }
        self.survey.features.segments.insert(id, segment);
    }

    fn add_bridge(&mut self, bridge: u32, members: &[u32]) {
        let topology = self.survey.topology;
        let mut vlans = BTreeMap::<u16, Vec<Attachment>>::new();
        for &member in members {
            let Some(port) = topology
                .link(member)
                .bridge_port
                .filter(|it| it.is_forwarding)
            else {
                continue;
            };
            if !self.is_modelled(member) {
                let name = &topology.link(member).name;
                let reason = format!("{name} is in a bridge, and is not a port of the switch");
                self.survey.except(Scope::egress(name), reason);
            }
            for vlan in topology.vlans(bridge, member) {
                let tag = Some(vlan.id).filter(|_| !vlan.is_untagged);
                vlans
                    .entry(vlan.id)
                    .or_default()
                    .push(Attachment { member, tag });
                let tags = [
                    vlan.is_native.then_some(None),
                    (vlan.id != 0).then_some(Some(vlan.id)),
                ];
                for tag in tags.into_iter().flatten() {
                    let is_taken = [tag, None]
                        .iter()
                        .any(|it| self.taken.contains(&(member, *it)));
                    let input = self
                        .input(Attachment { member, tag })
                        .filter(|_| tag.is_none() || !is_taken);
                    if let Some((input, segment)) = input.zip(SegmentId::new(bridge, vlan.id)) {
                        let arrival = Arrival {
                            segment,
                            member,
                            is_bridged: true,
                            learns: port.learns,
                        };
                        self.survey.features.inputs.insert(input, arrival);
                    }
                }
            }
        }
        for (vlan, attachments) in vlans {
            let segment = self.bridged_segment(bridge, vlan, &attachments);
            (self.survey.features.segments)
                .extend(SegmentId::new(bridge, vlan).map(|id| (id, segment)));
        }
    }

    fn bridged_segment(&self, bridge: u32, vlan: u16, attachments: &[Attachment]) -> Segment {
        let topology = self.survey.topology;
        let mut segment = Segment {
            is_bridged: true,
            ..Segment::default()
        };
        let ports = || {
            attachments
                .iter()
                .filter_map(|it| topology.link(it.member).bridge_port)
        };
        let is_heard = topology
            .vlans(bridge, bridge)
            .iter()
            .any(|it| it.id == vlan);
        let outlets: Option<Vec<_>> = attachments.iter().map(|it| self.all_outlets(*it)).collect();
        segment.flood = outlets
            .filter(|_| ports().all(|it| it.is_flooded))
            .map(|outlets| Flood {
                outlets: outlets.concat(),
                has_broadcasts: !is_heard && ports().all(|it| !it.suppresses_neighbors),
            });

        // The bridge would flood to these stations, but another device would treat them in a way of its own.
        for attachment in attachments {
            (segment.stations).extend(
                self.tunnel_stations(attachment.member)
                    .map(|mac| (mac, None)),
            );
            let link = topology.link(attachment.member);
            if let (Device::Vxlan(_), Some(mac)) = (link.device, link.mac) {
                segment.refused.push((mac, attachment.member));
            }
        }
        let macvlans = topology
            .namespace
            .links
            .values()
            .filter(|it| it.kind == "macvlan");
        segment
            .stations
            .extend(macvlans.filter_map(|it| Some((it.mac?, None))));

        let stations = self.databases.get(&(bridge, vlan)).into_iter().flatten();
        for (&mac, station) in stations.filter_map(|(mac, all)| Some((mac, *all.first()?))) {
            let attachment =
                (attachments.iter()).find(|it| it.member == station.ifindex && !station.is_local);
            segment
                .stations
                .insert(mac, attachment.and_then(|it| self.outlet(*it, mac)));
            segment
                .sources
                .extend(attachment.and_then(|it| self.source(it.member, mac, Some(station))));
        }
        segment
    }

    /// `in_bridge` is the bridge's entry for the station, if the device is in a bridge.
    fn source(&self, member: u32, mac: Mac, in_bridge: Option<&Station>) -> Option<Source> {
        let link = |ifindex| self.survey.topology.link(ifindex);
        let mut source = Source {
            mac,
            origin: member,
            ageing: Vec::new(),
        };
        if let Some(station) = in_bridge.filter(|it| it.ages)
            && let Device::Bridge(settings) = link(station.owner).device
        {
            source.ageing.push((*station, settings.ageing));
        }
        match link(member).device {
            _ if link(member).mac == Some(mac) => return None,
            Device::Vxlan(Vxlan {
                ageing: Some(ageing),
                ..
            }) => {
                let station = self.databases.get(&(member, 0))?.get(&mac)?.first()?;
                source.origin = ipv4(station.remote?)?.to_bits();
                source
                    .ageing
                    .extend(station.ages.then_some((**station, ageing)));
            }
            _ => _ = in_bridge?,
        }
        Some(source)
    }

    fn is_modelled(&self, member: u32) -> bool {
        let topology = self.survey.topology;
        topology.tunnels.contains(&member) || self.wire(Attachment { member, tag: None }).is_some()
    }

    /// The port that a device's frames use, and their tag there.
    fn wire(&self, Attachment { member, tag }: Attachment) -> Option<(u32, Option<u16>)> {
        let topology = self.survey.topology;
        let segment = topology.segment(member)?;
        let is_direct =
            topology.link(member).device != Device::Macvlan && segment.vlan().and(tag).is_none();
        (is_direct && topology.ports.contains(&segment.device()))
            .then(|| (segment.device(), segment.vlan().or(tag)))
    }

    /// The settings of an untagged attachment's tunnel.
    fn tunnel(&self, Attachment { member, tag }: Attachment) -> Option<Vxlan> {
        let topology = self.survey.topology;
        match topology.link(member).device {
            Device::Vxlan(settings) if tag.is_none() && topology.tunnels.contains(&member) => {
                Some(settings)
            }
            _ => None,
        }
    }

    fn is_open(&self, attachment: Attachment, direction: Direction) -> bool {
        self.survey.is_link_open(attachment.member, direction)
    }

    fn input(&self, attachment: Attachment) -> Option<Input> {
        let by_port = self
            .wire(attachment)
            .map(|(port, tag)| Input::Port(port, tag));
        (by_port.or(self.tunnel(attachment).map(Input::Tunnel)))
            .filter(|_| self.is_open(attachment, In))
    }

    /// The stations that a VXLAN device knows. Any other device knows none.
    fn tunnel_stations(&self, member: u32) -> impl Iterator<Item = Mac> + use<'_, 'a> {
        let known = self
            .databases
            .get(&(member, 0))
            .into_iter()
            .flat_map(BTreeMap::keys);
        known.copied().filter(|mac| *mac != ANY_MAC)
    }

    /// The way to a station behind a device, if there is just one.
    fn outlet(&self, attachment: Attachment, mac: Mac) -> Option<Outlet> {
        match self.outlets(attachment, mac)?[..] {
            [only] => Some(only),
            _ => None,
        }
    }

    fn all_outlets(&self, attachment: Attachment) -> Option<Vec<Outlet>> {
        self.outlets(attachment, ANY_MAC)
    }

    /// The copies that a device makes of a frame for a MAC, unless only the kernel can make them.
    fn outlets(&self, attachment: Attachment, mac: Mac) -> Option<Vec<Outlet>> {
        let member = attachment.member;
        let outlet = |medium| Outlet {
            member,
            mtu: self.survey.topology.link(member).mtu,
            medium,
        };
        if !self.is_open(attachment, Out) {
            return None;
        }
        if let Some((port, tag)) = self.wire(attachment) {
            return Some(vec![outlet(Medium::Port(port, tag))]);
        }
        let (tunnel, database) = (self.tunnel(attachment)?, self.databases.get(&(member, 0)));
        let remotes = database.and_then(|it| it.get(&mac).or(it.get(&ANY_MAC)));
        let to = |it: &&Station| Some(outlet(Medium::Tunnel(tunnel, ipv4(it.remote?)?)));
        remotes.into_iter().flatten().map(to).collect()
    }
}

/// A far end that is a group needs multicast routing, which is the kernel's.
fn ipv4(address: IpAddr) -> Option<Ipv4Addr> {
    match address {
        IpAddr::V4(address) if !address.is_multicast() => Some(address),
        _ => None,
    }
}
