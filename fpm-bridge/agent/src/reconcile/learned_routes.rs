//! Routes that zebra learned from the kernel. From 10.2 it does not report their end, so that is
//! taken from the kernel's own announcements.

use std::net::IpAddr;

use fib::NextHop;
use ipnet::IpNet;

use super::Reconciler;
use crate::mapping::Mapping;

impl<M: Mapping> Reconciler<M> {
    /// Removes the learned route to a prefix if it has this link and gateway. The kernel may have had
    /// several routes to the prefix, of which zebra reported only the best.
    pub(super) fn remove_learned_route(
        &mut self,
        prefix: IpNet,
        ifindex: Option<u32>,
        gateway: Option<IpAddr>,
    ) {
        let Some(origin) = self.routes.get(&prefix).and_then(|route| route.origin) else {
            return;
        };
        let is_alike = |hop: &NextHop| {
            ifindex.is_none_or(|it| it == hop.ifindex)
                && (gateway.is_none() || gateway == hop.gateway)
        };
        let reported = self.intent.origins.learned().find(|(id, _)| *id == origin);
        if reported.is_some_and(|(_, hops)| hops.iter().all(is_alike)) {
            self.assign(prefix, None, None);
        }
    }

    /// Removes the learned routes that use only this link, of the prefixes that `is_concerned` selects.
    pub(super) fn flush_learned_routes(
        &mut self,
        ifindex: u32,
        is_concerned: impl Fn(&IpNet) -> bool,
    ) {
        let on_link =
            |hops: &[NextHop]| !hops.is_empty() && hops.iter().all(|hop| hop.ifindex == ifindex);
        let gone: Vec<_> = self
            .intent
            .origins
            .learned()
            .filter(|(_, hops)| on_link(hops))
            .map(|(id, _)| id)
            .collect();
        if gone.is_empty() {
            return;
        }
        self.routes.edit_all(|prefix, route| {
            route.origin.is_some_and(|origin| gone.contains(&origin))
                && is_concerned(&prefix)
                && self.intent.assign(prefix, route, None, None)
        });
        self.overflow.recheck_all(&mut self.routes);
    }
}
