//! The commands for policy rules and reverse-path checks.

use std::fmt::Display;
use std::net::IpAddr;

use indexmap::IndexSet;

use super::selector::Selector;
use crate::place::{At, Checked};
use crate::plan::{Family, KernelFeature, NodeId, Setup};
use crate::resolve::Draft;
use crate::spec::features::{Rpf, RuleSpec};

/// The VRFs' rule has the priority 1000, and the main table's 32766.
const FIRST_PRIORITY: usize = 2001;
const MOST_POLICY_RULES: usize = 10_000;
const FIRST_TABLE: usize = 100_001;

impl Draft<'_> {
    pub(super) fn add_reverse_path_checks(&self, node: NodeId, setup: &mut Setup) -> Checked {
        for end in self.plan.ends(node) {
            let Some(rpf) = &self.port(end).spec.rpf else {
                continue;
            };
            let macvlan = self.macvlan(end, Family::V4);
            let mode = match **rpf {
                // No route leads back out of the macvlan, so Linux would drop all that the hosts send.
                Rpf::Strict if macvlan.is_some() => {
                    return rpf.place.refuse("with `vrrp`, `rpf` can only be `loose`");
                }
                Rpf::Strict => 1,
                Rpf::Loose => 2,
            };
            for name in [self.plan.interface(end).name()].into_iter().chain(macvlan) {
                setup.sysctl(&format!("ipv4/conf/{name}/rp_filter"), mode);
            }
        }
        Ok(())
    }

    pub(super) fn add_policy(&self, node: NodeId, setup: &mut Setup) -> Checked {
        let (mut tables, mut routed, mut count) = (IndexSet::new(), IndexSet::new(), 0);
        for (rule, priority) in self.spec(node).policy.iter().zip(FIRST_PRIORITY..) {
            let (selector, via) = self.policy_rule(node, rule)?;
            let table = FIRST_TABLE + tables.insert_full(via.as_str()).0;
            let before = count;
            for (family, flag) in [(Family::V4, "-4"), (Family::V6, "-6")] {
                let Some(selector) = selector.of_family(family) else {
                    continue;
                };
                let Some(route) = self.default_route(node, via, family, table)? else {
                    continue;
                };
                let conditions = self.policy_conditions(&selector);
                let rules = conditions
                    .iter()
                    .fold(1, |all: usize, it| all.saturating_mul(it.len()));
                count = rules.saturating_add(count);
                if count > MOST_POLICY_RULES {
                    return rule.place.refuse(format!(
                        "a router has at most {MOST_POLICY_RULES} policy rules, counting each family and each combination of listed values"
                    ));
                }
                if routed.insert((table, family)) {
                    setup.run(format!("ip {flag} route add {route}"));
                }
                for words in combinations(&conditions) {
                    setup.run(format!(
                        "ip {flag} rule add priority {priority}{words} table {table}"
                    ));
                }
            }
            if count == before {
                return (via.place).refuse(format!(
                    "`{via}` gives no gateway in the family of this rule"
                ));
            }
            setup.needs.insert(KernelFeature::Policy);
        }
        Ok(())
    }

    fn policy_rule<'a>(
        &self,
        node: NodeId,
        rule: &'a At<RuleSpec>,
    ) -> Checked<(Selector, &'a At<String>)> {
        let (Some(via), None, None) = (&rule.via, &rule.action, &rule.output) else {
            return rule
                .place
                .refuse("a policy rule needs `via`, and has no `action` or `out`");
        };
        let selector = self.selector(node, rule)?;
        if selector.input.iter().any(|&end| self.vrf(end).is_some()) {
            return rule
                .place
                .refuse("policy rules do not apply to an interface in a VRF");
        }
        // Linux keeps the last port for itself.
        if selector
            .sport
            .iter()
            .chain(&selector.dport)
            .any(|it| it.0[1] == u16::MAX)
        {
            return rule.place.refuse("a policy rule's ports go up to 65534");
        }
        Ok((selector, via))
    }

    /// The arguments of `ip route add` for a table's only route, if `via` has a gateway of this family.
    fn default_route(
        &self,
        node: NodeId,
        via: &At<String>,
        family: Family,
        table: usize,
    ) -> Checked<Option<String>> {
        match via.as_str() {
            "blackhole" => return Ok(Some(format!("blackhole default table {table}"))),
            "reject" => return Ok(Some(format!("unreachable default table {table}"))),
            _ => {}
        }
        let gateways = self
            .gateways(node, None, via, family)
            .map_err(|error| via.place.mistake(error))?;
        let mut route = format!("default table {table}");
        for gateway in gateways.iter().flat_map(|it| it.parse::<IpAddr>()) {
            let mut interfaces = self.ends_in(node, None).map(|end| self.plan.interface(end));
            let Some(exit) = interfaces.find(|it| {
                it.addresses
                    .iter()
                    .any(|net| net.contains(&gateway) && net.addr() != gateway)
            }) else {
                return (via.place).refuse(format!(
                    "`{via}` is not a gateway on a subnet of {}",
                    self.name(node)
                ));
            };
            let keyword = if gateways.len() > 1 { " nexthop" } else { "" };
            route += &format!("{keyword} via {gateway} dev {}", exit.name());
            // The link has no carrier yet, and until it has, IPv6 finds no gateway on it.
            if family == Family::V6 {
                route += " onlink";
            }
        }
        Ok((!gateways.is_empty()).then_some(route))
    }

    /// The alternatives of each condition that is set.
    fn policy_conditions(&self, selector: &Selector) -> Vec<Vec<String>> {
        fn each(keyword: &str, values: impl IntoIterator<Item: Display>) -> Vec<String> {
            let distinct: IndexSet<_> = values
                .into_iter()
                .map(|it| format!(" {keyword} {it}"))
                .collect();
            distinct.into_iter().collect()
        }
        let all = [
            each("from", &selector.from),
            each("to", &selector.to),
            each("iif", self.input_devices(&selector.input)),
            each("ipproto", selector.protocol.map(|it| it.0)),
            each("sport", &selector.sport),
            each("dport", &selector.dport),
        ];
        all.into_iter().filter(|it| !it.is_empty()).collect()
    }
}

/// Every way to take one alternative of each condition.
fn combinations(conditions: &[Vec<String>]) -> Vec<String> {
    conditions
        .iter()
        .fold(vec![String::new()], |starts, alternatives| {
            let extended = |start: &String| {
                Vec::from_iter(alternatives.iter().map(|it| format!("{start}{it}")))
            };
            starts.iter().flat_map(extended).collect()
        })
}
