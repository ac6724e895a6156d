//! Every prefix's state, and the order in which changed ones are due.

use std::collections::VecDeque;

use fib::Target;
use ipnet::IpNet;

use super::origins::OriginId;
use super::prefix_map::PrefixMap;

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

#[derive(Debug, Default)]
pub(super) struct Routes {
    all: PrefixMap<RouteState>,
    count: usize,
    /// The prefixes to plan next. Some may be gone or no longer due; the route's flag decides.
    due: VecDeque<IpNet>,
}

impl Routes {
    #[inline]
    pub fn get(&self, prefix: &IpNet) -> Option<&RouteState> {
        self.all.get(prefix)
    }

    /// Visits the routes with the longest prefixes first.
    pub fn iter(&self) -> impl Iterator<Item = (IpNet, &RouteState)> {
        self.all.iter()
    }

    /// Edits a route, making it if need be. `edit` says whether it is now due.
    pub fn edit(&mut self, prefix: IpNet, edit: impl FnOnce(&mut RouteState) -> bool) {
        let change = self.all.edit(prefix, |route| {
            if edit(route) && !route.is_vacant() && !std::mem::replace(&mut route.due, true) {
                self.due.push_back(prefix);
            }
            !route.is_vacant()
        });
        self.count = self.count.wrapping_add_signed(change);
        if change < 0 {
            self.forget_vanished();
        }
    }

    /// Edits every route, in the order of [`Self::iter`].
    pub fn edit_all(&mut self, mut edit: impl FnMut(IpNet, &mut RouteState) -> bool) {
        self.all.retain(|prefix, route| {
            if edit(prefix, route) && !std::mem::replace(&mut route.due, true) {
                self.due.push_back(prefix);
            }
            self.count -= usize::from(route.is_vacant());
            !route.is_vacant()
        });
        self.forget_vanished();
    }

    pub fn make_due(&mut self, prefix: IpNet) {
        self.edit(prefix, |_| true);
    }

    #[inline]
    pub fn next_due(&mut self) -> Option<(IpNet, RouteState)> {
        while let Some(prefix) = self.due.pop_front() {
            if let Some(route) = self.all.get_mut(&prefix).filter(|route| route.due) {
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
                self.all
                    .get_mut(prefix)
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
