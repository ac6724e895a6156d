//! The entries of resolved paths, and all that follows from them: headers, floods, backups and reverse paths.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use fib::encapsulation::stable_id;
use fib::features::{
    Exit, Features, Header, Hop, Member, Path, PathId, SegmentId, SourceCheck, Step,
};
use fib::{Fate, Port};
use net::Family;
use p4runtime::Entry;
use p4runtime::v1::MulticastGroupEntry;

use super::interfaces::LOOSE_CHECK;
use super::{Item, PortOf};
use crate::mapping::base::Bucket;
use crate::mapping::base::buckets::layout;

/// What a route names: a group of the main table, or a path.
type RouteId = u32;

/// Gathers the entries.
pub(crate) struct PathEntries<'a> {
    features: &'a Features,
    port_of: PortOf<'a>,
    items: Vec<Item>,
    headers: BTreeMap<u32, Header>,
    flood_groups: BTreeSet<u16>,
}

impl<'a> PathEntries<'a> {
    pub fn new(features: &'a Features, port_of: PortOf<'a>) -> Self {
        Self {
            features,
            port_of,
            items: Vec::new(),
            headers: BTreeMap::new(),
            flood_groups: BTreeSet::new(),
        }
    }

    pub fn finish(self) -> Vec<Item> {
        let headers = self
            .headers
            .into_iter()
            .map(|(id, header)| push(id, header).into());
        headers.chain(self.items).collect()
    }

