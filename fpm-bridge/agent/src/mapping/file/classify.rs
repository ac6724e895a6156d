//! Decides which packets the switch gets. All others are the kernel's, and an exception says why.

use std::collections::BTreeSet;
use std::net::IpAddr;

use fib::classifier::{
    self, Classifier, FamilyClassifier, MOST_NEXT_HOPS, MOST_RULES, PortClassifier, Rule,
};
use fib::{Exception, Fate, Port, Scope, UNNUMBERED_GATEWAY};
use ipnet::IpNet;
use net::Family;

use super::{Fib, FileMapping, Phase};
use crate::PortConfig;

#[derive(Default)]
pub(super) struct Classification {
    pub is_outdated: bool,
    /// Whether the switch has refused an entry that is not a route, and has not had everything since.
    pub has_refusals: bool,
    /// It was worked out while the switch was behind, so it must be worked out again.
    is_provisional: bool,
    exceptions: BTreeSet<Exception>,
    /// The exceptions that the classifier must test for. The others fail its route lookup.
    enforced: BTreeSet<Exception>,
    next_hops: BTreeSet<(u32, IpAddr)>,
}

impl FileMapping {
    /// The packets that the kernel forwards, and why.
    pub fn exceptions(&self) -> &BTreeSet<Exception> {
        &self.classification.exceptions
    }

    /// The classifier, if it may have changed. It takes packets from the switch at once, and gives it more only
    /// when it has all their entries.
    pub fn take_classifier(&mut self, fib: &Fib) -> Option<Classifier> {
        let state = &self.classification;
        if !(state.is_outdated || state.is_provisional)
            || matches!(self.phase, Phase::Starting | Phase::Adopting)
        {
            return None;
        }
        let is_current = self.is_current();
        if !state.is_outdated && !is_current {
            return None;
        }
        self.classification.has_refusals &= !is_current || self.entities.refused() > 0;
        let (mut next_hops, (mut enforced, mut listed)) =
            (self.usable_next_hops(fib), self.find_exceptions(fib));
        if next_hops.len() > MOST_NEXT_HOPS {
            enforced.insert(Exception::new(
                Scope::default(),
                format!("there are more than {MOST_NEXT_HOPS} next hops"),
            ));
            next_hops.clear();
        }
        if !is_current && self.phase == Phase::Current {
            next_hops.retain(|hop| self.classification.next_hops.contains(hop));
            enforced.append(&mut self.classification.enforced);
        }
        let ports = self
            .ports
            .iter()
            .filter_map(|port| self.classify_port(fib, port, &enforced, &mut listed))
            .collect();
        self.classification = Classification {
            is_outdated: false,
            is_provisional: !is_current,
            has_refusals: self.classification.has_refusals,
            exceptions: &enforced | &listed,
            enforced,
            next_hops: next_hops.clone(),
        };
        Some(Classifier { ports, next_hops })
    }

    fn usable_next_hops(&self, fib: &Fib) -> BTreeSet<(u32, IpAddr)> {
        let (interfaces, mut usable) = (fib.interfaces(), BTreeSet::new());
        let neighbors = interfaces.neighbors();
        let groups = self
            .groups
            .values()
            .filter(|group| group.actions.iter().any(Option::is_some));
        for hop in groups
            .flat_map(|group| &group.hops)
            .filter(|hop| neighbors.contains_key(&(hop.port, hop.address)))
        {
            let Some(ifindex) = interfaces.ifindex(hop.port) else {
                continue;
            };
            usable.insert((ifindex, hop.address));
            // The kernel's route may have the IPv6 gateway that zebra calls by this address.
            if hop.address == UNNUMBERED_GATEWAY {
                let same = neighbors
                    .iter()
                    .filter(|((port, _), mac)| (*port, **mac) == (hop.port, hop.mac));
                usable.extend(same.map(|((_, address), _)| (ifindex, *address)));
            }
        }
        usable
    }

