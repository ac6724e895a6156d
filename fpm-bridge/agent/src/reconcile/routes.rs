//! Every prefix's state, and the order in which changed ones are due.

use std::collections::VecDeque;

use fib::Target;
use foldhash::HashMap;
use ipnet::IpNet;

use super::origins::OriginId;

/// One prefix's state. It is small, since the Internet's table has a million prefixes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct RouteState {
    /// What zebra last announced for the prefix, on this connection.
    pub origin: Option<OriginId>,
    /// The target that the switch should have.
    pub wanted: Option<Target>,
    /// The target that the switch has confirmed.
    pub held: Option<Target>,
    pub retention: Option<Retention>,
    /// The protocol that zebra announced it with.
    pub protocol: u8,
    pub unacknowledged: bool,
    due: bool,
}

const _: () = assert!(size_of::<RouteState>() <= 16);

/// Why a stale route is retained, although zebra no longer announces it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Retention {
    /// zebra may repeat it, now that it has reconnected.
    Restart,
    /// It is forwarding around a dead link while FRR finds the new path.
    Repair,
}

const V4_LENGTHS: usize = 33;
const V6_LENGTHS: usize = 129;

#[derive(Debug)]
pub(super) struct Routes {
    /// There is a map for each family and prefix length. So no rehash covers the whole table, and
    /// visiting the longest prefixes first needs no sorting.
    by_length: Vec<HashMap<IpNet, RouteState>>,
    count: usize,
    /// The prefixes to plan next. Some may be gone or no longer due; the route's flag decides.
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

#[inline]
fn map_index(prefix: &IpNet) -> usize {
    usize::from(prefix.prefix_len())
        + if prefix.addr().is_ipv4() {
            0
        } else {
            V4_LENGTHS
        }
}

impl Routes {
    #[inline]
    pub fn get(&self, prefix: &IpNet) -> Option<&RouteState> {
        self.by_length[map_index(prefix)].get(prefix)
    }

    #[inline]
    fn get_mut(&mut self, prefix: &IpNet) -> Option<&mut RouteState> {
        self.by_length[map_index(prefix)].get_mut(prefix)
    }

    /// Visits the routes with the longest prefixes first.
    pub fn iter(&self) -> impl Iterator<Item = (IpNet, &RouteState)> {
        self.by_length
            .iter()
            .rev()
            .flatten()
            .map(|(prefix, route)| (*prefix, route))
    }

    /// Edits a route, making it if need be. `edit` says whether it is now due.
    pub fn edit(&mut self, prefix: IpNet, edit: impl FnOnce(&mut RouteState) -> bool) {
        let map = &mut self.by_length[map_index(&prefix)];
        let route = map.entry(prefix).or_insert_with(|| {
            self.count += 1;
            RouteState::default()
        });
        let due = edit(route);
        if route.is_vacant() {
            map.remove(&prefix);
            self.count -= 1;
            self.forget_vanished();
        } else if due && !std::mem::replace(&mut route.due, true) {
            self.due.push_back(prefix);
        }
    }

    /// Edits every route, in the order of [`Self::iter`].
    pub fn edit_all(&mut self, mut edit: impl FnMut(IpNet, &mut RouteState) -> bool) {
        for map in self.by_length.iter_mut().rev() {
            map.retain(|prefix, route| {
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

    #[inline]
    pub fn next_due(&mut self) -> Option<(IpNet, RouteState)> {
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

impl RouteState {
    #[inline]
    fn is_vacant(&self) -> bool {
        self.origin.is_none()
            && self.wanted.is_none()
            && self.held.is_none()
            && self.retention.is_none()
    }
}
