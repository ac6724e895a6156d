//! Plans the batches of writes that lead to the wanted state, and takes the switch's answers.
//!
//! A server may apply a batch in any order, so no write depends on another of its batch. Make
//! before break follows from three rules: routes wait until every other table is up to date, a group
//! lives while any entry names it, and a deletion waits for the routes that came before it.

use fib::{Fate, Target};
use ipnet::IpNet;
use net::Family;

use super::Reconciler;
use super::origins::Resolution;
use super::overflow::make_cover_due;
use super::routes::RouteState;
use crate::mapping::{Mapping, Object, Write, base};

/// A carrier loss waits for the batch in flight, and BMv2 takes about 8 ms for this many.
const BATCH: usize = 1000;

const TABLE_FULL: Target = Target::Fate(Fate::TableFull);

/// The switch rejected a change to an entry that it should hold. It must be read again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the switch rejected {0:?}")]
pub struct OutOfSync<K = base::Key, A = base::Action>(pub Write<K, A>);

impl<M: Mapping> Reconciler<M> {
    /// Plans the next batch. There is none while one is unconfirmed, or if there is nothing to do.
    pub fn plan(&mut self) -> Option<&[Write<M::Key, M::Action>]> {
        if !self.is_in_sync || !self.in_flight.is_empty() {
            return None;
        }
        // A failover changes only groups, so it comes ahead of the work that visits every prefix.
        let _planned = self.plan_entries()
            || (self.run_deferred() && self.plan_entries())
            || self.plan_routes()
            || self.plan_entries();
        (!self.in_flight.is_empty()).then_some(&self.in_flight)
    }

    /// Says, for each write of the batch, whether the switch accepted it. A rejected insert is handled
    /// as for a full table, whatever the switch's reason.
    pub fn confirm(
        &mut self,
        accepted: impl IntoIterator<Item = bool>,
    ) -> Result<(), OutOfSync<M::Key, M::Action>> {
        let mut accepted = accepted.into_iter();
        let mut room = [0; 2];
        for write in std::mem::take(&mut self.in_flight) {
            match (write, accepted.next()) {
                (_, Some(true)) => self.accepted(write, &mut room),
                (Write::Insert(key, action), Some(false)) => self.refused(key, action),
                _ => {
                    self.handle_switch_lost();
                    return Err(OutOfSync(write));
                }
            }
        }
        for family in Family::ALL {
            self.overflow
                .offer(family, room[family as usize], &mut self.routes);
        }
        Ok(())
    }

    fn refused(&mut self, key: M::Key, action: M::Action) {
        let Object::Route(prefix) = self.mapping.object(&key) else {
            return self.shadow.refuse(key);
        };
        (self.intent.groups).repoint(self.mapping.read_route(&action), None);
        self.overflow.refuse(prefix);
        self.overflow.recheck(prefix, &mut self.routes);
        self.routes.make_due(prefix);
    }

    /// `room` counts, for each family, how many refused routes are worth another try.
    fn accepted(&mut self, write: Write<M::Key, M::Action>, room: &mut [usize; 2]) {
        self.status.writes += 1;
        let (key, action) = write.into_parts();
        let Object::Route(prefix) = self.mapping.object(&key) else {
            self.shadow.confirm(write);
            if action.is_none() {
                self.shadow.retry_refused();
            }
            self.deferred.groupless_routes |= std::mem::take(&mut self.intent.has_groupless_routes);
            return;
        };
        let held = action.and_then(|action| self.mapping.read_route(&action));
        self.status.route_writes += 1;
        let overflowing = self.overflow.len() > 0;
        let was_refused = overflowing && self.overflow.forget(&prefix);
        self.routes.edit(prefix, |route| {
            let former = std::mem::replace(&mut route.held, held);
            self.intent.groups.repoint(former, None);
            self.status.routes =
                self.status.routes + usize::from(held.is_some()) - usize::from(former.is_some());
            // zebra was told of a failure, which is no longer true.
            route.unacknowledged |=
                (was_refused || former == Some(TABLE_FULL)) && route.origin.is_some();
            route.held != route.wanted || route.unacknowledged
        });
        if overflowing && !matches!(write, Write::Modify(..)) {
            // A deletion makes room for one. A retry that went in suggests that there is more.
            room[Family::of(&prefix) as usize] += match held {
                None => 1,
                Some(_) => 2 * usize::from(was_refused),
            };
            make_cover_due(prefix, &mut self.routes);
        }
    }

