//! What zebra tells the reconciler.

use std::time::{Duration, Instant};

use super::Reconciler;
use super::interfaces::is_routable;
use super::origins::Origin;
use super::routes::Retention;
use crate::fpm::{self, Acknowledgement, Destination, KERNEL_PROTOCOL, MAIN_TABLE, Message, Via};
use crate::mapping::Mapping;

/// zebra marks no end to its replay, and may pause for a second in the middle.
const REPLAY_PAUSE: Duration = Duration::from_secs(2);

impl<M: Mapping> Reconciler<M> {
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
                    .is_some_and(|route| route.origin.is_some())
                {
                    let origin = self
                        .intent
                        .origins
                        .acquire(Origin::Zebra(Via::Other), &self.interfaces);
                    self.assign(prefix, Some(origin), None);
                }
            }
            Message::Object(id, object) => {
                self.deferred.resolutions |= self.intent.origins.objects.define(id, object);
            }
            Message::DeleteObject(id) => {
                self.intent.origins.objects.delete(id);
                self.deferred.resolutions = true;
            }
        }
    }

    /// Takes the news that an FPM connection began or ended. Routes keep forwarding, and those that
    /// zebra does not repeat within the grace period are swept.
    pub fn handle_fpm_reset(&mut self, now: Instant) {
        self.run_deferred();
        self.routes.edit_all(|prefix, route| {
            route.origin.is_some()
                && self
                    .intent
                    .assign(prefix, route, None, Some(Retention::Restart))
        });
        self.intent.origins.objects = Default::default();
        self.intent.origins.lacks_objects = false;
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

        let origin = if protocol == KERNEL_PROTOCOL {
            Origin::Learned(via)
        } else {
            Origin::Zebra(via)
        };
        let origin = self.intent.origins.acquire(origin, &self.interfaces);
        let acknowledged = self.acknowledgements.is_some();
        self.routes.edit(prefix, |route| {
            if route.retention == Some(Retention::Restart) {
                self.sweep_at = self.sweep_at.max(Some(now + REPLAY_PAUSE));
            }
            let changed = self.intent.assign(prefix, route, Some(origin), None);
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
        let retention = match (&mut self.repair, self.routes.get(&prefix)) {
            (Some(repair), Some(route)) if self.intent.is_under_repair(route) => {
                repair.until = repair.limit.min(now + self.repair_hold);
                Some(Retention::Repair)
            }
            _ => None,
        };
        self.assign(prefix, None, retention);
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

/// Whether the switch carries the routes to such a destination at all.
fn is_carried(destination: &Destination) -> bool {
    destination.table == MAIN_TABLE && is_routable(destination.prefix.addr())
}