    /// The exceptions that the classifier must test for, and those that are only to be listed.
    fn find_exceptions(&self, fib: &Fib) -> (BTreeSet<Exception>, BTreeSet<Exception>) {
        let of_namespace = self.offload.exceptions.iter();
        let widened = |it: &Exception| {
            self.widen(&it.scope)
                .into_iter()
                .map(|scope| Exception::new(scope, &it.reason))
                .collect::<Vec<_>>()
        };
        let mut enforced: BTreeSet<_> = of_namespace.flat_map(widened).collect();
        let mut listed = BTreeSet::new();
        let on_ports: BTreeSet<_> = fib.unsupported_on_ports().take(MOST_RULES + 1).collect();
        for exception in fib.exceptions() {
            let prefix = exception
                .scope
                .destination
                .filter(|prefix| on_ports.contains(prefix));
            enforced
                .extend(prefix.map(|it| Exception::new(Scope::destination(it), &exception.reason)));
            listed.extend(prefix.is_none().then_some(exception));
        }
        let is_enforced = |prefix: &&IpNet| {
            enforced
                .iter()
                .any(|it| it.scope == Scope::destination(**prefix))
        };
        let unlisted: Vec<_> = on_ports.iter().filter(|it| !is_enforced(it)).collect();
        enforced.extend(unlisted.into_iter().map(|it| {
            Exception::new(
                Scope::destination(*it),
                "only the kernel can apply its route",
            )
        }));

        let links = &fib.interfaces().view().links;
        for PortConfig {
            interface, port, ..
        } in &self.ports
        {
            let name = classifier::switch_interface(*port);
            if !links.values().any(|link| link.name == name && link.up) {
                let reason = format!(
                    "{name}, which must lead to the switch's port {port}, is missing or down"
                );
                let scopes = self
                    .widen(&Scope::egress(interface))
                    .into_iter()
                    .chain([Scope::ingress(interface)]);
                enforced.extend(scopes.map(|scope| Exception::new(scope, &reason)));
            }
        }

        let of_all = match self.phase {
            Phase::Lost => Some("the bridge has no connection to the switch".into()),
            Phase::Filling => Some("the switch does not have all routes yet".into()),
            _ if self.classification.has_refusals => {
                Some("the switch has refused an entry of the mapping".into())
            }
            _ if on_ports.len() > MOST_RULES => {
                Some(format!("more than {MOST_RULES} routes are the kernel's"))
            }
            _ => self.shared_problem.clone(),
        };
        enforced.extend(of_all.map(|reason| Exception::new(Scope::default(), reason)));
        for family in Family::ALL {
            let of_family = |reason: &str| Exception::new(Scope::family(family), reason);
            let groups = || {
                self.groups
                    .values()
                    .filter(|group| group.families[family as usize])
            };
            let Some(table) = &self.file.routes[family as usize] else {
                listed.extend(
                    groups()
                        .next()
                        .map(|_| of_family("the mapping has no route entry for this family")),
                );
                continue;
            };
            if self.routes.is_full(family)
                || self
                    .routes
                    .with_fate(family, Fate::TableFull)
                    .next()
                    .is_some()
            {
                enforced.insert(of_family("the switch has refused some routes"));
            }
            if table.drop.is_none() {
                let blackholes = self
                    .routes
                    .with_fate(family, Fate::Blackhole)
                    .take(MOST_RULES);
                listed.extend(blackholes.map(|it| {
                    Exception::new(
                        Scope::destination(it),
                        "the mapping has no drop entry for this blackhole route",
                    )
                }));
            }
            for (group, reason) in
                groups().filter_map(|group| Some((group, group.problem.as_ref()?)))
            {
                let scopes = group
                    .ports
                    .iter()
                    .filter_map(|port| Some(Scope::egress(self.interface(*port)?).of(family)));
                enforced.extend(scopes.map(|scope| Exception::new(scope, reason)));
            }
        }
        (enforced, listed)
    }

