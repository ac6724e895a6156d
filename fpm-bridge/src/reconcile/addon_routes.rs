//! Routes that add-ons make. The kernel has them too, so zebra learns them and sends them back.

use std::time::Instant;

use ipnet::IpNet;

use super::Reconciler;
use crate::tables::{GroupId, Target};

impl Reconciler {
    /// An add-on routes a prefix to one of its own groups, or no longer.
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
            .is_some_and(|route| match route.source {
                Some(source) => self.intent.sources.of_kernel().any(|(id, _)| id == source),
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
