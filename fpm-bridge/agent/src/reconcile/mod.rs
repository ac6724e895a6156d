//! The reconciler keeps one wanted state, and plans the writes that move a switch to it. It knows no
//! table's name: a [`Mapping`] says which entries stand for each port, neighbour, group and route.
//!
//! ```text
//! zebra ── FPM ──► origins ─┐
//! kernel ──► interfaces ────┤
//! its other routes ─────────┼─► intent ─► routes, groups ─► plan ─► writes ─► confirm
//! exceptions ──► punts ─────┤
//! FRR's topology ► backups ─┘
//! ```

mod addon_routes;
mod from_kernel;
mod from_namespace;
mod from_switch;
mod from_zebra;
mod groups;
mod intent;
mod interfaces;
mod learned_routes;
mod origins;
mod overflow;
mod paths;
mod plan;
mod prefix_map;
mod regroup;
mod routes;

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::{Duration, Instant};

use fib::UNNUMBERED_GATEWAY;
use fib::namespace::routes::PrefixSet;
use ipnet::IpNet;

use crate::mapping::Mapping;
use crate::shadow::ShadowTable;

pub(crate) use paths::{MainGroup, is_path};
pub use plan::OutOfSync;
pub use regroup::Backups;

use fib::interfaces::Link;
use fib::{Adjacency, Fate, GroupId};

use crate::Config;
use crate::fpm::{Acknowledgement, Destination};
use crate::mapping::{Weighted, Write};
use crate::report::Status;
use from_namespace::KernelRoutes;
use intent::Intent;
use interfaces::Interfaces;
use origins::{OriginId, Resolution};
use overflow::Overflow;
use routes::{Retention, Routes};

/// This many routes are written in one batch, and so within the time that an exception may take.
const FEW_ROUTES: usize = 1000;

/// The reconciler of one switch's FIB tables.
///
/// Events go in through the `handle_*` methods and [`Self::tick`]. Work comes out of [`Self::plan`],
/// one batch at a time, and its result goes back in through [`Self::confirm`].
pub struct Reconciler<M: Mapping> {
    mapping: M,
    interfaces: Interfaces,
    intent: Intent<M>,
    routes: Routes,
    /// The entries of every object but the routes.
    shadow: ShadowTable<M::Key, M::Action>,
    overflow: Overflow,
    /// The source-specific routes, and whether zebra has announced each on this connection.
    source_specific: BTreeMap<Destination, bool>,
    /// The prefixes that an add-on has stopped routing, and until when zebra may still echo them.
    echoes: BTreeMap<IpNet, Instant>,
    /// The routes that were read from the kernel. Without them, zebra and the addresses stand in.
    kernel_routes: Option<KernelRoutes>,
    /// The prefixes that FRR had routes to at the start, until the switch has been read.
    installed: Option<PrefixSet>,
    punts_misses: bool,

    /// Whether the switch has been read, and every write since has been answered.
    is_in_sync: bool,
    in_flight: Vec<Write<M::Key, M::Action>>,
    /// The withdrawn routes, which wait until the routes that came before them are in.
    withdrawn: BTreeSet<IpNet>,
    deletable: BTreeSet<IpNet>,
    deferred: Deferred,
    gateways_changed: bool,

    grace: Duration,
    repair_hold: Duration,
    /// When the routes that zebra has not repeated since it reconnected are removed.
    sweep_at: Option<Instant>,
    repair: Option<Repair>,
    acknowledgements: Option<Vec<Acknowledgement>>,
    status: Status,
}

/// The changes whose handling visits every route. They wait until no group has a write due, so that a
/// failover comes first.
#[derive(Default)]
struct Deferred {
    resolutions: bool,
    backups: bool,
    groupless_routes: bool,
    punts: bool,
}

/// The hold-down after a carrier loss, in which FRR is taken to be converging.
struct Repair {
    /// When the hold-down ends. Each withdrawal puts that off.
    until: Instant,
    /// The time beyond which it is not put off.
    limit: Instant,
}

