//! Routes that the switch had no room for.
//!
//! Their traffic would follow whichever shorter prefix is in the switch. If that goes another way,
//! it is handed to the kernel, which has every route.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Included};

use fib::Target;
use ipnet::IpNet;
use net::Family;

use super::routes::Routes;

/// With more refused routes than this under it, a prefix goes to the kernel unexamined.
const MOST_EXAMINED: usize = 4096;

#[derive(Debug, Default)]
pub(super) struct Overflow {
    /// The refused prefixes, each with whether it is to be tried again.
    refused: BTreeMap<IpNet, bool>,
    /// Retries take turns from here on, so that an entry that can never go in does not block the others.
    last_offered: [Option<IpNet>; 2],
}

impl Overflow {
    pub fn len(&self) -> usize {
        self.refused.len()
    }

    pub fn has_any(&self, family: Family) -> bool {
        self.inside(family.default_prefix()).next().is_some()
    }

    pub fn contains(&self, prefix: &IpNet) -> bool {
        self.refused.contains_key(prefix)
    }

    /// Whether it is pointless to write the prefix now.
    pub fn is_waiting(&self, prefix: &IpNet) -> bool {
        self.refused.get(prefix) == Some(&false)
    }

    pub fn refuse(&mut self, prefix: IpNet) {
        self.refused.insert(prefix, false);
    }

    /// Stops counting a prefix as refused. It returns whether it had been.
    pub fn forget(&mut self, prefix: &IpNet) -> bool {
        self.refused.remove(prefix).is_some()
    }

    /// Whether `target` at `prefix` would carry a refused route's traffic the wrong way.
    pub fn misleads(&self, prefix: IpNet, target: Target, routes: &Routes) -> bool {
        let misled = |refused: IpNet| {
            routes
                .get(&refused)
                .is_some_and(|route| route.wanted.is_some_and(|wanted| wanted != target))
                && routes
                    .cover(refused)
                    .is_none_or(|cover| cover.prefix_len() <= prefix.prefix_len())
        };
        let mut inside = self.inside(prefix).filter(|refused| *refused != prefix);
        inside.by_ref().take(MOST_EXAMINED).any(misled) || inside.next().is_some()
    }

    /// Has the covering route planned again, since a change to `prefix` may change whether it misleads.
    pub fn recheck(&mut self, prefix: IpNet, routes: &mut Routes) {
        if self.refused.is_empty() {
            return;
        }
        if routes
            .get(&prefix)
            .is_none_or(|route| route.wanted.is_none())
        {
            self.forget(&prefix);
        }
        make_cover_due(prefix, routes);
    }

    pub fn recheck_all(&mut self, routes: &mut Routes) {
        for prefix in self.refused.keys().copied().collect::<Vec<_>>() {
            self.recheck(prefix, routes);
        }
    }

    /// Retries one route of each family, since room can appear without a write of ours.
    pub fn probe(&mut self, routes: &mut Routes) {
        Family::ALL
            .into_iter()
            .for_each(|family| self.offer(family, 1, routes));
    }

    /// Schedules up to `count` refused routes for another try.
    pub fn offer(&mut self, family: Family, count: usize, routes: &mut Routes) {
        let all = family.default_prefix();
        let after = self.last_offered[family as usize].map_or(Included(all), Excluded);
        let onwards = self
            .refused
            .range((after, Included(last(all))))
            .map(|(prefix, _)| *prefix);
        let offered: Vec<_> = onwards
            .chain(self.inside(all))
            .filter(|p| self.is_waiting(p))
            .take(count)
            .collect();
        for prefix in offered {
            self.refused.insert(prefix, true);
            self.last_offered[family as usize] = Some(prefix);
            routes.make_due(prefix);
        }
    }

    pub fn retry_all(&mut self) {
        self.refused.values_mut().for_each(|retry| *retry = true);
    }

    /// The refused routes in `prefix`, itself included.
    fn inside(&self, prefix: IpNet) -> impl Iterator<Item = IpNet> {
        self.refused
            .range(prefix..=last(prefix))
            .map(|(prefix, _)| *prefix)
    }
}

pub(super) fn make_cover_due(prefix: IpNet, routes: &mut Routes) {
    if let Some(cover) = routes.cover(prefix) {
        routes.make_due(cover);
    }
}

/// The prefix that sorts last of those inside this one.
fn last(prefix: IpNet) -> IpNet {
    prefix.broadcast().into()
}
