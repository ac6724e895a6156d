//! Keeps the features' tables equal to what follows from the namespace, the neighbours and the main table.
//!
//! Every number in an entry follows from what it stands for. So the wanted entries can be worked out afresh after
//! any change, and a restarted bridge finds nothing to write.

mod counts;
pub mod report;
mod routes;
mod store;

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Instant;

use fib::features::Features;
use fib::interfaces::View;
use fib::namespace::devices::Station;
use fib::{Exception, Port, Scope, UNNUMBERED_GATEWAY};
use p4runtime::Schema;
use p4runtime::queues::Shaper;
use p4runtime::v1::{Entity, Update};

use crate::mapping::base::Base;
use crate::mapping::features::classes::FILTERS;
use crate::mapping::features::{self as mapping, Item, Level};
use crate::reconcile::Reconciler;
use counts::{Activity, RuleCounts};
use routes::{Inputs, MainTable, Resolved};
use store::{Phase, Section, Store};

/// These writes must be in before a group may name a new path. Closing an input is as urgent as an exception.
const FIRST: [Phase; 6] = [
    (Level::Hold, false),
    (Level::Inputs, true),
    (Level::Interfaces, true),
    (Level::Headers, false),
    (Level::Paths, false),
    (Level::Neighbors, false),
];
/// Deletions come first within a level, to make room.
const THEN: [Phase; 6] = [
    (Level::Routes, true),
    (Level::Routes, false),
    (Level::Ordered, true),
    (Level::Ordered, false),
    (Level::Interfaces, false),
    (Level::Inputs, false),
];
/// These entries go once nothing names them.
const LAST: [Phase; 3] = [
    (Level::Neighbors, true),
    (Level::Paths, true),
    (Level::Headers, true),
];

/// Something other than a write that the features need of the switch.
#[derive(Clone, Debug)]
pub enum Query {
    /// The firewall's entries are to be read with their counts.
    RuleCounts(Vec<Entity>),
    /// The stations' entries are to be read with their counts.
    StationCounts(Vec<Entity>),
    /// The ports are to get these token buckets.
    Shapers(Vec<Shaper>),
}

/// The features' part of an agent whose program has them.
pub struct FeatureTables {
    schema: Arc<Schema>,
    features: Arc<Features>,
    /// The features as of the last rendering.
    rendered: Option<Arc<Features>>,
    /// The port of each interface as of then.
    ports: BTreeMap<u32, Port>,
    /// Whether links or neighbours have changed since then.
    is_view_stale: bool,
    main: MainTable,
    resolved: Resolved,
    has_new_gateways: bool,
    /// Whether some paths of the switch are named by groups that zebra has not repeated, and so must stay.
    keeps_paths: bool,
    /// Whether the switch has had no room for an entry since it last held them all.
    is_full: bool,
    store: Store,
    rule_counts: RuleCounts,
    activity: Activity,
    /// The token buckets that the ports should have, and those that they are known to have.
    shapers: (Vec<Shaper>, Option<Vec<Shaper>>),
}

impl FeatureTables {
    /// It returns `None` for a program without features.
    pub(crate) fn new(schema: &Arc<Schema>, features: Arc<Features>) -> Option<Self> {
        mapping::has_features(schema).then(|| Self {
            schema: schema.clone(),
            features,
            rendered: None,
            ports: BTreeMap::new(),
            is_view_stale: true,
            main: MainTable::default(),
            resolved: Resolved::default(),
            has_new_gateways: false,
            keeps_paths: false,
            is_full: false,
            store: Store::default(),
            rule_counts: RuleCounts::default(),
            activity: Activity::default(),
            shapers: (Vec::new(), None),
        })
    }

    pub(crate) fn is_for(&self, schema: &Arc<Schema>) -> bool {
        Arc::ptr_eq(&self.schema, schema)
    }

    pub(crate) fn read_patterns(schema: &Schema) -> Vec<Entity> {
        Vec::from_iter(mapping::has_features(schema).then(|| store::read_patterns(schema))).concat()
    }

    pub(crate) fn set(&mut self, features: Arc<Features>) {
        self.features = features;
    }

    pub(crate) fn note_view(&mut self) {
        self.is_view_stale = true;
    }

    /// Starts over from what the switch holds. Entries of other tables are passed over.
    pub(crate) fn reset(&mut self, held: &[Entity]) {
        self.store.reset(&self.schema, held);
        self.shapers.1 = None;
    }

