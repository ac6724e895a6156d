//! What the switch tells the reconciler.

use std::time::Instant;

use fib::namespace::routes::PrefixSet;

use super::routes::Reprieve;
use super::{FEW_ROUTES, Reconciler};
use crate::tables::{Contents, Target};

impl Reconciler {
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
        // A large table of which the kernel has nothing is that of a zebra that is away, and it stays.
        let is_retained =
            |installed: &PrefixSet| installed.is_empty() && contents.routes.len() > FEW_ROUTES;
        let installed = self.installed.take().filter(|it| !is_retained(it));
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
                    let may_be_repeated = match &installed {
                        _ if matches!(target, Target::Addon(_)) => true,
                        Some(installed) => installed.contains(&prefix),
                        None => !self.intent.fallbacks.contains_key(&prefix),
                    };
                    if !is_known && may_be_repeated && route.reprieve.is_none() {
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
        self.outdated.backups = true;
        self.in_step = true;
    }

    /// The connection to the switch is gone, and with it the fate of the batch in flight.
    pub fn handle_switch_lost(&mut self) {
        self.in_step = false;
        self.in_flight.clear();
    }
}
