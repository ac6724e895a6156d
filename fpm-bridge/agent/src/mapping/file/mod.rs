//! The mapping that a user's file describes.
//!
//! In a user's program the objects need not have entries of their own: a route's entry may hold its next hop's MAC.
//! So this mapping stands in for the switch. It takes the reconciler's writes as news of the FIB, keeps the entries
//! that follow from the whole of it, and writes those that differ from the switch's.
//!
//! Make before break follows from the order of writing: new and changed entries table by table, then routes, then
//! the deletions of routes, and last the other deletions in the opposite order.

mod classify;
mod entities;
mod groups;
mod read_back;
mod render;
mod routes;

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use fib::namespace::routes::PrefixSet;
use fib::offload::Offload;
use fib::{Fate, Port, Target};
use ipnet::IpNet;
use mapping_file::MappingFile;
use net::Family;
use p4runtime::v1::Update;

pub use entities::{SwitchContents, read_patterns};

use super::base::Base;
use super::{Contents, Mapping, Object, Punts, Write};
use crate::reconcile::Reconciler;
use crate::report::Status;
use crate::shadow::ShadowTable;
use crate::{Config, PortConfig};
use entities::{Entity, Key};
use groups::{Group, GroupKey};
use routes::Routes;

const BATCH: usize = 1000;
/// The routes of further copies of a group are rewritten to the first.
const MOST_COPIES: u8 = 16;

/// The FIB, as far as a mapping file needs it.
type Fib = Reconciler<Base>;

/// Keeps a switch with the user's program equal to the FIB.
pub struct FileMapping {
    file: Arc<MappingFile>,
    ports: Vec<PortConfig>,
    offload: Offload,
    groups: BTreeMap<GroupKey, Group>,
    /// The number of each next hop that has entries.
    next_hop_ids: BTreeMap<(Port, IpAddr), u32>,
    /// The addresses of the neighbours, each of which may need a host route.
    neighbors: BTreeSet<IpAddr>,
    /// The keys of the entries that all routes need.
    shared: Vec<Key>,
    /// Why one of those entries cannot be made.
    shared_problem: Option<String>,
    needs_rendering: bool,
    entities: ShadowTable<Key, Entity>,
    routes: Routes,
    in_flight: Vec<Write<Key, Entity>>,
    phase: Phase,
    start: Start,
    classification: classify::Classification,
    writes: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// The switch has not been read yet, and an earlier bridge's classifier is left as it is.
    Starting,
    /// The switch has been read, and gets the difference before the classifier is replaced.
    Adopting,
    /// The switch lacks routes that the kernel has, so the kernel forwards.
    Filling,
    Current,
    Lost,
}

/// What the bridge waits for after its start, until the grace period ends.
struct Start {
    grace: Duration,
    until: Option<Instant>,
    /// The prefixes that FRR had routes to at the start.
    installed: PrefixSet,
    /// How many of those zebra has not repeated yet.
    awaited: usize,
    has_heard_zebra: bool,
}

/// The switch rejected a change to an entry that it should hold. It must be read again.
#[derive(Debug, thiserror::Error)]
#[error("the switch rejected a change to an entry that it held")]
pub struct Rejected;

impl FileMapping {
    /// `installed` has the prefixes that FRR had routes to when the bridge started.
    pub fn new(file: Arc<MappingFile>, config: &Config, installed: PrefixSet) -> Self {
        Self {
            file,
            ports: config.ports.clone(),
            offload: Offload::default(),
            groups: BTreeMap::new(),
            next_hop_ids: BTreeMap::new(),
            neighbors: BTreeSet::new(),
            shared: Vec::new(),
            shared_problem: None,
            needs_rendering: true,
            entities: ShadowTable::default(),
            routes: Routes::default(),
            in_flight: Vec::new(),
            phase: Phase::Starting,
            start: Start {
                grace: config.grace,
                until: None,
                awaited: installed.len(),
                installed,
                has_heard_zebra: false,
            },
            classification: Default::default(),
            writes: 0,
        }
    }

    /// Changes to another file or program. The switch must then be read again.
    pub fn reload(&mut self, file: Arc<MappingFile>) {
        self.file = file;
        self.handle_switch_lost();
    }

    /// Takes another list of the switch's ports.
    pub fn handle_ports(&mut self, ports: &[PortConfig]) {
        self.ports = ports.into();
        self.handle_links();
    }

