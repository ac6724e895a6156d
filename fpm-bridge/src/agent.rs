//! All of a bridge's logic, free of I/O: the reconciler and the add-ons' host, joined. The daemon
//! connects it to the world, and the simulator to a virtual one.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use addon_api::{Controller, Message};
use fib::Exception;
use fib::offload::Offload;
use ipnet::IpNet;
use p4runtime::v1::{Entity, Update};
use p4runtime::{Schema, SchemaError};

use crate::Config;
use crate::control::Status;
use crate::host::{BadEntry, Host};
use crate::kernel::{self, OwnRoute};
use crate::offload::Offloader;
use crate::reconcile::{OutOfStep, Reconciler};
use crate::tables::{Contents, Port, Write, wire};

/// One router's control plane without I/O: the reconciler, the exceptions and the add-ons.
pub struct Agent {
    /// It takes zebra's messages and the backups directly.
    pub reconciler: Reconciler,
    /// Its controllers' times count from the agent's start; see [`Self::uptime`].
    pub host: Host,
    offloader: Offloader,
    started: Instant,
    /// The reconciler's part of the batch in flight, which comes first in it.
    base_writes: Vec<Write>,
    planned: Instant,
    last_write: Duration,
    kernel_routes: Vec<(IpNet, Option<OwnRoute>)>,
}

impl Agent {
    /// The `controllers` are those of the add-ons that `config` names, which a registry makes.
    pub fn new(
        config: &Config,
        schema: Arc<Schema>,
        controllers: Vec<Box<dyn Controller>>,
        now: Instant,
    ) -> Result<Self, BadEntry> {
        Ok(Self {
            reconciler: Reconciler::new(config),
            offloader: Offloader::new(&config.ports, !controllers.is_empty()),
            host: Host::new(schema, config, controllers)?,
            started: now,
            base_writes: Vec::new(),
            planned: now,
            last_write: Duration::ZERO,
            kernel_routes: Vec::new(),
        })
    }

    /// The time as controllers see it.
    pub fn uptime(&self, now: Instant) -> Duration {
        now - self.started
    }

    /// Takes the kernel's announcements. The first must be a snapshot, before any other input.
    pub fn handle_kernel(&mut self, events: Vec<kernel::Event>, now: Instant) {
        let concerns_host = events
            .iter()
            .any(|event| !matches!(event, kernel::Event::Neighbor(..)));
        // The kernel drops routes on these without a word.
        let flushes = |event: &_| {
            matches!(
                event,
                kernel::Event::LinkDisabled(_) | kernel::Event::AddressRemoved(_)
            )
        };
        if events.iter().any(flushes) {
            let routes = self
                .host
                .routes()
                .filter_map(|(prefix, route)| Some((prefix, Some(self.for_kernel(route)?))));
            self.kernel_routes.extend(routes.collect::<Vec<_>>());
        }
        self.reconciler.handle_kernel(events, now);
        if concerns_host && self.host.is_listening() {
            let (interfaces, uptime) = (self.reconciler.interfaces(), self.uptime(now));
            self.host.handle_ports(&interfaces.live_links(), uptime);
            self.host
                .handle_addresses(interfaces.live_addresses(), uptime);
        }
    }

    /// Takes what follows from the whole namespace, at the start and whenever that changes.
    pub(crate) fn handle_offload(&mut self, mut offload: Offload, now: Instant) {
        (self.reconciler).handle_kernel_routes(std::mem::take(&mut offload.routes));
        self.offloader.set(offload);
        self.render_exceptions(now);
    }

    /// The packets that the switch leaves to the kernel, and why.
    pub(crate) fn exceptions(&self) -> BTreeSet<Exception> {
        let of_namespace = self.offloader.exceptions().iter().cloned();
        of_namespace.chain(self.reconciler.exceptions()).collect()
    }

    /// Starts over from what the switch holds: in the base's tables, and elsewhere.
    pub fn handle_switch_read(&mut self, base: Contents, others: &[Entity], now: Instant) {
        self.host
            .handle_switch_read(&base, others, self.uptime(now));
        self.pass_routes(now);
        // A reload may have brought a program with other tables.
        self.render_exceptions(now);
        self.offloader.found(self.host.schema(), others);
        self.reconciler.handle_switch_read(base, now);
    }

    /// Takes a message from P4.
    pub fn handle_message(&mut self, message: &Message, now: Instant) {
        self.host.handle_message(message, self.uptime(now));
    }