impl<M: Mapping> Reconciler<M> {
    /// A new reconciler plans nothing until it has been told what the switch holds.
    pub fn new(mapping: M, config: &Config) -> Self {
        Self {
            intent: Intent::new(mapping.clone()),
            mapping,
            interfaces: Interfaces::new(config),
            routes: Routes::default(),
            shadow: ShadowTable::default(),
            overflow: Overflow::default(),
            source_specific: BTreeMap::new(),
            echoes: BTreeMap::new(),
            kernel_routes: None,
            installed: None,
            punts_misses: false,
            is_in_sync: false,
            in_flight: Vec::new(),
            withdrawn: BTreeSet::new(),
            deletable: BTreeSet::new(),
            deferred: Deferred::default(),
            gateways_changed: false,
            grace: config.grace,
            repair_hold: config.repair_hold,
            sweep_at: None,
            repair: None,
            acknowledgements: config.acknowledge.then(Vec::new),
            status: Status::default(),
        }
    }

    /// Removes the stale routes whose time is over, and offers the switch again what it refused. Call it
    /// about once a second.
    pub fn tick(&mut self, now: Instant) {
        if self.sweep_at.take_if(|at| *at <= now).is_some() {
            self.expire(Retention::Restart);
            self.source_specific.retain(|_, current| *current);
            self.refresh_overrides();
        }
        if self.repair.take_if(|repair| repair.until <= now).is_some() {
            self.intent.lost_ports.clear();
            self.expire(Retention::Repair);
        }
        self.echoes.retain(|_, until| *until > now);
        self.deferred.resolutions |= self.intent.origins.check_objects(now);
        self.prune_encapsulators();
        self.shadow.retry_refused();
        self.overflow.probe(&mut self.routes);
    }

    /// Whether routes name next-hop objects that zebra is not going to send, and so are the kernel's.
    #[doc(hidden)]
    pub fn lacks_objects(&self) -> bool {
        self.intent.origins.lacks_objects
    }

    /// Takes the acknowledgements that are due to zebra.
    pub fn take_acknowledgements(&mut self) -> Vec<Acknowledgement> {
        self.acknowledgements
            .as_mut()
            .map(std::mem::take)
            .unwrap_or_default()
    }

    /// The neighbours, by link and address, that the kernel should resolve or confirm. It would not by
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

    /// The kernel's links, addresses and neighbours, as far as they have been announced.
    pub fn kernel_view(&self) -> &fib::interfaces::View {
        self.interfaces.view()
    }

    pub(crate) fn interfaces(&self) -> &Interfaces {
        &self.interfaces
    }

    pub(crate) fn is_in_sync(&self) -> bool {
        self.is_in_sync
    }

    /// The members that a group forwards over, if the group exists.
    pub(crate) fn live_members(&self, id: GroupId) -> Option<Vec<Weighted>> {
        self.intent.groups.live_members_of(id)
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
            origins,
            retained,
            ..
        } = &self.intent;
        Status {
            switch_connected: self.is_in_sync,
            groups: groups.len(),
            groups_with_backup: self.backups().len(),
            pending: self.pending(),
            waiting: origins.waiting(),
            stale: *retained,
            unsupported: origins.count(&Resolution::Fate(Fate::Unsupported)),
            refused: self.overflow.len() + self.shadow.refused(),
            unresolved_gateways: self.unresolved_gateways().len(),
            ..self.status.clone()
        }
    }

    /// How many changes the switch has not confirmed yet.
    pub(crate) fn pending(&self) -> usize {
        let Deferred {
            resolutions,
            backups,
            groupless_routes,
            punts,
        } = self.deferred;
        self.in_flight.len()
            + self.routes.due()
            + self.withdrawn.len()
            + self.deletable.len()
            + self.shadow.pending()
            + self.intent.groups.unrendered()
            + usize::from(resolutions || backups || groupless_routes || punts)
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

    fn expire(&mut self, retention: Retention) {
        if self.intent.retained > 0 {
            self.routes.edit_all(|prefix, route| {
                route.retention == Some(retention) && self.intent.assign(prefix, route, None, None)
            });
            self.overflow.recheck_all(&mut self.routes);
        }
    }

    fn assign(&mut self, prefix: IpNet, origin: Option<OriginId>, retention: Option<Retention>) {
        self.routes.edit(prefix, |route| {
            self.intent.assign(prefix, route, origin, retention)
        });
        self.overflow.recheck(prefix, &mut self.routes);
    }

    fn redecide(&mut self, prefix: IpNet) {
        (self.routes).edit(prefix, |route| self.intent.decide(prefix, route));
        self.overflow.recheck(prefix, &mut self.routes);
    }
}
