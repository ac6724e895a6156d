//! What zebra, the kernel and the switch tell the reconciler.

use std::time::{Duration, Instant};

use foldhash::HashMap;
use ipnet::IpNet;

use super::interfaces::is_routable;
use super::routes::Reprieve;
use super::sources::{Source, SourceId};
use super::{Reconciler, Repair};
use crate::fpm::{self, Acknowledgement, Destination, KERNEL_PROTOCOL, MAIN_TABLE, Message, Via};
use crate::kernel::Event;
use crate::tables::{Action, Contents, Key};

/// zebra marks no end to its replay, and may pause for a second in the middle.
const REPLAY_PAUSE: Duration = Duration::from_secs(2);

impl Reconciler {
    /// Takes one of zebra's messages.
    pub fn handle_fpm(&mut self, message: Message, now: Instant) {
        match message {
            Message::Route(route) => self.announce(route, now),
            Message::Withdraw(destination) => self.withdraw(destination, now),
            Message::WithdrawSomewhere(prefix) => {
                // Only the kernel knows whether the main table still has it.
                if self
                    .routes
                    .get(&prefix)
                    .is_some_and(|route| route.source.is_some())
                {
                    let source = self
                        .intent
                        .sources
                        .acquire(Source::Routed(Via::Other), &self.interfaces);
                    self.assign(prefix, Some(source), None);
                }
            }
            Message::Object(id, object) => {
                self.outdated.meanings |= self.intent.sources.objects.define(id, object);
            }
            Message::DeleteObject(id) => {
                self.intent.sources.objects.delete(id);
                self.outdated.meanings = true;
            }
        }
    }

    /// An FPM connection began or ended. Routes keep forwarding, and those that zebra does not
    /// repeat within the grace period are swept.
    pub fn handle_fpm_reset(&mut self, now: Instant) {
        self.catch_up();
        self.routes.edit_all(|prefix, route| {
            route.source.is_some()
                && self
                    .intent
                    .assign(prefix, route, None, Some(Reprieve::Restart))
        });
        self.intent.sources.objects = Default::default();
        self.source_specific
            .values_mut()
            .for_each(|current| *current = false);
        self.take_acknowledgements();
        self.sweep_at = Some(now + self.grace);
    }

    /// Takes the kernel's announcements. The first must be a snapshot, before any other input.
    pub fn handle_kernel(&mut self, events: impl IntoIterator<Item = Event>, now: Instant) {
        let mut interfaces_changed = false;
        for event in events {
            match event {
                Event::Neighbor(ifindex, address, neighbor) => {
                    if let Some(key) = self.interfaces.neighbor_key(ifindex, address) {
                        self.mirror
                            .want(key, neighbor.map(|known| Action::SetDestination(known.mac)));
                    }
                }
                Event::RouteRemoved {
                    prefix,
                    ifindex,
                    gateway,
                } => self.remove_kernel_route(prefix, ifindex, gateway),
                Event::LinkDisabled(ifindex) => self.flush_kernel_routes(ifindex, |_| true),
                Event::AddressRemoved(address) => {
                    interfaces_changed = true;
                    if self.interfaces.is_last_ipv4_address(&address) {
                        self.flush_kernel_routes(address.ifindex, |prefix| prefix.addr().is_ipv4());
                    }
                }
                _ => interfaces_changed = true,
            }
            self.interfaces.apply(event);
        }
        if interfaces_changed {
            self.follow_interfaces(now);
        }
    }

    /// Starts over from what the switch was read to hold, after a start, a restart of either side,
    /// or a write that went wrong. Its routes count as stale until zebra has confirmed them.
    pub fn handle_switch_read(&mut self, contents: Contents, now: Instant) {
        self.handle_switch_lost();
        self.intent.sources.reinterpret(&self.interfaces);
        self.intent
            .groups
            .found(&contents.entries, &mut self.mirror);
        self.mirror.found(contents.entries);
        self.withdrawn.clear();
        self.deletable.clear();
        self.overflow.retry_all();
        self.status.routes = contents.routes.len();

        // Group ids are the switch's to say, so what was wanted by id means nothing now.
        let mut withdrawn = Vec::new();
        self.routes.edit_all(|prefix, route| {
            if route.wanted.is_none() && route.source.is_none() {
                withdrawn.push(prefix);
            }
            (route.wanted, route.held) = (None, None);
            false
        });
        withdrawn.sort_unstable();
        for (prefix, target) in contents.routes {
            // Its retry landed, and the answer was lost.
            let was_refused = self.overflow.forget(&prefix);
            self.routes.edit(prefix, |route| {
                route.unacknowledged |= was_refused && route.source.is_some();
                self.intent
                    .groups
                    .repoint(route.held.replace(target), Some(target));
                if withdrawn.binary_search(&prefix).is_err() {
                    self.intent.want(route, Some(target));
                    let is_known =
                        route.source.is_some() || self.intent.addon_routes.contains_key(&prefix);
                    if !is_known && route.reprieve.is_none() {
                        self.intent
                            .assign(prefix, route, None, Some(Reprieve::Restart));
                        self.sweep_at.get_or_insert(now + self.grace);
                    }
                }
                false
            });
        }
        let unannounced = self
            .intent
            .overrides
            .keys()
            .chain(self.intent.addon_routes.keys());
        for prefix in unannounced.copied().collect::<Vec<_>>() {
            self.routes
                .edit(prefix, |route| self.intent.decide(prefix, route));
        }
        self.routes.edit_all(|prefix, route| {
            self.intent.decide(prefix, route);
            route.wanted != route.held || route.unacknowledged
        });
        self.overflow.recheck_all(&mut self.routes);
        self.outdated.backups = true;
        self.in_step = true;
    }