    /// Brings the wanted entries up to date.
    pub(crate) fn render(&mut self, reconciler: &mut Reconciler<Base>) {
        let ports = reconciler.interfaces().ports();
        let former = self
            .rendered
            .replace(self.features.clone())
            .filter(|_| self.ports == ports);
        self.ports = ports;
        let is_new = former
            .as_ref()
            .is_none_or(|it| !Arc::ptr_eq(it, &self.features));
        if is_new {
            self.render_namespace(former.as_deref(), reconciler);
        }
        if self.follow_main_table(reconciler) | std::mem::take(&mut self.is_view_stale) | is_new {
            self.render_paths(reconciler);
        }
        let pending = |level| self.store.level(level).pending();
        let (any_pending, any_refused) = (self.pending_writes() > 0, self.refused() > 0);
        self.is_full = any_refused || self.is_full && any_pending;
        let holds = self.features.is_doubtful
            || self.is_full
            || self.rule_counts.is_waiting()
            || pending(Level::Ordered) > 0;
        self.store
            .set(&self.schema, Section::Hold, holds.then(mapping::hold));
    }

    fn render_namespace(&mut self, former: Option<&Features>, reconciler: &Reconciler<Base>) {
        let (features, schema, store) = (&*self.features, &*self.schema, &mut self.store);
        let interfaces = reconciler.interfaces();
        let port_of = &|ifindex| interfaces.port(ifindex);
        let differs =
            |part: fn(&Features, &Features) -> bool| former.is_none_or(|it| !part(it, features));
        store.set(
            schema,
            Section::Interfaces,
            mapping::interfaces(features, port_of),
        );
        if differs(|a, b| a.segments == b.segments) {
            store.set(schema, Section::Stations, mapping::stations(features));
            self.activity.follow(schema, features);
        }
        for (&id, table) in &features.tables {
            if former.is_none_or(|it| it.tables.get(&id) != Some(table)) {
                store.set(schema, Section::Table(id), mapping::table(id, table));
            }
        }
        store.keep_tables(schema, |id| features.tables.contains_key(&id));
        if differs(|a, b| a.labels == b.labels) {
            store.set(schema, Section::Labels, mapping::labels(features));
        }
        if differs(|a, b| {
            (&a.policy, &a.filter, &a.interfaces) == (&b.policy, &b.filter, &b.interfaces)
        }) {
            let filter = mapping::classes::filter(features, port_of);
            let keyed = filter
                .iter()
                .filter_map(|(entry, it)| Some((store::key(schema, entry)?, it.rules.clone())));
            self.rule_counts.want(keyed.collect());
            let filter = filter.into_iter().map(|(entry, _)| Item::from(entry));
            store.set(
                schema,
                Section::Rules,
                filter.chain(mapping::classes::rules(features, port_of)),
            );
        }
        store.set(
            schema,
            Section::Qos,
            mapping::qos(features, schema, port_of),
        );
        self.shapers.0 = mapping::shapers(features, port_of);
        let config = interfaces.config();
        let watched = config
            .failover
            .then(|| mapping::watched_ports(schema, config));
        store.set(schema, Section::WatchedPorts, watched.unwrap_or_default());
    }

    /// It returns whether anything has changed that paths depend on.
    fn follow_main_table(&mut self, reconciler: &mut Reconciler<Base>) -> bool {
        let has_failover = reconciler.interfaces().config().failover;
        let needs_groups = has_failover || routes::source_checks(&self.features).0;
        let main = MainTable {
            paths: reconciler.paths().clone(),
            groups: if needs_groups {
                reconciler.main_groups()
            } else {
                BTreeMap::new()
            },
            label_repairs: if has_failover {
                reconciler.label_repairs()
            } else {
                BTreeMap::new()
            },
        };
        self.keeps_paths = reconciler.has_unknown_paths();
        let has_moved =
            |(address, hops): (&IpAddr, &Vec<_>)| reconciler.underlay(*address) != *hops;
        std::mem::replace(&mut self.main, main) != self.main
            || self.resolved.underlay.iter().any(has_moved)
    }

    fn render_paths(&mut self, reconciler: &Reconciler<Base>) {
        let interfaces = reconciler.interfaces();
        let (items, resolved) = routes::render(&Inputs {
            features: &self.features,
            main: &self.main,
            view: interfaces.view(),
            underlay: &|address| reconciler.underlay(address),
            port_of: &|ifindex| interfaces.port(ifindex),
            has_failover: interfaces.config().failover,
        });
        self.has_new_gateways |= !resolved.gateways.is_subset(&self.resolved.gateways);
        self.resolved = resolved;
        self.store.set(&self.schema, Section::Paths, items);
    }