    pub fn path(&mut self, id: PathId, members: &[(Member, u32)]) {
        for (bucket, member) in buckets(members) {
            let entry = hashed(Entry::new("path").exact("path", id), bucket);
            let to_kernel = |entry: Entry<'static>, fate: Fate| {
                entry.action("path_set_fate").param("fate", fate as u8)
            };
            let entry = match member {
                None => to_kernel(entry, Fate::NoPath),
                Some(Member::Kernel(fate)) => to_kernel(entry, *fate),
                Some(Member::Step(step)) => with_step(entry, step),
                Some(Member::Exit(exit)) => (self.leave(entry.clone().action("leave"), exit))
                    .unwrap_or(to_kernel(entry, Fate::Unsupported)),
            };
            self.items.push(entry.into());
        }
    }

    /// Leads the packets for a neighbour from the path to its link to the path to itself.
    pub fn neighbor(&mut self, link: PathId, address: IpAddr, path: PathId) {
        let table = ["path_neighbor_v4", "path_neighbor_v6"][Family::of_address(address) as usize];
        let entry = Entry::new(table)
            .exact("path", link)
            .exact("address", address);
        self.items
            .push(entry.action("path_to_neighbor").param("path", path).into());
    }

    /// Gives a route, for each of its ports, the exits by other ports. `spare` serves if it has none of its own.
    pub fn backups(&mut self, route: RouteId, members: &[(Member, u32)], spare: &[(Member, u32)]) {
        fn exits(members: &[(Member, u32)]) -> impl Iterator<Item = (&Exit, u32)> {
            members.iter().filter_map(|(member, weight)| match member {
                Member::Exit(exit) => Some((exit, *weight)),
                _ => None,
            })
        }
        for dead in BTreeSet::from_iter(exits(members).map(|(exit, _)| exit.port)) {
            let [own, spare] = [members, spare]
                .map(|all| Vec::from_iter(exits(all).filter(|it| it.0.port != dead)));
            for (bucket, exit) in layout(if own.is_empty() { &spare } else { &own }) {
                let entry = (self.port_of)(dead).zip(exit).and_then(|(port, exit)| {
                    let entry = Entry::new("backup")
                        .exact("route", route)
                        .exact("port", port);
                    self.leave(hashed(entry, bucket).action("backup_leave"), exit)
                });
                self.items.extend(entry.map(Item::from));
            }
        }
    }

    /// Lets a source whose route has these next hops pass the checks that it should.
    pub fn reverse_path<'h>(
        &mut self,
        route: RouteId,
        hops: impl Iterator<Item = &'h Hop>,
        has_loose: bool,
    ) {
        let check = |ifindex: &u32| {
            self.features
                .interfaces
                .get(ifindex)
                .and_then(|it| it.source_check)
        };
        let strict = hops
            .map(|hop| hop.ifindex)
            .filter(|it| check(it) == Some(SourceCheck::Strict));
        for check in BTreeSet::from_iter(strict.chain(has_loose.then_some(LOOSE_CHECK))) {
            let entry = Entry::new("reverse_path")
                .exact("route", route)
                .exact("check", check);
            self.items.push(entry.action("reverse_path_holds").into());
        }
    }

    /// Floods a segment's frames to these exits.
    pub fn flood(
        &mut self,
        segment: SegmentId,
        exits: &[Exit],
        has_broadcasts: bool,
    ) -> Option<()> {
        // BMv2 keeps the multicast groups from this one up for its clone sessions.
        const GROUPS: u16 = 1 << 15;
        let (mut replicas, mut copies) = (Vec::<(Port, u32)>::new(), Vec::new());
        for exit in exits {
            let port = (self.port_of)(exit.port)?;
            let copy = 1 + replicas.iter().filter(|it| it.0 == port).count() as u32;
            let entry = (Entry::new("bridge_copy")
                .exact("segment", segment.0)
                .exact("port", port))
            .exact("copy", copy);
            copies.push(
                self.with_headers(
                    entry
                        .action("bridge_copy_for")
                        .param("member", exit.interface),
                    exit,
                )?,
            );
            replicas.push((port, copy));
        }
        replicas.sort_unstable();
        // A copy for another segment finds no entry, so a group may change hands at any time.
        let mut ids = (0..GROUPS).map(|step| (stable_id(&segment) as u16 % GROUPS + step) % GROUPS);
        let group = ids.find(|id| *id != 0 && self.flood_groups.insert(*id))?;
        let mtu = exits.iter().map(|it| it.mtu).min()?.min(u16::MAX.into());
        let entry = (Entry::new("bridge_flood")
            .exact("segment", segment.0)
            .action("bridge_flood_to"))
        .param("copies", group)
        .param("mtu", mtu)
        .param("groups", has_broadcasts);
        self.items.push(Item::Entity(
            MulticastGroupEntry::new(group.into(), replicas).into(),
        ));
        self.items
            .extend(copies.into_iter().chain([entry]).map(Item::from));
        Some(())
    }

    fn leave(&mut self, entry: Entry<'static>, exit: &Exit) -> Option<Entry<'static>> {
        let is_plain =
            (self.features.interfaces.get(&exit.interface)).is_some_and(|it| it.is_plain);
        let entry = (entry.param("port", (self.port_of)(exit.port)?))
            .param("source", exit.macs[0].0)
            .param("destination", exit.macs[1].0)
            .param("mtu", exit.mtu.min(u16::MAX.into()))
            .param("interface", if is_plain { 0 } else { exit.interface })
            .param("keeps_ttl", exit.keeps_ttl);
        self.with_headers(entry, exit)
    }

    /// It returns `None` if another header has the number of the exit's.
    fn with_headers(&mut self, entry: Entry<'static>, exit: &Exit) -> Option<Entry<'static>> {
        let id = exit.header.as_ref().map_or(0, stable_id);
        if let Some(header) = &exit.header
            && self.headers.entry(id).or_insert_with(|| header.clone()) != header
        {
            return None;
        }
        Some(
            (entry
                .param("tagged", exit.vlan.is_some())
                .param("vlan", exit.vlan.unwrap_or(0)))
            .param("encapsulation", id),
        )
    }
}

fn buckets(members: &[(Member, u32)]) -> Vec<(Bucket, Option<&Member>)> {
    layout(&Vec::from_iter(
        members.iter().map(|(member, weight)| (member, *weight)),
    ))
}

fn hashed(entry: Entry<'static>, bucket: Bucket) -> Entry<'static> {
    entry.lpm("hash", bucket.hash, bucket.length.into())
}

fn with_step(entry: Entry<'static>, step: &Step) -> Entry<'static> {
    match step {
        Step::Lookup(table) => entry.action("look_up_in").param("table_id", *table),
        Step::End => entry.action("srv6_end"),
        Step::EndX(hop) => entry
            .action("srv6_end_x")
            .param("path", Path::from(hop.clone()).id()),
        Step::EndDt(family, table) => entry
            .action(["srv6_end_dt4", "srv6_end_dt6"][*family as usize])
            .param("table_id", table.unwrap_or(0)),
    }
}

fn push(id: u32, header: Header) -> Entry<'static> {
    let entry = |table, action| Entry::new(table).exact("encapsulation", id).action(action);
    match header {
        Header::Labels { labels, ttl } => {
            let action = ["push_1_label", "push_2_labels", "push_3_labels"][labels.len() - 1];
            let named = ["first", "second", "third"].into_iter().zip(labels);
            named.fold(
                entry("label_push", action).param("fixed_ttl", ttl.unwrap_or(0)),
                |it, (name, label)| it.param(name, label),
            )
        }
        Header::Srv6 {
            source,
            destination,
            sids,
            segments_left,
        } => {
            let action = ["srv6_push_0", "srv6_push_1", "srv6_push_2", "srv6_push_3"][sids.len()];
            let mut entry = entry("srv6_push", action)
                .param("source", source)
                .param("destination", destination);
            if !sids.is_empty() {
                entry = entry.param("segments_left", segments_left);
            }
            (["sid_0", "sid_1", "sid_2"].into_iter().zip(sids))
                .fold(entry, |it, (name, sid)| it.param(name, sid))
        }
        Header::Vxlan {
            macs,
            tunnel,
            remote,
        } => (entry("vxlan_push", "vxlan_encapsulate"))
            .param("source_mac", macs[0].0)
            .param("destination_mac", macs[1].0)
            .param("source", tunnel.local)
            .param("destination", remote)
            .param("tos", tunnel.tos)
            .param("ttl", tunnel.ttl)
            .param("flags", tunnel.forbids_fragments)
            .param("port", tunnel.port)
            .param("vni", tunnel.vni),
    }
}
