//! What the kernel tells the reconciler.

use std::time::Instant;

use foldhash::HashMap;

use super::sources::Source;
use super::{Reconciler, Repair};
use crate::fpm::Via;
use crate::kernel::Event;
use crate::tables::{Action, Key};

impl Reconciler {
    /// Takes the kernel's announcements. The first must be a snapshot, before any other input.
    pub fn handle_kernel(&mut self, events: impl IntoIterator<Item = Event>, now: Instant) {
        let mut interfaces_changed = false;
        for event in events {
            match event {
                Event::Neighbor(ifindex, address, neighbor) => {
                    if let Some(key) = self.interfaces.neighbor_key(ifindex, address) {
                        self.mirror
                            .want(key, neighbor.map(|known| Action::SetDestination(known.mac)));
                    }
                }
                Event::RouteRemoved {
                    prefix,
                    ifindex,
                    gateway,
                } => self.remove_kernel_route(prefix, ifindex, gateway),
                Event::LinkDisabled(ifindex) => self.flush_kernel_routes(ifindex, |_| true),
                Event::AddressRemoved(address) => {
                    interfaces_changed = true;
                    if self.interfaces.is_last_ipv4_address(&address) {
                        self.flush_kernel_routes(address.ifindex, |prefix| prefix.addr().is_ipv4());
                    }
                }
                _ => interfaces_changed = true,
            }
            self.interfaces.apply(event);
        }
        if interfaces_changed {
            self.follow_interfaces(now);
        }
    }

    fn follow_interfaces(&mut self, now: Instant) {
        let of_interfaces = |key: &Key| !matches!(key, Key::Bucket(..) | Key::NoRoute(_));
        self.mirror
            .want_only(of_interfaces, self.interfaces.entries());

        let mut lost = self
            .intent
            .groups
            .set_live_ports(self.interfaces.live_ports());
        if !lost.is_empty() {
            self.intent.lost_ports.append(&mut lost);
            let at_the_latest = now + self.grace.max(self.repair_hold);
            self.repair = Some(Repair {
                until: now + self.repair_hold,
                at_the_latest,
            });
        }
        self.outdated.meanings = true;
        self.refresh_overrides();
    }

    pub(super) fn refresh_overrides(&mut self) {
        let mut sources = self.interfaces.routes();
        for destination in self.source_specific.keys() {
            sources
                .entry(destination.prefix)
                .or_insert(Source::Routed(Via::Other));
        }
        let current: HashMap<_, _> = sources
            .into_iter()
            .map(|(prefix, source)| {
                (
                    prefix,
                    self.intent.sources.acquire(source, &self.interfaces),
                )
            })
            .collect();
        let former = std::mem::replace(&mut self.intent.overrides, current.clone());
        for (&prefix, &source) in &former {
            self.intent.sources.release(source);
            if !current.contains_key(&prefix) {
                self.remove_kernel_route(prefix, None, None);
            }
        }
        for &prefix in former.keys().chain(current.keys()) {
            if former.get(&prefix) != current.get(&prefix) {
                self.redecide(prefix);
            }
        }
    }
}