    /// Takes what a front port can now send, in bits a second.
    pub fn handle_rate(&mut self, port: Port, rate: Option<u64>, now: Instant) {
        self.host.handle_rate(port, rate, self.uptime(now));
    }

    /// When [`Self::wake`] is due.
    pub fn deadline(&self) -> Option<Instant> {
        self.started.checked_add(self.host.deadline()?)
    }

    /// Wakes the controllers whose deadline has come.
    pub fn wake(&mut self, now: Instant) {
        self.host.wake(self.uptime(now));
    }

    /// Call it about once a second.
    pub fn tick(&mut self, now: Instant) {
        self.reconciler.tick(now);
        self.offloader.retry_refused();
        self.host.retry_refused();
    }

    /// The next batch, which is empty if there is nothing to do. Ask only while the switch is idle.
    pub fn plan(&mut self, now: Instant) -> Result<Vec<Update>, SchemaError> {
        self.planned = now;
        self.pass_routes(now);
        if self.offloader.is_rewriting && self.reconciler.pending() == 0 {
            self.offloader.is_rewriting = false;
            self.render_exceptions(now);
        }
        let urgent = self.offloader.plan_additions();
        if !urgent.is_empty() {
            self.base_writes.clear();
            return Ok(urgent);
        }
        self.reconciler
            .plan()
            .unwrap_or_default()
            .clone_into(&mut self.base_writes);
        let schema = self.host.schema();
        let encoded = self
            .base_writes
            .iter()
            .map(|write| wire::encode(schema, write));
        let mut updates = encoded.collect::<Result<Vec<_>, _>>()?;
        updates.extend(self.offloader.plan_deletions(updates.is_empty()));
        updates.extend(self.host.plan());
        Ok(updates)
    }

    /// Says, for each update of the batch, whether the switch accepted it.
    pub fn confirm(&mut self, accepted: &[bool], now: Instant) -> Result<(), OutOfStep> {
        self.last_write = now - self.planned;
        let (base, others) = accepted.split_at(self.base_writes.len().min(accepted.len()));
        let mut others = others.iter().copied();
        self.offloader.confirm(&mut others);
        self.host.confirm(&others.collect::<Vec<_>>());
        let made = self
            .base_writes
            .iter()
            .zip(base)
            .filter(|(_, accepted)| **accepted);
        self.host.handle_base_writes(
            made.map(|(write, _)| write.into_parts()),
            now - self.started,
        );
        self.reconciler.confirm(base.iter().copied())
    }

    /// Changes to the add-ons' routes, for the router's kernel.
    pub fn take_kernel_routes(&mut self, now: Instant) -> Vec<(IpNet, Option<OwnRoute>)> {
        self.pass_routes(now);
        std::mem::take(&mut self.kernel_routes)
    }

    /// The part of the bridge's status that does not concern connections.
    pub fn status(&self) -> Status {
        let base = self.reconciler.status();
        let (addons, offload) = (self.host.backlog(), self.offloader.backlog());
        Status {
            pending: base.pending + addons.0 + offload.0,
            refused: base.refused + addons.1 + offload.1,
            exceptions: self.exceptions().len(),
            last_write_us: self.last_write.as_micros().try_into().unwrap_or(u64::MAX),
            ..base
        }
    }

    fn render_exceptions(&mut self, now: Instant) {
        let handover = self.offloader.render(self.host.schema());
        if self.reconciler.handle_handover(handover, now) {
            self.offloader.is_rewriting = true;
            self.render_exceptions(now);
        }
    }

    fn for_kernel(&self, route: addon_api::OwnRoute) -> Option<OwnRoute> {
        let (port, gateway) = route.next_hop?;
        Some(OwnRoute {
            ifindex: self.reconciler.interfaces().ifindex(port)?,
            gateway,
            source: route.source,
        })
    }

    fn pass_routes(&mut self, now: Instant) {
        for (prefix, former, route) in self.host.take_route_changes() {
            let group = |route: Option<addon_api::OwnRoute>| Some(route?.group);
            if group(former) != group(route) {
                self.reconciler
                    .handle_addon_route(prefix, group(route), now);
            }
            let [former, route] = [former, route].map(|route| self.for_kernel(route?));
            if former != route {
                self.kernel_routes.push((prefix, route));
            }
        }
    }
}