    /// Plans the writes that the main table's must wait for.
    pub(crate) fn plan_first(&mut self) -> Vec<Update> {
        self.store.plan(&FIRST)
    }

    /// Plans the other writes. `is_main_current` says that no group names a path that is no longer wanted.
    pub(crate) fn plan_rest(&mut self, is_main_current: bool) -> Vec<Update> {
        let is_due =
            |(level, _): &&Phase| *level < Level::Ordered || !self.rule_counts.is_waiting();
        let mut phases = Vec::from_iter(THEN.iter().filter(is_due).copied());
        if !self.keeps_paths && (is_main_current || self.is_full) {
            phases.extend(LAST);
        }
        phases.push((Level::Hold, true));
        self.store.plan(&phases)
    }

    pub(crate) fn confirm(&mut self, accepted: &mut impl Iterator<Item = bool>) {
        self.store.confirm(accepted);
    }

    pub(crate) fn retry_refused(&mut self) {
        self.store.retry_refused();
    }

    /// The next query, if one is due. Ask only while none is unanswered.
    pub fn query(&mut self, now: Instant) -> Option<Query> {
        let patterns = |tables: &[&str]| {
            Vec::from_iter(
                tables
                    .iter()
                    .filter_map(|it| counts::pattern(&self.schema, it)),
            )
        };
        if self.rule_counts.is_waiting() && !self.store.level(Level::Hold).held().is_empty() {
            return Some(Query::RuleCounts(patterns(&FILTERS)));
        }
        if self.rendered.is_some() && self.shapers.1.as_ref() != Some(&self.shapers.0) {
            return Some(Query::Shapers(self.shapers.0.clone()));
        }
        self.activity
            .take_turn(now)
            .then(|| Query::StationCounts(patterns(&[mapping::SOURCE])))
    }

    /// Takes the answer to a query. It returns the kernel's entries of the stations that were found to be active.
    pub fn answer(&mut self, query: Query, read: &[Entity]) -> Vec<Station> {
        let counts = counts::by_key(&self.schema, read);
        match query {
            Query::RuleCounts(_) => self.rule_counts.carry_over(&counts),
            Query::Shapers(shapers) => self.shapers.1 = Some(shapers),
            Query::StationCounts(_) => return self.activity.active(&counts),
        }
        Vec::new()
    }

    /// The neighbours that paths need and that the kernel should resolve or confirm, by link and address.
    pub(crate) fn neighbors_to_solicit(&self, view: &View) -> impl Iterator<Item = (u32, IpAddr)> {
        let is_doubtful = |key: &(u32, IpAddr)| {
            key.1 != UNNUMBERED_GATEWAY && view.neighbors.get(key).is_none_or(|it| it.stale)
        };
        self.resolved.gateways.iter().copied().filter(is_doubtful)
    }

    pub(crate) fn take_gateways_changed(&mut self) -> bool {
        std::mem::take(&mut self.has_new_gateways)
    }

    pub(crate) fn exceptions(&self) -> impl Iterator<Item = Exception> {
        let full = self.is_full.then(|| {
            Exception::new(
                Scope::default(),
                "the switch has refused an entry of the features",
            )
        });
        (self
            .features
            .exceptions
            .iter()
            .chain(&self.resolved.exceptions)
            .cloned())
        .chain(full)
    }

    /// How many changes the switch has not confirmed yet.
    pub(crate) fn pending(&self) -> usize {
        let is_unrendered = self
            .rendered
            .as_ref()
            .is_none_or(|it| !Arc::ptr_eq(it, &self.features));
        let is_unshaped = self.shapers.1.as_ref() != Some(&self.shapers.0);
        self.pending_writes()
            + self.store.level(Level::Hold).pending()
            + usize::from(
                is_unrendered || self.is_view_stale || is_unshaped || self.rule_counts.is_waiting(),
            )
    }

    /// How many entries found no room.
    pub(crate) fn refused(&self) -> usize {
        Level::ALL
            .iter()
            .map(|level| self.store.level(*level).refused())
            .sum()
    }

    fn pending_writes(&self) -> usize {
        let of_level = |level: &Level| match self.keeps_paths && LAST.contains(&(*level, true)) {
            true => self.store.level(*level).some_writes(false).count(),
            false => self.store.level(*level).pending(),
        };
        Level::ALL[1..].iter().map(of_level).sum()
    }
}
