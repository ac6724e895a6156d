//! The forwarded packets that netfilter does anything to, other than accept them.

use std::collections::BTreeSet;
use std::net::{Ipv4Addr, Ipv6Addr};
use std::ops::RangeInclusive;

use ipnet::{IpNet, Ipv4Subnets, Ipv6Subnets};
use net::Family;

use super::Offload;
use crate::features::filter_covers;
use crate::namespace::Namespace;
use crate::namespace::firewall::{Chain, Field, Hook, Interface, Statement, Table, Test};
use crate::{Exception, Scope};

/// A match that would split a rule into more scopes than these does not narrow it.
const MOST_SCOPES: usize = 64;

/// With `has_filter`, the switch has the rules of nftables for routed packets. This returns the exceptions of the
/// chains on devices.
pub(super) fn assess(
    namespace: &Namespace,
    has_filter: bool,
    offload: &mut Offload,
) -> BTreeSet<Exception> {
    let (mut found, mut of_devices, mut tracked) =
        (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    for (index, table) in namespace.firewall().enumerate() {
        let is_filtered =
            |hook| has_filter && index < namespace.nftables.len() && filter_covers(hook);
        if table.tracks_connections() {
            (offload.reassembled).extend(Scope::family(table.family).families());
        }
        for (name, chain) in &table.chains {
            // A bridge's ports have exceptions of their own.
            let sees_transit = |hook: &_| {
                !matches!(hook, Hook::Input | Hook::Output | Hook::Bridge) && !is_filtered(*hook)
            };
            let Some(hook) = chain.hook.filter(sees_transit) else {
                continue;
            };
            let mut walk = Walk {
                namespace,
                table,
                hook,
                base: name,
                accepted: Vec::new(),
                visited: BTreeSet::new(),
                found: match hook {
                    Hook::Ingress | Hook::Egress => &mut of_devices,
                    _ => &mut found,
                },
                tracked: &mut tracked,
            };
            walk.base_chain(chain);
        }
    }
    found.extend(of_devices.iter().cloned());
    // The kernel judges a connection by what it has seen of both directions.
    for exception in &found {
        let scope = &exception.scope;
        for family in scope.families().filter(|family| tracked.contains(family)) {
            let replies = scope.replies().of(family);
            if !found.iter().any(|other| other.scope.contains(&replies)) {
                let reason = format!("connection tracking must see the replies for {scope}");
                offload.except(replies, reason);
            }
        }
    }
    for exception in &found {
        let is_wider = |other: &Exception| {
            other != exception
                && other.reason == exception.reason
                && other.scope.contains(&exception.scope)
        };
        // The search is quadratic, and a very long list is widened before it is used.
        if found.len() > 4 * MOST_SCOPES || !found.iter().any(is_wider) {
            offload.exceptions.insert(exception.clone());
        }
    }
    of_devices
}

/// Follows one hooked chain, and the chains that it jumps to.
struct Walk<'a> {
    namespace: &'a Namespace,
    table: &'a Table,
    hook: Hook,
    base: &'a str,
    /// The packets that earlier rules have certainly accepted.
    accepted: Vec<Scope>,
    visited: BTreeSet<(&'a str, Scope)>,
    found: &'a mut BTreeSet<Exception>,
    /// The families in which a rule for forwarded packets depends on their connection.
    tracked: &'a mut BTreeSet<Family>,
}

impl<'a> Walk<'a> {
    fn base_chain(&mut self, chain: &'a Chain) {
        let mut scopes = vec![Scope::family(self.table.family)];
        let devices = chain.devices.clone();
        match self.hook {
            Hook::Ingress => _ = self.narrow(&mut scopes, &Test::Ingress(devices), false),
            Hook::Egress => _ = self.narrow(&mut scopes, &Test::Egress(devices), false),
            _ => {}
        }
        // After a rule that can skip to the policy, no later one is certain to be reached.
        let mut is_certain = true;
        let mut jumps = Vec::new();
        for rule in &chain.rules {
            let accepted = self.rule(rule, scopes.clone(), &mut jumps);
            while let Some((name, scope)) = jumps.pop() {
                let rules = self.table.chains.get(name).map(|chain| &chain.rules);
                if self.visited.insert((name, scope.clone())) {
                    for rule in rules.into_iter().flatten() {
                        self.rule(rule, vec![scope.clone()], &mut jumps);
                    }
                }
            }
            if is_certain {
                self.accepted.extend(accepted);
            }
            use Statement::{Goto, Return};
            is_certain &= !matches!(rule.last(), Some(Return | Goto(_)));
        }
        if chain.drops {
            self.except(&scopes, "drops by default");
        }
    }

    /// Returns the packets that the rule is certain to accept.
    fn rule(
        &mut self,
        rule: &'a [Statement],
        mut scopes: Vec<Scope>,
        jumps: &mut Vec<(&'a str, Scope)>,
    ) -> Vec<Scope> {
        let mut is_exact = true;
        for statement in rule {
            let mut jump = |name: &'a str| jumps.extend(scopes.iter().map(|it| (name, it.clone())));
            match statement {
                Statement::Match(test) => is_exact &= self.narrow(&mut scopes, test, false),
                Statement::MatchNot(test) => is_exact &= self.narrow(&mut scopes, test, true),
                Statement::Accept if is_exact => return scopes,
                Statement::Accept | Statement::Return => {}
                Statement::Jump(name) | Statement::Goto(name) => jump(name),
                Statement::Track => self.track(&scopes),
                Statement::Counter
                | Statement::Count
                | Statement::Alter
                | Statement::Drop
                | Statement::Reject => {
                    self.except(&scopes, "has a rule for them");
                }
                Statement::Dispatch => {
                    let chains = self.table.chains.iter();
                    let unhooked = chains.filter(|(_, chain)| chain.hook.is_none());
                    unhooked.for_each(|(name, _)| jump(name));
                    self.except(&scopes, "has a rule for them");
                }
                Statement::Masquerade => {
                    self.track(&scopes);
                    self.except(&scopes, "masquerades");
                }
                // The replies to a translated packet can have any addresses.
                Statement::Unknown(what) => {
                    for family in scopes.iter().flat_map(Scope::families) {
                        let reason = format!("{} uses {what}", self.table.describe(self.base));
                        (self.found).insert(Exception::new(Scope::family(family), reason));
                    }
                }
            }
        }
        Vec::new()
    }

    fn track(&mut self, scopes: &[Scope]) {
        self.tracked.extend(scopes.iter().flat_map(Scope::families));
    }

    fn except(&mut self, scopes: &[Scope], doing: &str) {
        let reason = format!("{} {doing}", self.table.describe(self.base));
        for scope in scopes {
            for part in self.not_accepted(scope) {
                self.found.insert(Exception::new(part, &reason));
            }
        }
    }

    /// A scope without the families and the incoming interfaces that are accepted whole.
    fn not_accepted(&self, scope: &Scope) -> Vec<Scope> {
        let is_open = |part: &Scope| !self.accepted.iter().any(|done| done.contains(part));
        let split = |scope: &Scope, conditions: Vec<Scope>| {
            let all: Vec<_> = (conditions.iter())
                .filter_map(|it| scope.intersection(it))
                .collect();
            match all.iter().all(is_open) {
                true => vec![scope.clone()],
                false => all.into_iter().filter(is_open).collect(),
            }
        };
        if self.accepted.is_empty() {
            return vec![scope.clone()];
        }
        let links = || (self.namespace.links.values()).map(|link| Scope::ingress(&link.name));
        let by_family = split(scope, Family::ALL.map(Scope::family).into());
        (by_family.iter())
            .flat_map(|part| split(part, links().collect()))
            .collect()
    }

    /// Narrows `scopes` to the packets that may pass a test. It returns whether all that are left do.
    fn narrow(&self, scopes: &mut Vec<Scope>, test: &Test, negated: bool) -> bool {
        let links = |wanted: &[Interface], scope: fn(&str) -> Scope| {
            let links = self.namespace.links.iter();
            let named = links.filter(|(ifindex, link)| {
                negated != wanted.iter().any(|it| it.matches(**ifindex, &link.name))
            });
            named.map(|(_, link)| scope(&link.name)).collect()
        };
        let (passing, is_exact): (Vec<Scope>, _) = match test {
            Test::Family(wanted) => {
                let families = Family::ALL.into_iter();
                let passing = families.filter(|family| negated != wanted.contains(family));
                (passing.map(Scope::family).collect(), true)
            }
            Test::Ingress(wanted) if self.hook.knows_ingress() || !negated => {
                (links(wanted, Scope::ingress), self.hook.knows_ingress())
            }
            Test::Egress(wanted) if self.hook.knows_egress() => {
                (links(wanted, Scope::egress), true)
            }
            Test::Field(Field::Source(family), ranges) if !negated => {
                (prefixes(*family, ranges).map(Scope::source).collect(), true)
            }
            Test::Field(Field::Destination(family), ranges) if !negated => {
                let prefixes = prefixes(*family, ranges);
                (prefixes.map(Scope::destination).collect(), true)
            }
            _ => return false,
        };
        let pairs = (scopes.iter()).flat_map(|a| passing.iter().filter_map(|b| a.intersection(b)));
        let narrowed: Vec<_> = pairs.take(MOST_SCOPES + 1).collect();
        if narrowed.len() > MOST_SCOPES {
            return false;
        }
        *scopes = narrowed;
        is_exact
    }
}

/// The fewest prefixes that hold exactly these ranges of addresses.
fn prefixes(family: Family, ranges: &[RangeInclusive<u128>]) -> impl Iterator<Item = IpNet> {
    ranges.iter().flat_map(move |range| {
        let ends = [*range.start(), *range.end()];
        match family {
            Family::V4 => {
                let [start, end] = ends.map(|end| Ipv4Addr::from_bits(end as u32));
                ipnet::IpSubnets::from(Ipv4Subnets::new(start, end, 0))
            }
            Family::V6 => {
                let [start, end] = ends.map(Ipv6Addr::from_bits);
                Ipv6Subnets::new(start, end, 0).into()
            }
        }
    })
}
