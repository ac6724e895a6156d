//! Joins the reconciler, the exceptions and the add-ons, which share one connection to the switch.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use addon_api::{AddonRoute, Controller, Message};
use fib::features::Features;
use fib::interfaces::Event;
use fib::offload::Offload;
use fib::{Exception, Port};
use ipnet::IpNet;
use p4runtime::v1::{Entity, MulticastGroupEntry, Update};
use p4runtime::{Schema, SchemaError};

use crate::addons::{AddonRuntime, BadEntry, addon_tables};
use crate::features::FeatureTables;
use crate::mapping::base::{Base, Contents};
use crate::mapping::{P4Mapping, Write, table_pattern};
use crate::offload::Offloader;
use crate::reconcile::{OutOfSync, Reconciler};
use crate::report::{self, ReadBack, Status};
use crate::{Config, PortConfig, fpm};

/// One router's control plane without I/O: the reconciler, the exceptions and the add-ons.
///
/// It is not generic, so that the base mapping's reconciler is compiled once, in this crate. Its layout
/// is fixed because `compat/fpm-bridge` has a type with the same one.
#[repr(C)]
pub struct Agent {
    /// The reconciler of the FIB's tables.
    pub reconciler: Reconciler<Base>,
    /// The add-ons. Their controllers' times count from the agent's start; see [`Self::uptime`].
    pub addons: AddonRuntime<Base>,
    #[doc(hidden)]
    pub state: AgentState,
}

/// The private part of an [`Agent`].
#[doc(hidden)]
pub struct AgentState {
    offloader: Offloader<Base>,
    features: Arc<Features>,
    /// There are none unless the program has features.
    feature_tables: Option<FeatureTables>,
    started: Instant,
    /// The reconciler's part of the batch in flight, which comes first in it.
    fib_writes: Vec<Write>,
    planned: Instant,
    last_write: Duration,
    kernel_routes: Vec<(IpNet, Option<KernelRoute>)>,
}

/// An add-on's route, as the router's kernel is to have it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KernelRoute {
    /// The index of the outgoing interface.
    pub ifindex: u32,
    /// The next router, which need not be in the interface's subnet.
    pub gateway: IpAddr,
    /// The source address of the router's own packets.
    pub source: Option<IpAddr>,
}

impl Agent {
    /// The `controllers` are those of the add-ons that `config` names, which a registry makes.
    pub fn new(
        config: &Config,
        schema: Arc<Schema>,
        controllers: Vec<Box<dyn Controller>>,
        now: Instant,
    ) -> Result<Self, BadEntry> {
        let state = AgentState {
            offloader: Offloader::new(Base, &config.ports, !controllers.is_empty()),
            features: Arc::default(),
            feature_tables: FeatureTables::new(&schema, Arc::default()),
            started: now,
            fib_writes: Vec::new(),
            planned: now,
            last_write: Duration::ZERO,
            kernel_routes: Vec::new(),
        };
        Ok(Self {
            reconciler: Reconciler::new(Base, config),
            addons: AddonRuntime::new(Base, schema, config, controllers)?,
            state,
        })
    }

    /// The time as controllers see it.
    pub fn uptime(&self, now: Instant) -> Duration {
        now - self.state.started
    }

    /// Takes zebra's messages.
    pub fn handle_fpm(&mut self, messages: Vec<fpm::Message>, now: Instant) {
        for message in messages {
            self.reconciler.handle_fpm(message, now);
        }
    }

    /// Takes the news that an FPM connection began or ended.
    pub fn handle_fpm_reset(&mut self, now: Instant) {
        self.reconciler.handle_fpm_reset(now);
    }

    /// Takes the kernel's announcements. The first must be a snapshot, before any other input.
    pub fn handle_kernel(&mut self, events: Vec<Event>, now: Instant) {
        let concerns_addons = (events.iter()).any(|event| !matches!(event, Event::Neighbor(..)));
        // On these events the kernel drops routes without announcing it, so they are written again.
        let flushes =
            |event: &_| matches!(event, Event::LinkDisabled(_) | Event::AddressRemoved(_));
        if events.iter().any(flushes) {
            let routes = (self.addons.routes())
                .filter_map(|(prefix, route)| Some((prefix, Some(self.kernel_route(route)?))));
            self.state.kernel_routes.extend(routes.collect::<Vec<_>>());
        }
        if let Some(tables) = self.feature_tables_mut().filter(|_| !events.is_empty()) {
            tables.note_view();
        }
        self.reconciler.handle_kernel(events, now);
        if concerns_addons {
            self.tell_addons_of_interfaces(now);
        }
    }

