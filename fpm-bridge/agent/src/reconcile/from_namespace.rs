//! What the watcher of the whole namespace tells the reconciler: the routes that zebra did not install,
//! and the packets that exceptions punt through routes and ports.

use std::collections::BTreeMap;
use std::time::Instant;

use fib::interfaces::LOOPBACK;
use fib::namespace::routes::{BestRoute, FRR_METRIC, PrefixSet};
use fib::{Action, Exception, NextHop, Scope};
use ipnet::IpNet;
use net::Family;

use super::origins::{Origin, Resolution};
use super::paths::Encapsulators;
use super::{FEW_ROUTES, Reconciler};
use crate::mapping::{Mapping, Punts};

/// The routes beyond these are listed as one exception.
const MOST_LISTED_ROUTES: usize = 1000;

/// The routes that zebra did not install, by whether they are preferred to one that it did.
#[derive(Default)]
pub(super) struct KernelRoutes {
    pub before_frr: Vec<(IpNet, Origin)>,
    pub after_frr: Vec<(IpNet, Origin)>,
}

impl<M: Mapping> Reconciler<M> {
    /// Takes the kernel's own choice for every prefix that has a route that zebra did not install.
    /// From the first call on, what zebra says of such routes does not count.
    pub(crate) fn handle_kernel_routes(&mut self, choices: BTreeMap<IpNet, BestRoute>) {
        let mut routes = KernelRoutes::default();
        for (prefix, choice) in choices {
            let list = match choice.metric > FRR_METRIC {
                true => &mut routes.after_frr,
                false => &mut routes.before_frr,
            };
            list.push((prefix, origin(choice, &mut self.interfaces.encapsulators)));
        }
        self.kernel_routes = Some(routes);
        self.refresh_overrides();
    }

    /// Takes the prefixes that FRR had routes to when the bridge started. Whatever else the switch is
    /// first found to hold went while no bridge was watching.
    pub fn handle_installed(&mut self, installed: PrefixSet) {
        self.installed = Some(installed);
    }

    /// Takes the packets that exceptions punt. It returns whether so many further routes must be
    /// rewritten that it will take a while.
    pub(crate) fn handle_punts(&mut self, punts: Punts, now: Instant) -> bool {
        let Punts {
            routes,
            ports,
            misses,
        } = punts;
        self.punts_misses = misses;
        if self.interfaces.punts != ports {
            self.interfaces.punts = ports;
            self.follow_interfaces(now);
        }
        let is_slow = routes.exceeds(&self.intent.punts) && self.routes() > FEW_ROUTES;
        if self.intent.punts != routes {
            self.intent.punts = routes;
            self.deferred.punts = true;
            self.refresh_overrides();
        }
        is_slow
    }

    /// The exceptions that single routes cause, and refused routes.
    pub(crate) fn exceptions(&self) -> Vec<Exception> {
        let of_route = |prefix: &IpNet| {
            let reason = self.why_unsupported(*prefix)?;
            // A default route has only the destinations that no other has, so it keeps its prefix.
            let scope = Scope {
                destination: Some(*prefix),
                ..Scope::family(Family::of(prefix))
            };
            Some(Exception::new(scope, reason))
        };
        let mut prefixes = self.intent.unsupported.iter();
        let listed = prefixes.by_ref().take(MOST_LISTED_ROUTES);
        let mut exceptions: Vec<_> = listed.filter_map(of_route).collect();
        if let more @ 1.. = prefixes.len() {
            let reason =
                format!("{more} further routes, which `show routes` lists, are the kernel's");
            exceptions.push(Exception::new(Scope::default(), reason));
        }
        for family in Family::ALL
            .into_iter()
            .filter(|it| self.overflow.has_any(*it))
        {
            let reason = "the switch has refused some routes, which the kernel has";
            exceptions.push(Exception::new(Scope::family(family), reason));
        }
        exceptions
    }

