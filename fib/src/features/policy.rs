//! Policy rules, as a list in which the first entry that matches decides.

use net::Family;

use super::classes::{Dimension, Region};
use super::{Class, Topology};
use crate::Exception;
use crate::namespace::routes::{LOCAL_TABLE, MAIN_TABLE};
use crate::namespace::{Rule, RuleAction, Selectors};

/// Some of the packets that one rule takes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PolicyEntry {
    /// The rule's priority.
    pub rule: u32,
    /// The packets.
    pub class: Class,
    /// What the switch does with them.
    pub action: PolicyAction,
}

/// What a switch does with the packets of a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PolicyAction {
    /// It looks them up in a table.
    Lookup {
        /// The table's number.
        table: u32,
        /// Whether the main table decides if that table has no route. Otherwise another rule may, so the kernel does.
        falls_to_main: bool,
    },
    /// It hands them to the kernel.
    Kernel,
}

/// A rule's packets, with the table that they are looked up in unless the kernel gets them.
struct Part {
    /// The rule's place among those of its family.
    position: usize,
    region: Region,
    table: Option<u32>,
}

/// It returns `None` if the switch cannot hold the rules, or if they do not end in the main table.
pub(super) fn flatten(
    topology: &Topology,
    exceptions: &mut Vec<Exception>,
) -> Option<Vec<PolicyEntry>> {
    let (mut entries, mut found) = (Vec::new(), Vec::new());
    for family in Family::ALL {
        let rules = topology.namespace.rules.iter();
        let rules = Vec::from_iter(rules.filter(|rule| rule.scope.family == Some(family)));
        let rules = &rules[..rules.iter().position(|rule| rule.is_for_main_table())?];
        let (mut parts, mut may_be_in_vrf) = (Vec::new(), !topology.vrfs.is_empty());
        for (position, rule) in rules.iter().enumerate() {
            may_be_in_vrf &= rule.action != RuleAction::LookupVrf;
            let of_rule = split(topology, rule, family, may_be_in_vrf, &mut found).into_iter();
            parts.extend(of_rule.map(|(region, table)| Part {
                position,
                region,
                table,
            }));
            if parts.len() > topology.capabilities.policy_entries {
                return None;
            }
        }
        let first = entries.len();
        for part in &parts {
            let is_next =
                |it: &Part| it.position > part.position && it.region.overlaps(&part.region);
            let action = part
                .table
                .map_or(PolicyAction::Kernel, |table| PolicyAction::Lookup {
                    table,
                    falls_to_main: !parts.iter().any(is_next),
                });
            let rule = rules[part.position].priority;
            entries.extend(
                (part.region.classes().into_iter()).map(|class| PolicyEntry {
                    rule,
                    class,
                    action,
                }),
            );
            if entries.len() - first > topology.capabilities.policy_entries {
                return None;
            }
        }
    }
    exceptions.append(&mut found);
    Some(entries)
}

fn split(
    topology: &Topology,
    rule: &Rule,
    family: Family,
    may_be_in_vrf: bool,
    exceptions: &mut Vec<Exception>,
) -> Vec<(Region, Option<u32>)> {
    let (table, priority) = match rule.action {
        // Only the firewall or tc can give a packet a mark, and those hand it to the kernel.
        _ if rule.needs_context => return Vec::new(),
        RuleAction::Nothing | RuleAction::LookupVrf | RuleAction::Lookup(LOCAL_TABLE) => {
            return Vec::new();
        }
        RuleAction::Lookup(table) => (Some(table), rule.priority),
        RuleAction::Other => (None, rule.priority),
    };
    let widest = rule.widest_selectors();
    let selectors = rule.selectors.as_ref().unwrap_or(&widest);
    let table = table.filter(|_| rule.selectors.is_some());
    let mut parts = Vec::new();
    let mut add = |in_vrf: bool, selectors: &Selectors, table: Option<u32>| {
        let (all, mut unknown) = (
            Region::all(family).with_flag(Dimension::InVrf, in_vrf),
            Vec::new(),
        );
        let taken = all.map_or(Vec::new(), |all| {
            select(topology, &all, selectors, &mut unknown)
        });
        parts.extend(unknown.into_iter().map(|region| (region, None)));
        let any = !taken.is_empty();
        parts.extend(taken.into_iter().map(|region| (region, table)));
        any
    };
    if add(false, selectors, table) && table.is_none() {
        let reason = match rule.action {
            RuleAction::Lookup(MAIN_TABLE) | RuleAction::Other => "comes before the main table",
            _ => "has a selector that the switch lacks",
        };
        exceptions.push(Exception::new(
            rule.scope.clone(),
            format!("policy rule {priority} {reason}"),
        ));
    }
    // Versions of Linux differ in which of a VRF's interfaces such a rule sees.
    let names_vrf = rule.scope.ingress.as_ref().is_none_or(|name| {
        let link = topology.namespace.link(name);
        link.is_some_and(|(ifindex, link)| {
            topology.vrfs.contains_key(&link.master.unwrap_or(ifindex))
        })
    });
    if may_be_in_vrf
        && names_vrf
        && add(
            true,
            &Selectors {
                ingress: None,
                ..widest
            },
            None,
        )
    {
        let reason = format!(
            "policy rule {priority} comes before the tables of VRFs, whose packets it may take"
        );
        exceptions.push(Exception::new(rule.scope.clone(), reason));
    }
    parts
}

fn select(
    topology: &Topology,
    all: &Region,
    selectors: &Selectors,
    unknown: &mut Vec<Region>,
) -> Vec<Region> {
    let is_inverted = selectors.is_inverted;
    let by_ingress = selectors.ingress.as_ref().map(|name| {
        let interfaces = topology.routed.keys().copied();
        let chosen = interfaces.filter(|it| (topology.link(*it).name == *name) != is_inverted);
        Vec::from_iter(chosen.filter_map(|ifindex| all.by(ifindex, true)))
    });
    let fields = selectors.fields.iter();
    if is_inverted {
        let failing = fields.flat_map(|(field, ranges)| all.test(*field, ranges, true, unknown));
        return failing.chain(by_ingress.into_iter().flatten()).collect();
    }
    fields.fold(
        by_ingress.unwrap_or_else(|| vec![all.clone()]),
        |regions, (field, ranges)| {
            (regions
                .iter()
                .flat_map(|it| it.test(*field, ranges, false, unknown)))
            .collect()
        },
    )
}
