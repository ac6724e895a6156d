//! The bridge's logic, free of I/O: one wanted state, and the writes that move a switch to it.
//!
//! ```text
//! zebra ── FPM ──► sources ─┐
//! kernel ──► interfaces ────┤
//! its other routes ─────────┼─► intent ─► routes, groups ─► plan ─► writes ─► confirm
//! exceptions ► handover ────┤
//! FRR's topology ► backups ─┘
//! ```

mod addon_routes;
mod from_kernel;
mod from_namespace;
mod from_switch;
mod from_zebra;
mod groups;
mod handover;
mod intent;
mod interfaces;
mod kernel_routes;
pub(crate) mod layout;
pub(crate) mod mirror;
mod overflow;
mod plan;
mod regroup;
mod routes;
mod sources;

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::{Duration, Instant};

use fib::UNNUMBERED_GATEWAY;
use fib::namespace::routes::PrefixSet;
use ipnet::IpNet;

pub use plan::OutOfStep;
pub use regroup::Backups;

use crate::Config;
use crate::control::Status;
use crate::fpm::{Acknowledgement, Destination};
use crate::kernel::Link;
use crate::tables::{Action, Adjacency, Fate, GroupId, Key, Write};
use from_namespace::KernelRoutes;
pub(crate) use handover::Handover;
use intent::Intent;
pub(crate) use interfaces::Interfaces;
use mirror::Mirror;
use overflow::Overflow;
use routes::{Reprieve, Routes};
use sources::{Meaning, SourceId};

/// This many routes are written in one batch, and so within the time that an exception may take.
const FEW_ROUTES: usize = 1000;

/// Events go in through the `handle_*` methods and [`Self::tick`]. Work comes out of [`Self::plan`],
/// one batch at a time, and its result goes back in through [`Self::confirm`].
pub struct Reconciler {
    interfaces: Interfaces,
    intent: Intent,
    routes: Routes,
    /// Every table but the routes.
    mirror: Mirror<Key, Action>,
    overflow: Overflow,
    /// Source-specific routes, and whether zebra has said each on this connection.
    source_specific: BTreeMap<Destination, bool>,
    /// Prefixes that an add-on has stopped routing, and until when zebra may still echo them.
    echoes: BTreeMap<IpNet, Instant>,
    /// Without these, the kernel's own routes are taken from zebra and from the addresses.
    kernel_routes: Option<KernelRoutes>,
    /// The prefixes that FRR had routes to at the start, until the switch has been read.
    installed: Option<PrefixSet>,
    hands_over_misses: bool,

    /// What is held is known: the switch has been read, and every write since has been answered.
    in_step: bool,
    in_flight: Vec<Write>,
    /// Withdrawn routes, which wait until the routes that came before them are in.
    withdrawn: BTreeSet<IpNet>,
    deletable: BTreeSet<IpNet>,
    /// Work that visits every route, and so waits until no bucket is due.
    outdated: Outdated,
    gateways_changed: bool,

    grace: Duration,
    repair_hold: Duration,
    sweep_at: Option<Instant>,
    repair: Option<Repair>,
    acknowledgements: Option<Vec<Acknowledgement>>,
    status: Status,
}

#[derive(Default)]
struct Outdated {
    meanings: bool,
    backups: bool,
    groupless_routes: bool,
    handover: bool,
}

/// The time after a carrier loss in which FRR is taken to be converging.
struct Repair {
    until: Instant,
    at_the_latest: Instant,
}

impl Reconciler {
    /// It plans nothing until it has been told what the switch holds.
    pub fn new(config: &Config) -> Self {
        Self {
            interfaces: Interfaces::new(config),
            intent: Intent::default(),
            routes: Routes::default(),
            mirror: Mirror::default(),
            overflow: Overflow::default(),
            source_specific: BTreeMap::new(),
            echoes: BTreeMap::new(),
            kernel_routes: None,
            installed: None,
            hands_over_misses: false,
            in_step: false,
            in_flight: Vec::new(),
            withdrawn: BTreeSet::new(),
            deletable: BTreeSet::new(),
            outdated: Outdated::default(),
            gateways_changed: false,
            grace: config.grace,
            repair_hold: config.repair_hold,
            sweep_at: None,
            repair: None,
            acknowledgements: config.acknowledge.then(Vec::new),
            status: Status::default(),
        }
    }

    /// Ends the reprieves that are over, and offers the switch again what it refused. Call it about
    /// once a second.
    pub fn tick(&mut self, now: Instant) {
        if self.sweep_at.take_if(|at| *at <= now).is_some() {
            self.end(Reprieve::Restart);
            self.source_specific.retain(|_, current| *current);
            self.refresh_overrides();
        }
        if self.repair.take_if(|repair| repair.until <= now).is_some() {
            self.intent.lost_ports.clear();
            self.end(Reprieve::Repair);
        }
        self.echoes.retain(|_, until| *until > now);
        self.mirror.retry_refused();
        self.overflow.probe(&mut self.routes);
    }