    /// The prefixes whose routes only the kernel can apply, although they may send a packet out of a port.
    pub(crate) fn unsupported_on_ports(&self) -> impl Iterator<Item = IpNet> {
        let origins = &self.intent.origins;
        let action = |prefix: &IpNet| {
            origins
                .origin(self.intent.origin_of(prefix, self.routes.get(prefix)?)?)
                .action(&origins.objects)
        };
        self.intent
            .unsupported
            .iter()
            .copied()
            .filter(move |prefix| match action(prefix) {
                Some(Action::Forward(hops)) => hops
                    .iter()
                    .any(|hop| hop.encapsulated || self.interfaces.port(hop.ifindex).is_some()),
                _ => true,
            })
    }

    /// Says why the kernel gets a route's packets, unless the route only leads to the router itself.
    fn why_unsupported(&self, prefix: IpNet) -> Option<String> {
        let origins = &self.intent.origins;
        let id = self.intent.origin_of(&prefix, self.routes.get(&prefix)?)?;
        let name = |ifindex| {
            let link = self.interfaces.view().links.get(&ifindex);
            link.map_or("an interface", |link| &link.name)
        };
        if let Resolution::Paths(members) = origins.resolution(id) {
            let port = self.intent.punts.ambiguous_port(members)?;
            let interface = name(self.interfaces.ifindex(port)?);
            return Some(format!(
                "{interface} has several IPv6 gateways, which FPM without next-hop objects calls 169.254.0.1"
            ));
        }
        let action = match origins.origin(id) {
            Origin::Unsupported(reason) => return reason.clone(),
            Origin::Kernel(Action::Local) => return None,
            origin => origin.action(&origins.objects),
        };
        let Some(action) = action else {
            return Some(
                "zebra has not sent its route's next-hop object; configure `no fpm use-next-hop-groups`"
                    .into(),
            );
        };
        let Action::Forward(hops) = action else {
            return Some(
                "FRR's route to it has an MTU, or is of a kind that only the kernel has".into(),
            );
        };
        let hops = Vec::from_iter(
            hops.into_iter()
                .filter(|hop| self.interfaces.path(hop).is_none()),
        );
        if hops.iter().any(|hop| hop.encapsulated) {
            return Some("its route encapsulates packets".into());
        }
        let outside = hops
            .iter()
            .find(|hop| self.interfaces.port(hop.ifindex).is_none())?;
        let is_own = hops.iter().all(|hop| hop.ifindex == LOOPBACK);
        (!is_own).then(|| {
            format!(
                "its route leaves by {}, which is not a port of the switch",
                name(outside.ifindex)
            )
        })
    }
}

impl KernelRoutes {
    pub fn next_hops(&self) -> impl Iterator<Item = NextHop> {
        let origins = self.before_frr.iter().chain(&self.after_frr);
        origins.flat_map(|(_, origin)| match origin {
            Origin::Kernel(action) => action.next_hops().to_vec(),
            _ => Vec::new(),
        })
    }
}

fn origin(choice: BestRoute, encapsulators: &mut Encapsulators) -> Origin {
    let mut encapsulations = choice.encapsulations.iter().cloned();
    let canonical = |hop: &NextHop| {
        let encapsulation = encapsulations.next().flatten();
        Some(NextHop {
            // A switch keeps IPv4 neighbours at their mapped addresses, so both spellings must be one.
            gateway: hop.gateway.map(|gateway| gateway.to_canonical()),
            ifindex: encapsulation.map_or(hop.ifindex, |it| encapsulators.add((hop.ifindex, it))),
            ..*hop
        })
    };
    match (&choice.action, choice.exception()) {
        (Action::Local | Action::Broadcast, _) => Origin::LOCAL,
        (_, reason @ Some(_)) => Origin::Unsupported(reason),
        (action, None) => Origin::Kernel(action.filter_map(canonical)),
    }
}