    /// Takes another list of the switch's ports. The namespace's offload must then be worked out again.
    pub fn handle_ports(&mut self, ports: &[PortConfig], now: Instant) {
        self.state.offloader.ports = ports.into();
        self.reconciler.handle_ports(ports, now);
        self.addons.set_ports(ports, self.uptime(now));
        self.tell_addons_of_interfaces(now);
    }

    /// Takes what follows from the whole namespace, at the start and whenever that changes.
    pub fn handle_offload(&mut self, mut offload: Offload, now: Instant) {
        self.state.features = offload.features.clone();
        self.follow_program();
        self.reconciler.handle_features(&offload.features, now);
        (self.reconciler).handle_kernel_routes(std::mem::take(&mut offload.routes));
        self.state.offloader.set(offload);
        self.render_exceptions(now);
    }

    /// The patterns of a read that returns the `others` of [`Self::handle_switch_read`].
    pub fn other_read_patterns(&self) -> Vec<Entity> {
        let schema = self.addons.schema();
        // The multicast groups are the add-ons'. Without add-ons they are left alone.
        let multicast = (self.addons.has_controllers()).then(MulticastGroupEntry::default);
        let mut patterns = Vec::from_iter(multicast.map(Entity::from));
        patterns.extend(FeatureTables::read_patterns(schema));
        let of_exceptions = (Base.exception_tables()).filter_map(|name| schema.table(name).ok());
        patterns.extend(of_exceptions.map(|table| table_pattern(table.id(), false)));
        for table in addon_tables(&Base, schema) {
            patterns.push(table_pattern(table.id(), false));
            let has_settable_default =
                table.const_default_action_id == 0 && table.implementation_id == 0;
            patterns.extend(has_settable_default.then(|| table_pattern(table.id(), true)));
        }
        patterns
    }

    /// Starts over from what the switch holds, in the FIB's tables and elsewhere.
    pub fn handle_switch_read(&mut self, contents: Contents, others: &[Entity], now: Instant) {
        (self.addons).handle_switch_read(&contents, others, self.uptime(now));
        self.pass_on_addon_routes(now);
        // A reload may have brought a program with other tables.
        self.render_exceptions(now);
        self.state.offloader.reset(self.addons.schema(), others);
        self.follow_program();
        self.feature_tables_mut()
            .into_iter()
            .for_each(|it| it.reset(others));
        self.reconciler.handle_switch_read(contents, now);
    }

    /// Takes a message that P4 sent to the add-ons.
    pub fn handle_message(&mut self, message: &Message, now: Instant) {
        self.addons.handle_message(message, self.uptime(now));
    }

    /// Takes what a front port can now send, in bits a second.
    pub fn handle_rate(&mut self, port: Port, rate: Option<u64>, now: Instant) {
        self.addons.handle_rate(port, rate, self.uptime(now));
    }

    /// When [`Self::wake`] is due.
    pub fn deadline(&self) -> Option<Instant> {
        self.state.started.checked_add(self.addons.deadline()?)
    }

    /// Wakes the controllers whose deadline has come.
    pub fn wake(&mut self, now: Instant) {
        self.addons.wake(self.uptime(now));
    }

    /// Expires stale routes, and retries refused writes. Call it about once a second.
    pub fn tick(&mut self, now: Instant) {
        self.reconciler.tick(now);
        self.state.offloader.retry_refused();
        self.addons.retry_refused();
        self.feature_tables_mut()
            .into_iter()
            .for_each(FeatureTables::retry_refused);
    }