    /// The connection to the switch is gone, and with it the fate of the batch in flight.
    pub fn handle_switch_lost(&mut self) {
        self.in_step = false;
        self.in_flight.clear();
    }

    fn announce(&mut self, announced: fpm::Route, now: Instant) {
        let fpm::Route {
            destination,
            protocol,
            via,
        } = announced;
        let prefix = destination.prefix;
        if !is_carried(&destination) {
            return self.acknowledge(destination, protocol, true);
        }
        if destination.from.is_some() {
            self.source_specific.insert(destination, true);
            self.refresh_overrides();
            return self.acknowledge(destination, protocol, true);
        }
        if protocol == KERNEL_PROTOCOL
            && (self.intent.overrides.contains_key(&prefix) || self.is_echo(&prefix))
        {
            self.assign(prefix, None, None);
            return self.acknowledge(destination, protocol, true);
        }

        let source = if protocol == KERNEL_PROTOCOL {
            Source::Kernel(via)
        } else {
            Source::Routed(via)
        };
        let source = self.intent.sources.acquire(source, &self.interfaces);
        let acknowledged = self.acknowledgements.is_some();
        self.routes.edit(prefix, |route| {
            if route.reprieve == Some(Reprieve::Restart) {
                self.sweep_at = self.sweep_at.max(Some(now + REPLAY_PAUSE));
            }
            let changed = self.intent.assign(prefix, route, Some(source), None);
            (route.protocol, route.unacknowledged) = (protocol, acknowledged);
            changed || acknowledged
        });
        self.overflow.recheck(prefix, &mut self.routes);
    }

    fn withdraw(&mut self, destination: Destination, now: Instant) {
        if !is_carried(&destination) {
            return;
        }
        if destination.from.is_some() {
            self.source_specific.remove(&destination);
            return self.refresh_overrides();
        }
        let prefix = destination.prefix;
        let reprieve = match (&mut self.repair, self.routes.get(&prefix)) {
            (Some(repair), Some(route)) if self.intent.is_under_repair(route) => {
                repair.until = repair.at_the_latest.min(now + self.repair_hold);
                Some(Reprieve::Repair)
            }
            _ => None,
        };
        self.assign(prefix, None, reprieve);
    }

    pub(super) fn assign(
        &mut self,
        prefix: IpNet,
        source: Option<SourceId>,
        reprieve: Option<Reprieve>,
    ) {
        self.routes.edit(prefix, |route| {
            self.intent.assign(prefix, route, source, reprieve)
        });
        self.overflow.recheck(prefix, &mut self.routes);
    }

    fn follow_interfaces(&mut self, now: Instant) {
        let of_interfaces = |key: &Key| !matches!(key, Key::Bucket(..) | Key::NoRoute(_));
        self.mirror
            .want_only(of_interfaces, self.interfaces.entries());

        let mut lost = self
            .intent
            .groups
            .set_live_ports(self.interfaces.live_ports());
        if !lost.is_empty() {
            self.intent.lost_ports.append(&mut lost);
            let at_the_latest = now + self.grace.max(self.repair_hold);
            self.repair = Some(Repair {
                until: now + self.repair_hold,
                at_the_latest,
            });
        }
        self.outdated.meanings = true;
        self.refresh_overrides();
    }

    pub(super) fn refresh_overrides(&mut self) {
        let mut sources = self.interfaces.routes();
        for destination in self.source_specific.keys() {
            sources
                .entry(destination.prefix)
                .or_insert(Source::Routed(Via::Other));
        }
        let current: HashMap<_, _> = sources
            .into_iter()
            .map(|(prefix, source)| {
                (
                    prefix,
                    self.intent.sources.acquire(source, &self.interfaces),
                )
            })
            .collect();
        let former = std::mem::replace(&mut self.intent.overrides, current.clone());
        for (&prefix, &source) in &former {
            self.intent.sources.release(source);
            if !current.contains_key(&prefix) {
                self.remove_kernel_route(prefix, None, None);
            }
        }
        for &prefix in former.keys().chain(current.keys()) {
            if former.get(&prefix) != current.get(&prefix) {
                self.routes
                    .edit(prefix, |route| self.intent.decide(prefix, route));
                self.overflow.recheck(prefix, &mut self.routes);
            }
        }
    }

    pub(super) fn acknowledge(&mut self, destination: Destination, protocol: u8, installed: bool) {
        if let Some(acknowledgements) = &mut self.acknowledgements {
            acknowledgements.push(Acknowledgement {
                destination,
                protocol,
                installed,
            });
        }
    }
}

fn is_carried(destination: &Destination) -> bool {
    destination.table == MAIN_TABLE && is_routable(destination.prefix.addr())
}
