//! A route's *origin* is what zebra or the kernel says that it does. Its *resolution* is what that comes
//! to on this switch, once next-hop objects are expanded and interfaces have become ports.
//!
//! A million routes have a handful of origins. Keeping each once makes a route small, and lets a changed
//! object or link be checked against the handful before any route is looked at.

use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::time::{Duration, Instant};

use fib::{Action, Adjacency, Fate, NextHop};
use foldhash::{HashMap, HashSet};

use super::groups::Members;
use super::interfaces::Interfaces;
use super::paths;
use crate::fpm::{Objects, Via};

pub(super) type OriginId = NonZeroU32;

/// An object that has not come after this long never will. zebra's replay may pause for a second.
const OBJECT_TIMEOUT: Duration = Duration::from_secs(2);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    /// zebra announced the route for one of FRR's protocols.
    Zebra(Via),
    /// zebra learned the route from the kernel, and may never say that it is gone.
    Learned(Via),
    /// The route was read from the kernel, or follows from an address.
    Kernel(Action),
    /// Only the kernel can apply the route. The reason is here, unless an exception gives it.
    Unsupported(Option<String>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Resolution {
    /// The route forwards over these members.
    Paths(Members),
    /// The route gives its packets this fate.
    Fate(Fate),
    /// The route names an object that has not come yet, so its entry stays as it is.
    Waiting,
    /// The kernel has dropped the route, although zebra has not withdrawn it.
    Gone,
}

#[derive(Debug)]
struct Interned {
    origin: Origin,
    resolution: Resolution,
    users: usize,
    /// When the origin was first seen to name an object that has not come.
    waiting_since: Option<Instant>,
}

#[derive(Debug, Default)]
pub(super) struct Origins {
    pub objects: Objects,
    /// Whether some object is overdue. The kernel then gets every route that lacks one, without a wait.
    pub lacks_objects: bool,
    ids: HashMap<Origin, OriginId>,
    by_id: HashMap<OriginId, Interned>,
    last_id: u32,
}

impl Origin {
    /// The origin of the route to one of the router's own addresses.
    pub const LOCAL: Self = Self::Kernel(Action::Local);

    /// What the route does. It is `None` while the route names an unknown object.
    pub fn action(&self, objects: &Objects) -> Option<Action> {
        match self {
            Self::Zebra(via) | Self::Learned(via) => objects.expand(via),
            Self::Kernel(action) => Some(action.clone()),
            Self::Unsupported(_) => Some(Action::UNSUPPORTED),
        }
    }

    fn is_waiting(&self, objects: &Objects) -> bool {
        matches!(self, Self::Zebra(via @ Via::Object(_)) if objects.expand(via).is_none())
    }

    fn resolve(
        &self,
        objects: &Objects,
        lacks_objects: bool,
        interfaces: &Interfaces,
    ) -> Resolution {
        let is_learned = matches!(self, Self::Learned(_));
        let is_up = |hop: &NextHop| interfaces.is_up(hop.ifindex);
        match self.action(objects) {
            None if is_learned => Resolution::Gone,
            None if lacks_objects => Resolution::Fate(Fate::Unsupported),
            None => Resolution::Waiting,
            Some(Action::Forward(hops)) if is_learned && !hops.iter().any(is_up) => {
                Resolution::Gone
            }
            Some(Action::Forward(hops)) => members(&hops, interfaces)
                .map_or(Resolution::Fate(Fate::Unsupported), Resolution::Paths),
            Some(Action::Local | Action::Broadcast) => Resolution::Fate(Fate::Local),
            Some(Action::Blackhole) => Resolution::Fate(Fate::Blackhole),
            Some(Action::Reject) => Resolution::Fate(Fate::Rejected),
            Some(Action::Kernel(fate)) => Resolution::Fate(fate),
        }
    }
}

impl Origins {
    /// Adds a user to an origin, and returns its id.
    pub fn acquire(&mut self, origin: Origin, interfaces: &Interfaces) -> OriginId {
        let id = self.ids.get(&origin).copied().unwrap_or_else(|| {
            let id = self.unused_id();
            self.ids.insert(origin.clone(), id);
            let interned = Interned {
                resolution: origin.resolve(&self.objects, self.lacks_objects, interfaces),
                origin,
                users: 0,
                waiting_since: None,
            };
            self.by_id.insert(id, interned);
            id
        });
        self.by_id.entry(id).and_modify(|it| it.users += 1);
        id
    }

    /// Takes a user from an origin, and forgets the origin with its last user.
    pub fn release(&mut self, id: OriginId) {
        let Some(interned) = self.by_id.get_mut(&id) else {
            return;
        };
        interned.users -= 1;
        if interned.users == 0 {
            self.ids.remove(&interned.origin);
            self.by_id.remove(&id);
        }
    }

    pub fn origin(&self, id: OriginId) -> &Origin {
        &self.by_id[&id].origin
    }

    #[inline]
    pub fn resolution(&self, id: OriginId) -> &Resolution {
        &self.by_id[&id].resolution
    }

    /// The origins that zebra learned from the kernel, with the next hops that they are known to have.
    pub fn learned(&self) -> impl Iterator<Item = (OriginId, Vec<NextHop>)> {
        let learned = (self.by_id.iter()).filter(|(_, it)| matches!(it.origin, Origin::Learned(_)));
        learned.map(|(id, it)| match it.origin.action(&self.objects) {
            Some(Action::Forward(hops)) => (*id, hops),
            _ => (*id, Vec::new()),
        })
    }

    /// The next hops of all origins.
    pub fn next_hops(&self) -> impl Iterator<Item = NextHop> {
        let actions = self
            .by_id
            .values()
            .filter_map(|it| it.origin.action(&self.objects));
        actions.flat_map(|action| action.next_hops().to_vec())
    }

    /// How many routes have this resolution.
    pub fn count(&self, resolution: &Resolution) -> usize {
        let alike = self
            .by_id
            .values()
            .filter(|it| it.resolution == *resolution);
        alike.map(|it| it.users).sum()
    }

    /// How many routes name an object that has not come.
    pub fn waiting(&self) -> usize {
        let all = self.by_id.values();
        let waiting = all.filter(|it| it.origin.is_waiting(&self.objects));
        waiting.map(|it| it.users).sum()
    }

    /// Looks for overdue objects. It returns whether the origins must be resolved again.
    pub fn check_objects(&mut self, now: Instant) -> bool {
        let (mut any_waits, mut any_is_overdue) = (false, false);
        for interned in self.by_id.values_mut() {
            let waits = interned.origin.is_waiting(&self.objects);
            interned.waiting_since = waits.then(|| interned.waiting_since.unwrap_or(now));
            any_waits |= waits;
            any_is_overdue |= (interned.waiting_since).is_some_and(|at| now >= at + OBJECT_TIMEOUT);
        }
        let lacks_objects = any_is_overdue || self.lacks_objects && any_waits;
        std::mem::replace(&mut self.lacks_objects, lacks_objects) != lacks_objects
    }

    /// Resolves every origin again after objects or links changed, and returns those that now differ.
    pub fn resolve_again(&mut self, interfaces: &Interfaces) -> HashSet<OriginId> {
        let mut changed = HashSet::default();
        for (id, interned) in &mut self.by_id {
            let resolution = interned
                .origin
                .resolve(&self.objects, self.lacks_objects, interfaces);
            if resolution != interned.resolution {
                interned.resolution = resolution;
                changed.insert(*id);
            }
        }
        changed
    }

    fn unused_id(&mut self) -> OriginId {
        loop {
            self.last_id = self.last_id.wrapping_add(1);
            if let Some(id) = OriginId::new(self.last_id).filter(|id| !self.by_id.contains_key(id))
            {
                return id;
            }
        }
    }
}

/// Resolves next hops to ports. It returns `None` if the switch cannot take one of them. The kernel then
/// gets the whole route, since it would hash any share of the flows over all the next hops again.
fn members(hops: &[NextHop], interfaces: &Interfaces) -> Option<Members> {
    let mut weights = BTreeMap::<Adjacency, u32>::new();
    for hop in hops {
        let on_port = || {
            let port = interfaces.port(hop.ifindex).filter(|_| !hop.encapsulated)?;
            Some(Adjacency {
                port,
                gateway: hop.gateway,
            })
        };
        let member = interfaces
            .path(hop)
            .map(|it| paths::member(&it))
            .or_else(on_port)?;
        let weight = weights.entry(member).or_default();
        *weight = weight.saturating_add(hop.weight.max(1));
    }
    // The weight of a lone path says nothing, and must not make it another group.
    let is_lone = weights.len() == 1;
    let member = |(hop, weight)| (hop, if is_lone { 1 } else { weight });
    Some(weights.into_iter().map(member).collect())
}
