//! Resolves every path that anything names, and works out what follows from the result.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;

use fib::encapsulation::stable_id;
use fib::features::{
    Features, Flood, Hop, Label, Member, Path, PathId, Resolver, SegmentId, SourceCheck, Step,
};
use fib::interfaces::View;
use fib::namespace::routes::is_routable;
use fib::{Exception, GroupId, Scope};

use crate::mapping::features::{Item, PathEntries, PortOf};
use crate::reconcile::MainGroup;

/// What the main table adds to the features' own state.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct MainTable {
    pub paths: BTreeMap<PathId, Hop>,
    /// The groups, if backups or reverse-path checks need them.
    pub groups: BTreeMap<GroupId, MainGroup>,
    /// The repair path of each label that has one, if the switch holds backups.
    pub label_repairs: BTreeMap<u32, Hop>,
}

/// The result, apart from the entries.
#[derive(Default)]
pub(super) struct Resolved {
    /// Every path, by its number.
    pub paths: BTreeMap<PathId, Path>,
    pub exceptions: BTreeSet<Exception>,
    /// The next hops that the main table had for each address that was looked up in it.
    pub underlay: BTreeMap<IpAddr, Vec<(Hop, u32)>>,
    pub gateways: BTreeSet<(u32, IpAddr)>,
}

pub(super) struct Inputs<'a> {
    pub features: &'a Features,
    pub main: &'a MainTable,
    pub view: &'a View,
    pub underlay: &'a dyn Fn(IpAddr) -> Vec<(Hop, u32)>,
    pub port_of: PortOf<'a>,
    pub has_failover: bool,
}

struct Renderer<'a> {
    resolver: Resolver<'a>,
    entries: PathEntries<'a>,
    resolved: Resolved,
    /// The paths that have no entries yet.
    due: Vec<PathId>,
    /// The numbers that two paths have. They get no entries, so the kernel gets their packets.
    ambiguous: BTreeSet<PathId>,
}

pub(super) fn render(inputs: &Inputs) -> (Vec<Item>, Resolved) {
    let Inputs {
        features,
        main,
        view,
        underlay,
        port_of,
        ..
    } = *inputs;
    let mut renderer = Renderer {
        resolver: Resolver {
            features,
            view,
            underlay,
            endpoints: BTreeSet::new(),
            gateways: BTreeSet::new(),
        },
        entries: PathEntries::new(features, port_of),
        resolved: Resolved::default(),
        due: Vec::new(),
        ambiguous: BTreeSet::new(),
    };
    let bridges = || features.segments.iter().filter(|(_, it)| it.is_bridged);
    let outlets = BTreeSet::from_iter(bridges().flat_map(|(_, it)| it.stations.values().flatten()));
    let of_main = main.paths.values().cloned().map(Path::from);
    let of_bridges = outlets.into_iter().map(|it| Path::Bridged(*it));
    for path in features
        .paths
        .values()
        .cloned()
        .chain(of_main)
        .chain(of_bridges)
    {
        renderer.want(path);
    }
    renderer.render_paths(inputs);
    for (&id, segment) in bridges() {
        segment
            .flood
            .iter()
            .for_each(|flood| _ = renderer.flood(id, flood));
    }
    renderer.render_groups(inputs);

    let Renderer {
        resolver,
        entries,
        mut resolved,
        ..
    } = renderer;
    resolved.underlay = resolver
        .endpoints
        .into_iter()
        .map(|it| (it, underlay(it)))
        .collect();
    resolved.gateways = resolver.gateways;
    (entries.finish(), resolved)
}