    /// The switch may choose another of a route's next hops than the kernel does. So a scope that has one of them
    /// must have them all.
    fn widen(&self, scope: &Scope) -> BTreeSet<Scope> {
        let plain = Scope {
            multipath: false,
            ..scope.clone()
        };
        let mut scopes = BTreeSet::from_iter((!scope.multipath).then(|| plain.clone()));
        let names = |ports: &'_ [Port]| {
            Vec::from_iter(ports.iter().filter_map(|port| self.interface(*port)))
        };
        for group in self.groups.values().filter(|group| group.is_multipath) {
            let names = names(&group.ports);
            let is_of_family = scope
                .families()
                .any(|family| group.families[family as usize]);
            if is_of_family
                && scope
                    .egress
                    .as_deref()
                    .map_or(scope.multipath, |it| names.contains(&it))
            {
                scopes.extend(names.into_iter().map(|name| Scope {
                    egress: Some(name.into()),
                    ..plain.clone()
                }));
            }
        }
        scopes
    }

    fn classify_port(
        &self,
        fib: &Fib,
        port: &PortConfig,
        enforced: &BTreeSet<Exception>,
        listed: &mut BTreeSet<Exception>,
    ) -> Option<PortClassifier> {
        let links = &fib.interfaces().view().links;
        let find = |name: &str| links.iter().find(|(_, link)| link.name == name);
        let (own, name) = (
            Scope::ingress(&port.interface),
            classifier::switch_interface(port.port),
        );
        let (&ifindex, _) = find(&port.interface)?;
        let (&switch_ifindex, _) = find(&name).filter(|(_, link)| link.up)?;
        let names = self
            .ports
            .iter()
            .flat_map(|it| [it.interface.clone(), classifier::switch_interface(it.port)]);
        let links = names.filter_map(|name| find(&name));
        let (mtu, mtu_ifindex) = links.map(|(ifindex, link)| (link.mtu, *ifindex)).min()?;

        let offload = &self.offload;
        let own_prefixes = offload
            .own_addresses
            .iter()
            .map(|it| IpAddr::from(*it).into())
            .chain(offload.own_prefixes.iter().copied());
        let martians = own_prefixes
            .filter(|it: &IpNet| it.addr().is_ipv4())
            .map(Scope::source);
        let redirected = offload
            .ports
            .get(&port.interface)
            .into_iter()
            .flat_map(|it| &it.redirected);
        let redirected = redirected.map(|it| Scope {
            egress: Some(port.interface.clone()),
            ..Scope::source(*it)
        });
        let scopes: Vec<_> = (enforced.iter().map(|it| it.scope.clone()))
            .chain(offload.unforwarded.iter().flat_map(|it| self.widen(it)))
            .chain(martians)
            .chain(redirected)
            .filter(|it| it.mac.is_none() && it.intersection(&own).is_some())
            .collect();
        let of_family = |family: Family| {
            let drops = self.file.routes[family as usize].as_ref()?.drop.is_some();
            let rule = |scope: &Scope| {
                let egress = scope
                    .egress
                    .as_ref()
                    .map(|name| find(name).map_or(0, |(ifindex, _)| *ifindex));
                Rule {
                    source: scope.source,
                    destination: scope.destination,
                    egress,
                }
            };
            let rules: BTreeSet<_> = scopes
                .iter()
                .filter(|it| it.families().any(|it| it == family))
                .map(rule)
                .collect();
            if rules.len() > MOST_RULES {
                let reason =
                    format!("its exceptions and own addresses need more than {MOST_RULES} rules");
                listed.insert(Exception::new(own.clone().of(family), reason));
            }
            let reassembles = offload.reassembled.contains(&family);
            (rules.len() <= MOST_RULES && !rules.contains(&Rule::default())).then_some(
                FamilyClassifier {
                    family,
                    drops,
                    reassembles,
                    rules,
                },
            )
        };
        Some(PortClassifier {
            ifindex,
            switch_ifindex,
            mtu,
            mtu_ifindex,
            families: Family::ALL.into_iter().filter_map(of_family).collect(),
        })
    }

    pub(super) fn interface(&self, port: Port) -> Option<&str> {
        Some(&self.ports.iter().find(|it| it.port == port)?.interface)
    }
}
