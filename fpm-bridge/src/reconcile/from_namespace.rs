//! What the watcher of the whole namespace tells the reconciler: the routes that zebra did not install,
//! and what exceptions need of the base's tables.

use std::collections::BTreeMap;
use std::time::Instant;

use fib::namespace::routes::{Choice, FRR_METRIC, PrefixSet};
use fib::{Action, Exception, Scope};
use ipnet::IpNet;

use super::sources::{Meaning, Source};
use super::{FEW_ROUTES, Handover, Reconciler};
use crate::fpm::{NextHop, Via};
use crate::tables::Family;

/// The routes beyond these are listed as one exception.
const MOST_LISTED_ROUTES: usize = 1000;

/// The routes that zebra did not install, by whether they are preferred to one that it did.
#[derive(Default)]
pub(super) struct KernelRoutes {
    pub before_frr: Vec<(IpNet, Source)>,
    pub after_frr: Vec<(IpNet, Source)>,
}

impl Reconciler {
    /// Takes the kernel's own choice for every prefix that has a route of another maker than zebra.
    /// From the first call on, zebra's word on such routes does not count.
    pub(crate) fn handle_kernel_routes(&mut self, choices: BTreeMap<IpNet, Choice>) {
        let mut routes = KernelRoutes::default();
        for (prefix, choice) in choices {
            let list = match choice.metric > FRR_METRIC {
                true => &mut routes.after_frr,
                false => &mut routes.before_frr,
            };
            list.push((prefix, source(choice)));
        }
        self.kernel_routes = Some(routes);
        self.refresh_overrides();
    }

    /// Takes the prefixes that FRR had routes to when the bridge started. Whatever else the switch is
    /// first found to hold went while no bridge was watching.
    pub(crate) fn handle_installed(&mut self, installed: PrefixSet) {
        self.installed = Some(installed);
    }

    /// Takes what exceptions need of the base's tables. True if it hands over further routes, which
    /// will take a while.
    pub(crate) fn handle_handover(&mut self, handover: Handover, now: Instant) -> bool {
        let Handover {
            routes,
            ports,
            misses,
        } = handover;
        self.hands_over_misses = misses;
        if self.interfaces.handover != ports {
            self.interfaces.handover = ports;
            self.follow_interfaces(now);
        }
        let is_slow = routes.exceeds(&self.intent.handover) && self.routes() > FEW_ROUTES;
        if self.intent.handover != routes {
            self.intent.handover = routes;
            self.outdated.handover = true;
            self.refresh_overrides();
        }
        is_slow
    }

    /// The exceptions that single routes cause, and a full table.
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
            let reason = "the route table is full, and the kernel has the routes that do not fit";
            exceptions.push(Exception::new(Scope::family(family), reason));
        }
        exceptions
    }

    /// None for a route that only leads to the router itself.
    fn why_unsupported(&self, prefix: IpNet) -> Option<String> {
        const LOOPBACK: u32 = 1;
        let sources = &self.intent.sources;
        let id = self.intent.source_of(&prefix, self.routes.get(&prefix)?)?;
        let name = |ifindex| {
            let link = self.interfaces.view().links.get(&ifindex);
            link.map_or("an interface", |link| &link.name)
        };
        if let Meaning::Paths(members) = sources.meaning(id) {
            let port = self.intent.handover.ambiguous_port(members)?;
            let interface = name(self.interfaces.ifindex(port)?);
            return Some(format!(
                "{interface} has several IPv6 gateways, which FPM without next-hop objects calls 169.254.0.1"
            ));
        }
        let via = match sources.source(id) {
            Source::Special(reason) => return reason.clone(),
            Source::Routed(via) | Source::Kernel(via) => sources.objects.expand(via)?,
            Source::Local => return None,
        };
        let Via::NextHops(hops) = via else {
            return Some(
                "FRR's route to it has an MTU, or is of a kind that only the kernel has".into(),
            );
        };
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

fn source(choice: Choice) -> Source {
    let next_hop = |hop: NextHop| NextHop {
        gateway: hop.gateway.map(|gateway| gateway.to_canonical()),
        ..hop
    };
    let exception = choice.exception();
    match choice.action {
        Action::Local | Action::Broadcast => Source::Local,
        _ if exception.is_some() => Source::Special(exception),
        Action::Forward(hops) => {
            Source::Routed(Via::NextHops(hops.into_iter().map(next_hop).collect()))
        }
        Action::Blackhole => Source::Routed(Via::Blackhole),
        Action::Reject => Source::Routed(Via::Unreachable),
        Action::Kernel(_) => Source::Routed(Via::Other),
    }
}