    /// The next batch, which is empty if there is nothing to do. Ask only while the switch is idle.
    pub fn plan(&mut self, now: Instant) -> Result<Vec<Update>, SchemaError> {
        self.state.planned = now;
        self.pass_on_addon_routes(now);
        if self.state.offloader.is_rewriting && self.reconciler.pending() == 0 {
            self.state.offloader.is_rewriting = false;
            self.render_exceptions(now);
        }
        let state = &mut self.state;
        let mut urgent = state.offloader.plan_additions();
        if let (true, Some(tables)) = (urgent.is_empty(), &mut state.feature_tables) {
            tables.render(&mut self.reconciler);
            urgent = tables.plan_first();
        }
        if !urgent.is_empty() {
            state.fib_writes.clear();
            return Ok(urgent);
        }
        (self.reconciler.plan().unwrap_or_default()).clone_into(&mut state.fib_writes);
        let schema = self.addons.schema();
        let encoded = (state.fib_writes.iter()).map(|write| Base.encode(schema, write));
        let mut updates = encoded.collect::<Result<Vec<_>, _>>()?;
        let is_main_current = updates.is_empty();
        let are_features_current = state
            .feature_tables
            .as_ref()
            .is_none_or(|it| it.pending() == 0);
        updates.extend(
            state
                .offloader
                .plan_deletions(is_main_current && are_features_current),
        );
        updates.extend(
            state
                .feature_tables
                .iter_mut()
                .flat_map(|it| it.plan_rest(is_main_current)),
        );
        updates.extend(self.addons.plan());
        Ok(updates)
    }

    /// Says, for each update of the batch, whether the switch accepted it.
    pub fn confirm(&mut self, accepted: &[bool], now: Instant) -> Result<(), OutOfSync> {
        let (uptime, state) = (self.uptime(now), &mut self.state);
        state.last_write = now - state.planned;
        let (of_fib, others) = accepted.split_at(state.fib_writes.len().min(accepted.len()));
        let mut others = others.iter().copied();
        state.offloader.confirm(&mut others);
        state
            .feature_tables
            .iter_mut()
            .for_each(|it| it.confirm(&mut others));
        self.addons.confirm(&others.collect::<Vec<_>>());
        let made = (state.fib_writes.iter().zip(of_fib)).filter(|(_, accepted)| **accepted);
        (self.addons).handle_fib_writes(made.map(|(write, _)| write.into_parts()), uptime);
        self.reconciler.confirm(of_fib.iter().copied())
    }

    /// Takes the changes to the add-ons' routes that the router's kernel must get.
    pub fn take_kernel_routes(&mut self, now: Instant) -> Vec<(IpNet, Option<KernelRoute>)> {
        self.pass_on_addon_routes(now);
        std::mem::take(&mut self.state.kernel_routes)
    }

    /// The part of the bridge's status that does not concern connections.
    pub fn status(&self) -> Status {
        let of_fib = self.reconciler.status();
        let (addons, offload) = (self.addons.backlog(), self.state.offloader.backlog());
        let last_write_us = self.state.last_write.as_micros();
        let features = self
            .feature_tables()
            .map_or((0, 0), |it| (it.pending(), it.refused()));
        Status {
            pending: of_fib.pending + addons.0 + offload.0 + features.0,
            refused: of_fib.refused + addons.1 + offload.1 + features.1,
            exceptions: self.exceptions().len(),
            last_write_us: last_write_us.try_into().unwrap_or(u64::MAX),
            ..of_fib
        }
    }

    /// The packets that the switch leaves to the kernel, and why.
    pub fn exceptions(&self) -> BTreeSet<Exception> {
        let of_namespace = self.state.offloader.exceptions().iter().cloned();
        let of_features = self
            .feature_tables()
            .into_iter()
            .flat_map(FeatureTables::exceptions);
        of_namespace
            .chain(of_features)
            .chain(self.reconciler.exceptions())
            .collect()
    }

    /// Whether the switch has every exception that the namespace calls for.
    #[doc(hidden)]
    pub fn has_written_exceptions(&self) -> bool {
        !self.state.offloader.has_additions()
    }

    /// The features' part of the agent, if the program has features.
    #[doc(hidden)]
    pub fn feature_tables(&self) -> Option<&FeatureTables> {
        self.state.feature_tables.as_ref()
    }

