//! Every prefix's state, and the order in which changed ones are due.

use std::collections::VecDeque;

use foldhash::HashMap;
use ipnet::IpNet;

use super::sources::SourceId;
use crate::tables::Target;

/// Sixteen bytes, since there are a million.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Route {
    /// What zebra last said, on this connection.
    pub source: Option<SourceId>,
    pub wanted: Option<Target>,
    pub held: Option<Target>,
    pub reprieve: Option<Reprieve>,
    /// The protocol that zebra announced it with.
    pub protocol: u8,
    pub unacknowledged: bool,
    due: bool,
}

/// Why a route without a source is still wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reprieve {
    /// zebra may repeat it, now that it has reconnected.
    Restart,
    /// It is forwarding around a dead link while FRR finds the new path.
    Repair,
}

const V4_LENGTHS: usize = 33;
const V6_LENGTHS: usize = 129;

#[derive(Debug)]
pub(super) struct Routes {
    /// One map a length: no rehash is ever of the whole table, and longest first is free.
    by_length: Vec<HashMap<IpNet, Route>>,
    count: usize,
    /// May hold prefixes that are gone or no longer due; the route's flag decides.
    due: VecDeque<IpNet>,
}

impl Default for Routes {
    fn default() -> Self {
        let by_length = vec![HashMap::default(); V4_LENGTHS + V6_LENGTHS];
        Self {
            by_length,
            count: 0,
            due: VecDeque::new(),
        }
    }
}

fn shelf(prefix: &IpNet) -> usize {
    usize::from(prefix.prefix_len())
        + if prefix.addr().is_ipv4() {
            0
        } else {
            V4_LENGTHS
        }
}

impl Routes {
    pub fn get(&self, prefix: &IpNet) -> Option<&Route> {
        self.by_length[shelf(prefix)].get(prefix)
    }

    pub fn get_mut(&mut self, prefix: &IpNet) -> Option<&mut Route> {
        self.by_length[shelf(prefix)].get_mut(prefix)
    }

    /// Longest prefixes first.
    pub fn iter(&self) -> impl Iterator<Item = (IpNet, &Route)> {
        self.by_length
            .iter()
            .rev()
            .flatten()
            .map(|(prefix, route)| (*prefix, route))
    }

    /// Edits a route, making it if need be. `edit` says whether it is now due.
    pub fn edit(&mut self, prefix: IpNet, edit: impl FnOnce(&mut Route) -> bool) {
        let shelf = &mut self.by_length[shelf(&prefix)];
        let route = shelf.entry(prefix).or_insert_with(|| {
            self.count += 1;
            Route::default()
        });
        let due = edit(route);
        if route.is_vacant() {
            shelf.remove(&prefix);
            self.count -= 1;
            self.forget_vanished();
        } else if due && !std::mem::replace(&mut route.due, true) {
            self.due.push_back(prefix);
        }
    }

    /// Edits every route, in the order of [`Self::iter`].
    pub fn edit_all(&mut self, mut edit: impl FnMut(IpNet, &mut Route) -> bool) {
        for shelf in self.by_length.iter_mut().rev() {
            shelf.retain(|prefix, route| {
                if edit(*prefix, route) && !std::mem::replace(&mut route.due, true) {
                    self.due.push_back(*prefix);
                }
                self.count -= usize::from(route.is_vacant());
                !route.is_vacant()
            });
        }
        self.forget_vanished();
    }

    pub fn make_due(&mut self, prefix: IpNet) {
        self.edit(prefix, |_| true);
    }

    pub fn next_due(&mut self) -> Option<(IpNet, Route)> {
        while let Some(prefix) = self.due.pop_front() {
            if let Some(route) = self.get_mut(&prefix).filter(|route| route.due) {
                route.due = false;
                return Some((prefix, *route));
            }
        }
        self.due.shrink_to(1024);
        None
    }

    pub fn due(&self) -> usize {
        self.due.len()
    }

    /// The nearest shorter prefix that is in the switch to stay.
    pub fn cover(&self, prefix: IpNet) -> Option<IpNet> {
        std::iter::successors(prefix.supernet(), IpNet::supernet).find(|shorter| {
            self.get(shorter)
                .is_some_and(|r| r.held.is_some() && r.wanted.is_some())
        })
    }

    /// While the switch is stalled, prefixes that come and go must not pile up.
    fn forget_vanished(&mut self) {
        if self.due.len() > 2 * self.count + 1024 {
            let mut due = std::mem::take(&mut self.due);
            due.retain(|prefix| {
                self.get_mut(prefix)
                    .is_some_and(|r| std::mem::take(&mut r.due))
            });
            due.into_iter().for_each(|prefix| self.make_due(prefix));
        }
    }
}

impl Route {
    fn is_vacant(&self) -> bool {
        self.source.is_none()
            && self.wanted.is_none()
            && self.held.is_none()
            && self.reprieve.is_none()
    }
}
