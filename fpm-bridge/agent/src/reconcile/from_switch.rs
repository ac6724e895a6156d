//! What the switch tells the reconciler.

use std::time::Instant;

use fib::Target;
use fib::namespace::routes::PrefixSet;
use ipnet::IpNet;

use super::interfaces::is_routable;
use super::routes::Retention;
use super::{FEW_ROUTES, Reconciler};
use crate::mapping::{Contents, Mapping};

impl<M: Mapping> Reconciler<M> {
    /// Starts over from what the switch was read to hold, after a start, a restart of either side,
    /// or a write that went wrong. Its routes count as stale until zebra has confirmed them.
    pub fn handle_switch_read(&mut self, contents: Contents<M::Key, M::Action>, now: Instant) {
        self.handle_switch_lost();
        self.intent.origins.resolve_again(&self.interfaces);
        self.intent
            .groups
            .reset(contents.groups(&self.mapping), &mut self.shadow);
        self.shadow.reset(contents.entries);
        self.withdrawn.clear();
        self.deletable.clear();
        self.overflow.retry_all();
        self.status.routes = contents.routes.len();

        // The switch's group ids now count, so each route's wanted target is worked out again.
        let mut withdrawn = Vec::new();
        self.routes.edit_all(|prefix, route| {
            if route.wanted.is_none() && route.origin.is_none() {
                withdrawn.push(prefix);
            }
            (route.wanted, route.held) = (None, None);
            false
        });
        withdrawn.sort_unstable();
        // If the kernel has nothing of a large table, zebra is away, and the table must stay.
        let is_retained =
            |installed: &PrefixSet| installed.is_empty() && contents.routes.len() > FEW_ROUTES;
        let installed = self.installed.take().filter(|it| !is_retained(it));
        for (prefix, target) in contents.routes {
            // If the route had been refused, its retry went in and the answer was lost.
            let was_refused = self.overflow.forget(&prefix);
            self.routes.edit(prefix, |route| {
                route.unacknowledged |= was_refused && route.origin.is_some();
                self.intent
                    .groups
                    .repoint(route.held.replace(target), Some(target));
                if withdrawn.binary_search(&prefix).is_err() {
                    self.intent.want(route, Some(target));
                    let is_known =
                        route.origin.is_some() || self.intent.addon_routes.contains_key(&prefix);
                    let may_be_repeated = match &installed {
                        _ if matches!(target, Target::Addon(_)) => true,
                        Some(installed) => installed.contains(&prefix),
                        None => !self.intent.fallbacks.contains_key(&prefix),
                    };
                    if !is_known && may_be_repeated && route.retention.is_none() {
                        self.intent
                            .assign(prefix, route, None, Some(Retention::Restart));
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
            .chain(self.intent.fallbacks.keys())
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
        self.deferred.backups = true;
        self.is_in_sync = true;
    }

    /// Whether it is settled what the switch does with a prefix, for which zebra must have sent its route.
    pub fn knows(&self, prefix: IpNet) -> bool {
        let route = self.routes.get(&prefix);
        route.is_some_and(|it| it.origin.is_some() && it.wanted.is_some())
            || self.intent.overrides.contains_key(&prefix)
            || !is_routable(prefix.addr())
    }

    /// Takes the news that the switch's connection is gone. The batch in flight may or may not be in.
    pub fn handle_switch_lost(&mut self) {
        self.is_in_sync = false;
        self.in_flight.clear();
    }
}
