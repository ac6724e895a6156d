//! What zebra tells the reconciler.

use std::time::{Duration, Instant};

use super::Reconciler;
use super::interfaces::is_routable;
use super::routes::Reprieve;
use super::sources::Source;
use crate::fpm::{self, Acknowledgement, Destination, KERNEL_PROTOCOL, MAIN_TABLE, Message, Via};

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
        let is_read_from_kernel = protocol == KERNEL_PROTOCOL && self.kernel_routes.is_some();
        if is_read_from_kernel {
            // FRR's own route, if there was one, has made way for it.
            self.withdraw(destination, now);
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
