//! Routes that add-ons make. The kernel has them too, so zebra learns them and sends them back.

use std::time::Instant;

use fib::{GroupId, Target};
use ipnet::IpNet;

use super::Reconciler;
use crate::mapping::Mapping;

impl<M: Mapping> Reconciler<M> {
    /// Takes an add-on's route from a prefix to one of its own groups, or the end of that route.
    pub fn handle_addon_route(&mut self, prefix: IpNet, group: Option<GroupId>, now: Instant) {
        if let Some(group) = group {
            self.intent.addon_routes.insert(prefix, group);
        } else if self.intent.addon_routes.remove(&prefix).is_some() {
            self.echoes.insert(prefix, now + self.grace);
        }
        // After a restart, the switch's entry or zebra's echo can be here before the add-on.
        let is_from_before = self
            .routes
            .get(&prefix)
            .is_some_and(|route| match route.origin {
                Some(origin) => self.intent.origins.learned().any(|(id, _)| id == origin),
                None => matches!(route.wanted, Some(Target::Addon(_))),
            });
        if is_from_before {
            return self.assign(prefix, None, None);
        }
        self.redecide(prefix);
    }

    /// Whether a kernel route to the prefix is an add-on's own. FPM leaves out what would tell.
    pub(super) fn is_echo(&self, prefix: &IpNet) -> bool {
        self.intent.addon_routes.contains_key(prefix) || self.echoes.contains_key(prefix)
    }
}