    /// Takes what follows from the whole namespace, at the start and whenever that changes.
    pub fn handle_offload(&mut self, fib: &mut Fib, mut offload: Offload, now: Instant) {
        fib.handle_kernel_routes(std::mem::take(&mut offload.routes));
        let mut punts = Punts::default();
        let is_ambiguous = |it: &&PortConfig| {
            offload
                .ports
                .get(&it.interface)
                .is_some_and(|it| it.has_several_gateways)
        };
        punts.routes.ambiguous = self
            .ports
            .iter()
            .filter(is_ambiguous)
            .map(|it| it.port)
            .collect();
        fib.handle_punts(punts, now);
        self.offload = offload;
        self.handle_links();
    }

    /// Takes the news that the kernel's links have changed.
    pub fn handle_links(&mut self) {
        self.needs_rendering = true;
        self.classification.is_outdated = true;
    }

    /// Takes the news that zebra has sent something.
    pub fn handle_zebra(&mut self) {
        self.start.has_heard_zebra = true;
    }

    /// Starts over from what the switch holds.
    pub fn handle_switch_read(&mut self, fib: &mut Fib, contents: SwitchContents, now: Instant) {
        if !fib.is_in_sync() {
            fib.handle_switch_read(Contents::default(), now);
            self.start.until = Some(now + self.start.grace);
        }
        self.set_phase(match self.phase {
            Phase::Starting if !contents.routes.is_empty() => Phase::Adopting,
            _ => Phase::Filling,
        });
        self.in_flight.clear();
        self.entities = ShadowTable::default();
        self.entities.reset(contents.entities);
        self.routes.reset(contents.routes, contents.actions);
        self.next_hop_ids.clear();
        self.groups.values_mut().for_each(Group::forget_entries);
        for (key, family, action) in self.routes.held_actions() {
            self.groups
                .entry(key)
                .and_modify(|group| group.hints[family as usize] = Some(action));
        }
        self.needs_rendering = true;
    }

    /// Takes the news that the switch's connection is gone. The batch in flight may or may not be in.
    pub fn handle_switch_lost(&mut self) {
        self.set_phase(Phase::Lost);
    }

    /// Ends the grace period when its time is over, and offers the switch again what it refused.
    pub fn tick(&mut self, now: Instant) {
        if self.start.until.take_if(|until| *until <= now).is_some() {
            (
                self.start.installed,
                self.start.awaited,
                self.start.has_heard_zebra,
            ) = (PrefixSet::default(), 0, true);
            self.routes.is_swept = false;
        }
        self.entities.retry_refused();
        self.routes.retry_refused(1);
    }

    /// The next batch, which is empty if there is nothing to do. Ask only while the switch is idle.
    pub fn plan(&mut self, fib: &mut Fib) -> Vec<Update> {
        if matches!(self.phase, Phase::Starting | Phase::Lost) {
            return Vec::new();
        }
        loop {
            // A deletion waits for the routes that came before it, but not for those that come after.
            let has_news = !self.routes.has_only_deletions() && self.follow(fib);
            if std::mem::take(&mut self.needs_rendering) {
                self.render(fib);
            }
            let mut batch = self.plan_entities(false);
            if batch.is_empty() {
                batch = self.routes.plan(&self.file, &self.groups);
            }
            if !batch.is_empty() {
                return batch;
            }
            if !has_news && !self.routes.sweep(&self.start.installed) {
                break;
            }
        }
        let is_ready = match self.phase {
            // Only the earlier classifier knows the next hops of stale routes, but it may lack an exception.
            Phase::Adopting => self.routes.stale() == 0 || !self.offload.exceptions.is_empty(),
            _ => self.start.has_heard_zebra && self.start.awaited == 0,
        };
        if is_ready {
            self.set_phase(Phase::Current);
        }
        // A route that zebra has yet to repeat may name any entry.
        match self.routes.stale() {
            0 => self.plan_entities(true),
            _ => Vec::new(),
        }
    }

    /// Says, for each update of the batch, whether the switch accepted it. A rejected insert is handled as for a
    /// full table, whatever the switch's reason.
    pub fn confirm(&mut self, accepted: &[bool]) -> Result<(), Rejected> {
        self.writes += accepted.iter().filter(|it| **it).count() as u64;
        if self.in_flight.is_empty() {
            self.classification.is_outdated |= self.routes.confirm(accepted)?;
            return Ok(());
        }
        let is_answered = |(write, accepted): (&Write<_, _>, &bool)| {
            *accepted || matches!(write, Write::Insert(..))
        };
        if accepted.len() != self.in_flight.len()
            || !self.in_flight.iter().zip(accepted).all(is_answered)
        {
            return Err(Rejected);
        }
        self.entities
            .answer(self.in_flight.drain(..), &mut accepted.iter().copied());
        self.classification.has_refusals |= accepted.contains(&false);
        self.classification.is_outdated = true;
        Ok(())
    }