    /// What to tell zebra.
    pub fn take_acknowledgements(&mut self) -> Vec<Acknowledgement> {
        self.acknowledgements
            .as_mut()
            .map(std::mem::take)
            .unwrap_or_default()
    }

    /// Neighbours, by link and address, that the kernel should resolve or confirm. It would not by
    /// itself, since it sees none of the traffic that P4 forwards.
    pub fn neighbors_to_solicit(&self) -> BTreeSet<(u32, IpAddr)> {
        let known = self.interfaces.view().neighbors.iter();
        let stale = known.filter(|((link, _), neighbor)| {
            neighbor.stale && self.interfaces.port(*link).is_some()
        });
        stale
            .map(|(key, _)| *key)
            .chain(self.unresolved_gateways())
            .collect()
    }

    /// Whether [`Self::neighbors_to_solicit`] may have a new gateway since this was last asked.
    pub fn take_gateways_changed(&mut self) -> bool {
        std::mem::take(&mut self.gateways_changed)
    }

    pub(crate) fn interfaces(&self) -> &Interfaces {
        &self.interfaces
    }

    /// The switch's links that are taken to have carrier, by index.
    pub fn live_links(&self) -> impl Iterator<Item = (u32, &Link)> {
        let links = self.interfaces.view().links.iter();
        links
            .map(|(ifindex, link)| (*ifindex, link))
            .filter(|(ifindex, link)| link.up && self.interfaces.port(*ifindex).is_some())
    }

    /// How many routes the switch holds.
    pub fn routes(&self) -> usize {
        self.status.routes
    }

    /// The backup of each group that has one.
    pub fn backups(&self) -> BTreeMap<GroupId, Adjacency> {
        self.intent
            .groups
            .all()
            .filter_map(|(id, paths)| Some((id, paths.backup?)))
            .collect()
    }

    /// The part of the bridge's status that does not concern connections.
    pub fn status(&self) -> Status {
        let Intent {
            groups,
            sources,
            reprieved,
            ..
        } = &self.intent;
        Status {
            switch_connected: self.in_step,
            groups: groups.len(),
            groups_with_backup: self.backups().len(),
            pending: self.pending(),
            waiting: sources.count(&Meaning::Waiting),
            stale: *reprieved,
            unsupported: sources.count(&Meaning::Fate(Fate::Unsupported)),
            refused: self.overflow.len() + self.mirror.refused(),
            unresolved_gateways: self.unresolved_gateways().len(),
            ..self.status.clone()
        }
    }

    /// How many changes the switch has not confirmed yet.
    pub(crate) fn pending(&self) -> usize {
        let Outdated {
            meanings,
            backups,
            groupless_routes,
            handover,
        } = self.outdated;
        self.in_flight.len()
            + self.routes.due()
            + self.withdrawn.len()
            + self.deletable.len()
            + self.mirror.pending()
            + self.intent.groups.unrendered()
            + usize::from(meanings || backups || groupless_routes || handover)
    }

    fn unresolved_gateways(&self) -> BTreeSet<(u32, IpAddr)> {
        let groups = &self.intent.groups;
        let hops: BTreeSet<Adjacency> = groups.all().flat_map(|(_, paths)| paths.hops()).collect();
        hops.into_iter()
            // zebra installs that ARP entry itself, and soliciting it would take away its permanence.
            .filter(|hop| groups.is_live(hop) && hop.gateway != Some(UNNUMBERED_GATEWAY))
            .filter_map(|hop| Some((self.interfaces.ifindex(hop.port)?, hop.gateway?)))
            .filter(|key| !self.interfaces.view().neighbors.contains_key(key))
            .collect()
    }

    fn end(&mut self, reprieve: Reprieve) {
        if self.intent.reprieved > 0 {
            self.routes.edit_all(|prefix, route| {
                route.reprieve == Some(reprieve) && self.intent.assign(prefix, route, None, None)
            });
            self.overflow.recheck_all(&mut self.routes);
        }
    }

    fn assign(&mut self, prefix: IpNet, source: Option<SourceId>, reprieve: Option<Reprieve>) {
        self.routes.edit(prefix, |route| {
            self.intent.assign(prefix, route, source, reprieve)
        });
        self.overflow.recheck(prefix, &mut self.routes);
    }

    fn redecide(&mut self, prefix: IpNet) {
        (self.routes).edit(prefix, |route| self.intent.decide(prefix, route));
        self.overflow.recheck(prefix, &mut self.routes);
    }
}
