//! What the kernel tells the reconciler.

use std::time::Instant;

use fib::interfaces::Event;
use foldhash::HashMap;
use ipnet::IpNet;

use super::origins::{Origin, OriginId};
use super::{Reconciler, Repair};
use crate::PortConfig;
use crate::mapping::{Mapping, Object};

impl<M: Mapping> Reconciler<M> {
    /// Takes the kernel's announcements. The first must be a snapshot, before any other input.
    pub fn handle_kernel(&mut self, events: impl IntoIterator<Item = Event>, now: Instant) {
        let mut interfaces_changed = false;
        for event in events {
            match event {
                Event::Neighbor(ifindex, address, neighbor) => {
                    if let Some(key) = self
                        .interfaces
                        .neighbor_key(&self.mapping, ifindex, address)
                    {
                        let action = neighbor.map(|it| self.mapping.neighbor_action(it.mac));
                        self.shadow.want(key, action);
                    }
                }
                Event::RouteRemoved {
                    prefix,
                    ifindex,
                    gateway,
                } => self.remove_learned_route(prefix, ifindex, gateway),
                Event::LinkDisabled(ifindex) => self.flush_learned_routes(ifindex, |_| true),
                Event::AddressRemoved(address) => {
                    interfaces_changed = true;
                    if self.interfaces.is_last_ipv4_address(&address) {
                        self.flush_learned_routes(address.ifindex, |prefix| {
                            prefix.addr().is_ipv4()
                        });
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

    /// Takes another list of the switch's ports.
    pub(crate) fn handle_ports(&mut self, ports: &[PortConfig], now: Instant) {
        self.interfaces.set_ports(ports);
        self.follow_interfaces(now);
    }

    pub(super) fn follow_interfaces(&mut self, now: Instant) {
        let of_interfaces = |key: &M::Key| {
            matches!(
                self.mapping.object(key),
                Object::Ports | Object::Neighbor(..)
            )
        };
        self.shadow
            .want_only(of_interfaces, self.interfaces.entries(&self.mapping));

        let mut lost = self
            .intent
            .groups
            .set_live_ports(self.interfaces.live_ports());
        let dead_paths = (self.intent.carried).dead(&self.intent.paths, self.interfaces.view());
        lost.extend(self.intent.groups.set_dead_paths(dead_paths));
        if !lost.is_empty() {
            self.intent.lost_ports.append(&mut lost);
            let limit = now + self.grace.max(self.repair_hold);
            self.repair = Some(Repair {
                until: now + self.repair_hold,
                limit,
            });
        }
        self.deferred.resolutions = true;
        self.refresh_overrides();
    }

    /// Works out again which of the kernel's routes come before zebra's, and which after.
    pub(super) fn refresh_overrides(&mut self) {
        let (mut overrides, mut fallbacks) = (self.interfaces.routes(), HashMap::default());
        if let Some(kernel) = &self.kernel_routes {
            // An address is the router's own from its announcement on, which comes before its route.
            overrides.retain(|_, origin| *origin == Origin::LOCAL);
            for (prefix, origin) in &kernel.before_frr {
                overrides.entry(*prefix).or_insert_with(|| origin.clone());
            }
            fallbacks.extend(kernel.after_frr.iter().cloned());
        }
        for destination in self.source_specific.keys() {
            if overrides.get(&destination.prefix) != Some(&Origin::LOCAL) {
                let reason = "it has a route for one source prefix".into();
                overrides.insert(destination.prefix, Origin::Unsupported(Some(reason)));
            }
        }
        // A punted prefix needs an entry even if it has no route.
        for prefix in &self.intent.punts.prefixes {
            fallbacks
                .entry(*prefix)
                .or_insert(Origin::Unsupported(None));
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
                .for_each(|origin| self.intent.origins.release(*origin));
            let prefixes = former.keys().chain(current.keys()).copied();
            changed.extend(prefixes.filter(|prefix| former.get(prefix) != current.get(prefix)));
        }
        for prefix in changed {
            if !self.intent.overrides.contains_key(&prefix) {
                self.remove_learned_route(prefix, None, None);
            }
            self.redecide(prefix);
        }
    }

    fn acquire_all(&mut self, origins: HashMap<IpNet, Origin>) -> HashMap<IpNet, OriginId> {
        let acquire = |(prefix, origin)| {
            (
                prefix,
                self.intent.origins.acquire(origin, &self.interfaces),
            )
        };
        origins.into_iter().map(acquire).collect()
    }
}
