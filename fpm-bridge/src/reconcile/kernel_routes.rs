//! Routes that zebra learned from the kernel. From 10.2 it does not report their end, so that is
//! taken from the kernel's own announcements.

use std::net::IpAddr;

use ipnet::IpNet;

use super::Reconciler;
use crate::fpm::NextHop;

impl Reconciler {
    /// The kernel may have had several routes to the prefix, of which zebra reported only the best.
    pub(super) fn remove_kernel_route(
        &mut self,
        prefix: IpNet,
        ifindex: Option<u32>,
        gateway: Option<IpAddr>,
    ) {
        let Some(source) = self.routes.get(&prefix).and_then(|route| route.source) else {
            return;
        };
        let is_alike = |hop: &NextHop| {
            ifindex.is_none_or(|it| it == hop.ifindex)
                && (gateway.is_none() || gateway == hop.gateway)
        };
        let reported = self
            .intent
            .sources
            .of_kernel()
            .find(|(id, _)| *id == source);
        if reported.is_some_and(|(_, hops)| hops.iter().all(is_alike)) {
            self.assign(prefix, None, None);
        }
    }

    /// Forgets those that `is_concerned` and that have no other link.
    pub(super) fn flush_kernel_routes(
        &mut self,
        ifindex: u32,
        is_concerned: impl Fn(&IpNet) -> bool,
    ) {
        let on_link =
            |hops: &[NextHop]| !hops.is_empty() && hops.iter().all(|hop| hop.ifindex == ifindex);
        let gone: Vec<_> = self
            .intent
            .sources
            .of_kernel()
            .filter(|(_, hops)| on_link(hops))
            .map(|(id, _)| id)
            .collect();
        if gone.is_empty() {
            return;
        }
        self.routes.edit_all(|prefix, route| {
            route.source.is_some_and(|source| gone.contains(&source))
                && is_concerned(&prefix)
                && self.intent.assign(prefix, route, None, None)
        });
        self.overflow.recheck_all(&mut self.routes);
    }
}