impl Renderer<'_> {
    fn want(&mut self, path: Path) -> PathId {
        let (id, known) = (path.id(), self.resolved.paths.len());
        if path.register(&mut self.resolved.paths).is_none() {
            self.ambiguous.insert(id);
            let reason = format!(
                "two sets of next hops have the number {id:#x}, and the kernel has their packets"
            );
            self.resolved
                .exceptions
                .insert(Exception::new(Scope::default(), reason));
        }
        self.due
            .extend((self.resolved.paths.len() > known).then_some(id));
        id
    }

    fn render_paths(&mut self, inputs: &Inputs) {
        let features = inputs.features;
        let repairs = inputs.main.label_repairs.iter();
        let repairs: BTreeMap<_, _> =
            (repairs.filter_map(|(label, hop)| match features.labels.get(label)? {
                Label::Switch { path, .. } => Some((*path, Path::from(hop.clone()))),
                Label::Pop { .. } => None,
            }))
            .collect();
        let mut all = Vec::new();
        while let Some(id) = self.due.pop() {
            let path = self.resolved.paths[&id].clone();
            match self.resolver.path(&path) {
                Ok(members) => {
                    self.want_further(id, &path, &members);
                    all.push((id, path, members));
                }
                Err(refusal) => _ = self.resolved.exceptions.insert(*refusal),
            }
        }
        let (checks_sources, has_loose) = source_checks(features);
        for (id, path, members) in all.into_iter().filter(|it| !self.ambiguous.contains(&it.0)) {
            self.entries.path(id, &members);
            // The main table's backups are those of its groups.
            if inputs.has_failover
                && (features.paths.contains_key(&id) || !inputs.main.paths.contains_key(&id))
            {
                let spare = repairs.get(&id).and_then(|it| self.resolver.path(it).ok());
                self.entries
                    .backups(id, &members, &spare.unwrap_or_default());
            }
            if checks_sources && features.paths.contains_key(&id) {
                self.entries
                    .reverse_path(id, path.hops().iter().map(|it| &it.0), has_loose);
            }
        }
    }

    /// Wants the paths that a path leads on to: those to the neighbours on its link, and that of an End.X.
    fn want_further(&mut self, id: PathId, path: &Path, members: &[(Member, u32)]) {
        if let [
            (
                Hop {
                    ifindex,
                    gateway: None,
                    encapsulation: None,
                },
                _,
            ),
        ] = *path.hops()
        {
            let first = (ifindex, IpAddr::from([0; 4]));
            let neighbors = self
                .resolver
                .view
                .neighbors
                .range(first..)
                .map(|(key, _)| *key);
            for (_, address) in neighbors
                .take_while(|it| it.0 == ifindex)
                .filter(|it| is_routable(it.1))
            {
                let neighbor = self.want(Hop::plain(ifindex, Some(address)).into());
                self.entries.neighbor(id, address, neighbor);
            }
        }
        for (member, _) in members {
            if let Member::Step(Step::EndX(hop)) = member {
                self.want(hop.clone().into());
            }
        }
    }

    /// Each copy takes one of its underlay's next hops. If the kernel must send any copy, it floods them all.
    fn flood(&mut self, segment: SegmentId, flood: &Flood) -> Option<()> {
        let mut exits = Vec::new();
        for outlet in &flood.outlets {
            let members = self.resolver.path(&Path::Bridged(*outlet));
            let members = members
                .map_err(|refusal| self.resolved.exceptions.insert(*refusal))
                .ok()?;
            match members.get(stable_id(&(segment, outlet)) as usize % members.len().max(1)) {
                Some((Member::Exit(exit), _)) => exits.push(exit.clone()),
                // The port has no carrier.
                None => {}
                Some(_) => return None,
            }
        }
        self.entries.flood(segment, &exits, flood.has_broadcasts)
    }

    fn render_groups(&mut self, inputs: &Inputs) {
        let (checks_sources, has_loose) = source_checks(inputs.features);
        for (&id, group) in &inputs.main.groups {
            let is_on_backup = group
                .live
                .iter()
                .all(|(hop, _)| !group.members.contains(hop));
            if checks_sources && !is_on_backup {
                self.entries
                    .reverse_path(id.into(), group.members.iter(), has_loose);
            }
            if inputs.has_failover {
                let mut resolve =
                    |hops| self.resolver.path(&Path::Routed(hops)).unwrap_or_default();
                let (members, spare) = (
                    resolve(group.live.clone()),
                    resolve(Vec::from_iter(group.backup.clone().map(|it| (it, 1)))),
                );
                self.entries.backups(id.into(), &members, &spare);
            }
        }
    }
}

/// Whether any interface checks sources, and whether any does so loosely.
pub(super) fn source_checks(features: &Features) -> (bool, bool) {
    let mut checks = features
        .interfaces
        .values()
        .filter_map(|it| it.source_check)
        .peekable();
    (
        checks.peek().is_some(),
        checks.any(|it| it == SourceCheck::Loose),
    )
}
