//! What the kernel tells the reconciler.

use std::time::Instant;

use foldhash::HashMap;
use ipnet::IpNet;

use super::sources::{Source, SourceId};
use super::{Reconciler, Repair};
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

    pub(super) fn follow_interfaces(&mut self, now: Instant) {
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
        let (mut overrides, mut fallbacks) = (self.interfaces.routes(), HashMap::default());
        if let Some(kernel) = &self.kernel_routes {
            // An address is the router's own from its announcement on, which comes before its route.
            overrides.retain(|_, source| *source == Source::Local);
            for (prefix, source) in &kernel.before_frr {
                overrides.entry(*prefix).or_insert_with(|| source.clone());
            }
            fallbacks.extend(kernel.after_frr.iter().cloned());
        }
        for destination in self.source_specific.keys() {
            if overrides.get(&destination.prefix) != Some(&Source::Local) {
                let reason = "it has a route for one source prefix".into();
                overrides.insert(destination.prefix, Source::Special(Some(reason)));
            }
        }
        // A prefix that is handed over needs an entry even if it has no route.
        for prefix in &self.intent.handover.prefixes {
            fallbacks.entry(*prefix).or_insert(Source::Special(None));
        }

        let (overrides, fallbacks) = (self.acquire_all(overrides), self.acquire_all(fallbacks));
        let mut changed = Vec::new();
        for (current, former) in [
            (
                overrides.clone(),
                std::mem::replace(&mut self.intent.overrides, overrides),
            ),
            (
                fallbacks.clone(),
                std::mem::replace(&mut self.intent.fallbacks, fallbacks),
            ),
        ] {
            former
                .values()
                .for_each(|source| self.intent.sources.release(*source));
            let prefixes = former.keys().chain(current.keys()).copied();
            changed.extend(prefixes.filter(|prefix| former.get(prefix) != current.get(prefix)));
        }
        for prefix in changed {
            if !self.intent.overrides.contains_key(&prefix) {
                self.remove_kernel_route(prefix, None, None);
            }
            self.redecide(prefix);
        }
    }

    fn acquire_all(&mut self, sources: HashMap<IpNet, Source>) -> HashMap<IpNet, SourceId> {
        let acquire = |(prefix, source)| {
            (
                prefix,
                self.intent.sources.acquire(source, &self.interfaces),
            )
        };
        sources.into_iter().map(acquire).collect()
    }
}
