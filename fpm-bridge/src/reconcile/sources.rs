//! What routes were told to do, and what that means on this switch.
//!
//! A million routes have a handful of sources. Keeping each once makes a route small, and lets a
//! changed object or link be checked against the handful before any route is looked at.

use std::collections::BTreeMap;
use std::num::NonZeroU32;

use foldhash::{HashMap, HashSet};

use super::groups::Members;
use super::interfaces::Interfaces;
use crate::fpm::{NextHop, NextHops, Objects, Via};
use crate::tables::{Adjacency, Fate};

pub(super) type SourceId = NonZeroU32;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Source {
    Routed(Via),
    /// zebra learned it from the kernel, and may never say that it is gone.
    Kernel(Via),
    /// One of the router's own addresses.
    Local,
    /// Only the kernel can apply it. It has the reason, unless an exception gives that.
    Special(Option<String>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    Paths(Members),
    Fate(Fate),
    /// It names an object that has not come yet; the route stays as it is.
    Waiting,
    /// As good as withdrawn.
    Void,
}

#[derive(Debug)]
struct Known {
    source: Source,
    meaning: Meaning,
    users: usize,
}

#[derive(Debug, Default)]
pub(super) struct Sources {
    pub objects: Objects,
    ids: HashMap<Source, SourceId>,
    known: HashMap<SourceId, Known>,
    last_id: u32,
}

impl Sources {
    /// Adds a user to the source.
    pub fn acquire(&mut self, source: Source, interfaces: &Interfaces) -> SourceId {
        let id = self.ids.get(&source).copied().unwrap_or_else(|| {
            let id = self.unused_id();
            let meaning = meaning(&source, &self.objects, interfaces);
            self.ids.insert(source.clone(), id);
            self.known.insert(
                id,
                Known {
                    source,
                    meaning,
                    users: 0,
                },
            );
            id
        });
        self.known.entry(id).and_modify(|known| known.users += 1);
        id
    }

    pub fn release(&mut self, id: SourceId) {
        let Some(known) = self.known.get_mut(&id) else {
            return;
        };
        known.users -= 1;
        if known.users == 0 {
            self.ids.remove(&known.source);
            self.known.remove(&id);
        }
    }

    pub fn source(&self, id: SourceId) -> &Source {
        &self.known[&id].source
    }

    pub fn meaning(&self, id: SourceId) -> &Meaning {
        &self.known[&id].meaning
    }

    /// The sources that zebra learned from the kernel, with the next hops that they are known to have.
    pub fn of_kernel(&self) -> impl Iterator<Item = (SourceId, NextHops)> {
        self.known
            .iter()
            .filter_map(|(id, known)| match &known.source {
                Source::Kernel(via) => match self.objects.expand(via) {
                    Some(Via::NextHops(hops)) => Some((*id, hops)),
                    _ => Some((*id, NextHops::new())),
                },
                _ => None,
            })
    }

    /// How many routes have this meaning.
    pub fn count(&self, meaning: &Meaning) -> usize {
        self.known
            .values()
            .filter(|known| known.meaning == *meaning)
            .map(|known| known.users)
            .sum()
    }

    /// After objects or links changed: the sources that now mean something else.
    pub fn reinterpret(&mut self, interfaces: &Interfaces) -> HashSet<SourceId> {
        let mut changed = HashSet::default();
        for (id, known) in &mut self.known {
            let meaning = meaning(&known.source, &self.objects, interfaces);
            if meaning != known.meaning {
                known.meaning = meaning;
                changed.insert(*id);
            }
        }
        changed
    }

    fn unused_id(&mut self) -> SourceId {
        loop {
            self.last_id = self.last_id.wrapping_add(1);
            if let Some(id) = SourceId::new(self.last_id).filter(|id| !self.known.contains_key(id))
            {
                return id;
            }
        }
    }
}

fn meaning(source: &Source, objects: &Objects, interfaces: &Interfaces) -> Meaning {
    let (via, from_kernel) = match source {
        Source::Local => return Meaning::Fate(Fate::Local),
        Source::Special(_) => return Meaning::Fate(Fate::Unsupported),
        Source::Routed(via) => (via, false),
        Source::Kernel(via) => (via, true),
    };
    match objects.expand(via) {
        None if from_kernel => Meaning::Void,
        None => Meaning::Waiting,
        Some(Via::NextHops(hops))
            if from_kernel && !hops.iter().any(|hop| interfaces.is_up(hop.ifindex)) =>
        {
            Meaning::Void
        }
        Some(Via::NextHops(hops)) => {
            members(&hops, interfaces).map_or(Meaning::Fate(Fate::Unsupported), Meaning::Paths)
        }
        Some(Via::Blackhole) => Meaning::Fate(Fate::Blackhole),
        Some(Via::Unreachable | Via::Prohibit) => Meaning::Fate(Fate::Rejected),
        Some(Via::Other | Via::Object(_)) => Meaning::Fate(Fate::Unsupported),
    }
}

/// None if the switch cannot take one of the hops. The kernel then gets the whole route, since it
/// would hash a share of the flows over all the hops again.
fn members(hops: &[NextHop], interfaces: &Interfaces) -> Option<Members> {
    let mut weights = BTreeMap::<Adjacency, u32>::new();
    for hop in hops {
        let port = interfaces.port(hop.ifindex).filter(|_| !hop.encapsulated)?;
        let weight = weights
            .entry(Adjacency {
                port,
                gateway: hop.gateway,
            })
            .or_default();
        *weight = weight.saturating_add(hop.weight.max(1));
    }
    // A lone path's weight says nothing, and must not make it another group.
    let lone = weights.len() == 1;
    Some(
        weights
            .into_iter()
            .map(|(hop, weight)| (hop, if lone { 1 } else { weight }))
            .collect(),
    )
}