    /// Plans the writes of every object but the routes. It returns whether there are any.
    fn plan_entries(&mut self) -> bool {
        for family in Family::ALL {
            let fate = if self.overflow.has_any(family) {
                Fate::TableFull
            } else if self.punts_misses {
                Fate::Rejected
            } else {
                Fate::NoRoute
            };
            if let Some((key, action)) = self.mapping.miss(family, fate) {
                self.shadow.want(key, Some(action));
            }
        }
        self.gateways_changed |= self.intent.groups.unrendered() > 0;
        self.intent.groups.render(&mut self.shadow);
        self.in_flight.extend(self.shadow.writes().take(BATCH));
        !self.in_flight.is_empty()
    }

    /// Plans the writes of routes. It returns whether there are any.
    fn plan_routes(&mut self) -> bool {
        loop {
            while self.in_flight.len() < BATCH
                && let Some(prefix) = self.deletable.pop_first()
            {
                if self
                    .routes
                    .get(&prefix)
                    .is_some_and(|r| r.wanted.is_none() && r.held.is_some())
                {
                    self.in_flight
                        .push(Write::Delete(self.mapping.route_key(prefix)));
                }
            }
            while self.in_flight.len() < BATCH
                && let Some((prefix, route)) = self.routes.next_due()
            {
                self.plan_route(prefix, route);
            }
            if self.routes.due() == 0 {
                self.deletable.extend(std::mem::take(&mut self.withdrawn));
            }
            if !self.in_flight.is_empty() || self.deletable.is_empty() {
                return !self.in_flight.is_empty();
            }
        }
    }

    fn plan_route(&mut self, prefix: IpNet, route: RouteState) {
        let Some(wanted) = route.wanted else {
            if route.held.is_some() {
                self.withdrawn.insert(prefix);
            }
            return self.answer(prefix, route, true);
        };
        let groupless = match wanted {
            Target::Group(id) => !self.shadow.holds(&self.mapping.group_key(id)),
            Target::Addon(_) => false,
            Target::Fate(fate) => fate == Fate::TableFull,
        };
        self.intent.has_groupless_routes |= groupless;
        let overflowing = self.overflow.len() > 0;
        let diverted =
            groupless || overflowing && self.overflow.misleads(prefix, wanted, &self.routes);
        let target = if diverted { TABLE_FULL } else { wanted };

        match Write::between(
            self.mapping.route_key(prefix),
            route.held.map(|held| self.mapping.route_action(held)),
            Some(self.mapping.route_action(target)),
        ) {
            Some(write) if !self.overflow.is_waiting(&prefix) => {
                self.intent.groups.repoint(None, Some(target));
                self.in_flight.push(write);
            }
            _ => self.answer(
                prefix,
                route,
                !groupless && !self.overflow.contains(&prefix),
            ),
        }
    }

    /// Tells zebra how a route fared, unless it knows or the route still waits for its next hop.
    fn answer(&mut self, prefix: IpNet, route: RouteState, installed: bool) {
        let is_known = |origin| *self.intent.origins.resolution(origin) != Resolution::Waiting;
        if route.unacknowledged && route.origin.is_some_and(is_known) {
            self.acknowledge(prefix.into(), route.protocol, installed);
            self.routes.edit(prefix, |route| {
                route.unacknowledged = false;
                false
            });
        }
    }
}