    /// Whether the switch has everything that the FIB has said so far.
    pub fn is_current(&self) -> bool {
        let is_due = |write| !matches!(write, Write::Delete(_));
        matches!(self.phase, Phase::Adopting | Phase::Current)
            && !self.needs_rendering
            && self.routes.pending() == 0
            && !self.entities.writes().any(is_due)
    }

    /// The part of the bridge's status that does not concern connections.
    pub fn status(&self, fib: &Fib) -> Status {
        let of_fib = fib.status();
        let entities = match self.routes.stale() {
            0 => self.entities.pending(),
            _ => self.in_flight.len(),
        };
        Status {
            switch_connected: !matches!(self.phase, Phase::Starting | Phase::Lost),
            routes: self.routes.held(),
            pending: of_fib.pending
                + self.routes.pending()
                + entities
                + usize::from(!self.is_current()),
            stale: of_fib.stale + self.routes.stale(),
            refused: self.routes.refused() + self.entities.refused(),
            exceptions: self.exceptions().len(),
            writes: self.writes,
            route_writes: self.routes.writes,
            ..of_fib
        }
    }

    fn set_phase(&mut self, phase: Phase) {
        self.classification.is_outdated |= std::mem::replace(&mut self.phase, phase) != phase;
    }

    /// Takes one batch of the FIB's changes. It returns whether there was one.
    fn follow(&mut self, fib: &mut Fib) -> bool {
        let Some(writes) = fib.plan() else {
            return false;
        };
        for (key, action) in writes.iter().map(|write| write.into_parts()) {
            match Base.object(&key) {
                Object::Route(prefix) => {
                    self.follow_route(prefix, action.and_then(|it| Base.read_route(&it)))
                }
                _ => self.needs_rendering = true,
            }
        }
        fib.confirm(std::iter::repeat(true)).is_ok()
    }

    fn follow_route(&mut self, prefix: IpNet, target: Option<Target>) {
        let former = self.routes.want(prefix, target, |held| {
            let Some(Target::Group(id)) = target else {
                return 0;
            };
            let family = Family::of(&prefix) as usize;
            let hint = |copy| {
                self.groups
                    .get(&GroupKey::Routed(id, copy))
                    .and_then(|it| it.hints[family])
            };
            let suits =
                |copy: &u8| held.is_none() || hint(*copy).is_none_or(|hint| Some(hint) == held);
            let copy = (0..MOST_COPIES).find(suits).unwrap_or_default();
            let group = self.groups.entry(GroupKey::Routed(id, copy)).or_default();
            self.needs_rendering |= !std::mem::replace(&mut group.families[family], true);
            group.hints[family] = group.hints[family].or(held);
            copy
        });
        if former.is_none() && self.start.awaited > 0 && self.start.installed.contains(&prefix) {
            self.start.awaited -= 1;
        }
        let is_exceptional =
            |target| matches!(target, Some(Target::Fate(fate)) if fate != Fate::Local);
        self.classification.is_outdated |= is_exceptional(former) || is_exceptional(target);
        self.needs_rendering |= self
            .neighbors
            .range(prefix.network()..=prefix.broadcast())
            .next()
            .is_some();
    }

    /// Plans the writes to the first table that has any, or the deletions from the last.
    fn plan_entities(&mut self, deletes: bool) -> Vec<Update> {
        let due = || {
            self.entities
                .writes()
                .filter(|write| matches!(write, Write::Delete(_)) == deletes)
        };
        let rank_of = |write: &Write<Key, Entity>| match write {
            Write::Insert(key, _) | Write::Modify(key, _) | Write::Delete(key) => key.rank,
        };
        let rank = if deletes { due().last() } else { due().next() }
            .as_ref()
            .map(rank_of);
        self.in_flight = due()
            .filter(|write| Some(rank_of(write)) == rank)
            .take(BATCH)
            .collect();
        self.in_flight
            .iter()
            .map(|write| entities::update(write, self.entities.held()))
            .collect()
    }
}
