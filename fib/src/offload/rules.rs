//! The packets that policy routing may take away from the main table.

use std::collections::BTreeSet;

use net::Family;

use crate::namespace::routes::{LOCAL_TABLE, MAIN_TABLE, has_routable};
use crate::namespace::{Namespace, Rule, RuleAction};
use crate::{Exception, Scope};

/// A rule's scope is narrowed to the prefixes of its table if that has no more than these.
const MOST_PREFIXES: usize = 16;

/// The packets for which the main table may not decide the route. The rules after its own cause no
/// exception, since the kernel gets every packet that the main table has no route for.
pub fn policy_routing(namespace: &Namespace) -> Vec<Exception> {
    let mut exceptions = Vec::new();
    for family in Family::ALL {
        let everything = Scope::family(family);
        let rules: Vec<_> = (namespace.rules.iter())
            .filter(|rule| rule.scope.family == Some(family))
            .collect();
        match rules.iter().position(|rule| rule.is_for_main_table()) {
            Some(main) => {
                let earlier = rules[..main].iter();
                exceptions.extend(earlier.flat_map(|rule| of_rule(namespace, rule)));
            }
            None => exceptions.push(Exception::new(
                everything,
                "no policy rule looks up the main table for all packets",
            )),
        }
    }
    exceptions
}

fn of_rule(namespace: &Namespace, rule: &Rule) -> Vec<Exception> {
    let priority = rule.priority;
    let (scopes, reason) = match rule.action {
        // Only the firewall or tc can give a packet a mark, and they have exceptions of their own.
        _ if rule.needs_context => return Vec::new(),
        RuleAction::Nothing
        | RuleAction::LookupVrf
        | RuleAction::Lookup(MAIN_TABLE | LOCAL_TABLE) => return Vec::new(),
        RuleAction::Lookup(table) => (
            with_routes(namespace, &rule.scope, table),
            format!("policy rule {priority} looks up table {table}"),
        ),
        RuleAction::Other => (
            [rule.scope.clone()].into(),
            format!("policy rule {priority} comes before the main table"),
        ),
    };
    let with_reason = |scope| Exception::new(scope, &reason);
    scopes.into_iter().map(with_reason).collect()
}

/// The parts of a scope that a table has routes for.
fn with_routes(namespace: &Namespace, scope: &Scope, table: u32) -> BTreeSet<Scope> {
    if namespace.unread_tables.contains(&table) {
        return [scope.clone()].into();
    }
    let mut parts = BTreeSet::new();
    for route in namespace.routes.iter().filter(|route| route.table == table) {
        if has_routable(route.prefix) {
            parts.extend(scope.intersection(&Scope::destination(route.prefix)));
        }
        if parts.len() > MOST_PREFIXES || parts.contains(scope) {
            return [scope.clone()].into();
        }
    }
    parts
}