    /// The same part, for the queries that it needs of the switch.
    #[doc(hidden)]
    pub fn feature_tables_mut(&mut self) -> Option<&mut FeatureTables> {
        self.state.feature_tables.as_mut()
    }

    /// The neighbours, by link and address, that the kernel should resolve or confirm.
    #[doc(hidden)]
    pub fn neighbors_to_solicit(&self) -> BTreeSet<(u32, IpAddr)> {
        let mut neighbors = self.reconciler.neighbors_to_solicit();
        let view = self.reconciler.kernel_view();
        neighbors.extend(
            self.feature_tables()
                .iter()
                .flat_map(|it| it.neighbors_to_solicit(view)),
        );
        neighbors
    }

    /// Whether those may have a new gateway since this was last asked.
    #[doc(hidden)]
    pub fn take_gateways_changed(&mut self) -> bool {
        self.reconciler.take_gateways_changed()
            | self
                .feature_tables_mut()
                .is_some_and(FeatureTables::take_gateways_changed)
    }

    /// Gives the features' tables the namespace's state. A reload may have brought a program with other tables.
    fn follow_program(&mut self) {
        let (schema, state) = (self.addons.schema(), &mut self.state);
        match state.feature_tables.as_mut().filter(|it| it.is_for(schema)) {
            Some(tables) => tables.set(state.features.clone()),
            None => state.feature_tables = FeatureTables::new(schema, state.features.clone()),
        }
    }

    /// Says in which ways the switch's program cannot follow the kernel, if there are any.
    pub fn limits(&self) -> Option<&'static str> {
        Base.limits(self.addons.schema())
    }

    /// The exceptions and the limits, as `show` reports them.
    pub fn offload_report(&self) -> report::Offload {
        report::Offload {
            limits: self.limits().map(Into::into),
            capabilities: self.state.features.capabilities.clone(),
            encapsulations: (self.feature_tables().iter().flat_map(|it| it.main_paths()))
                .filter_map(|(id, (_, hop))| Some((id, hop.encapsulation?.to_string())))
                .collect(),
            ..report::Offload::of(self.exceptions())
        }
    }

    /// What it takes to describe the switch's entries as they are now.
    pub fn read_back(&self) -> ReadBack {
        ReadBack {
            ports: self.reconciler.interfaces().config().ports.clone(),
            backups: self.reconciler.backups(),
            paths: self
                .feature_tables()
                .map(FeatureTables::main_paths)
                .unwrap_or_default(),
            addon_routes: self.addons.routes().map(|(_, route)| route).collect(),
        }
    }

    fn tell_addons_of_interfaces(&mut self, now: Instant) {
        if self.addons.has_controllers() {
            let (interfaces, uptime) = (self.reconciler.interfaces(), self.uptime(now));
            self.addons.handle_ports(&interfaces.live_links(), uptime);
            (self.addons).handle_addresses(interfaces.live_addresses(), uptime);
        }
    }

    fn render_exceptions(&mut self, now: Instant) {
        let punts = self.state.offloader.render(self.addons.schema());
        if self.reconciler.handle_punts(punts, now) {
            self.state.offloader.is_rewriting = true;
            self.render_exceptions(now);
        }
    }

    fn kernel_route(&self, route: AddonRoute) -> Option<KernelRoute> {
        let (port, gateway) = route.next_hop?;
        Some(KernelRoute {
            ifindex: self.reconciler.interfaces().ifindex(port)?,
            gateway,
            source: route.source,
        })
    }

    /// Gives the changes to the add-ons' routes to the reconciler, and keeps them for the kernel.
    fn pass_on_addon_routes(&mut self, now: Instant) {
        for (prefix, former, route) in self.addons.take_route_changes() {
            let group = |route: Option<AddonRoute>| Some(route?.group);
            if group(former) != group(route) {
                (self.reconciler).handle_addon_route(prefix, group(route), now);
            }
            let [former, route] = [former, route].map(|route| self.kernel_route(route?));
            if former != route {
                self.state.kernel_routes.push((prefix, route));
            }
        }
    }
}
