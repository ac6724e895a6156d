//! The commands for stateless filters.

use std::fmt::Display;

use super::selector::Selector;
use super::vpn::Transport;
use crate::place::Checked;
use crate::plan::{End, Family, KernelFeature, NodeId, Setup};
use crate::resolve::Draft;
use crate::spec::features::Action;

impl Draft<'_> {
    pub(super) fn add_filter(&self, node: NodeId, setup: &mut Setup) -> Checked {
        let rules = &self.spec(node).filter;
        if !rules.is_empty() {
            setup.needs.insert(KernelFeature::Filter);
            setup.run("nft 'add table inet lab; add chain inet lab forward { type filter hook forward priority 0; }'");
        }
        for rule in rules {
            let verdict = match (rule.action.as_deref(), &rule.via) {
                (Some(Action::Accept), None) => " accept",
                (Some(Action::Drop), None) => " drop",
                (Some(Action::Count), None) => "",
                _ => return (rule.place).refuse(
                    "a filter rule needs an `action` of accept, drop or count, and has no `via`",
                ),
            };
            let selector = self.selector(node, rule)?;
            let of_family = |family| Some((Some(family), selector.of_family(family)?));
            let variants = match selector.depends_on_family() {
                true => Family::ALL.into_iter().filter_map(of_family).collect(),
                false => vec![(None, selector)],
            };
            for (family, selector) in variants {
                for input in self.input_conditions(&selector.input) {
                    let rest = self.filter_conditions(family, &selector);
                    setup.run(format!(
                        "nft 'add rule inet lab forward{input}{rest} counter{verdict}'"
                    ));
                }
            }
        }
        Ok(())
    }

    /// Linux adds SRv6's header before the forward hook.
    pub(super) fn warn_of_unfiltered_vpns(&mut self, node: NodeId) {
        if !self.spec(node).filter.is_empty()
            && self.transport_in_use(node) == Some(Transport::Srv6)
        {
            let name = self.name(node);
            let warning =
                format!("{name}'s `filter` sees only the outer header of packets that enter SRv6");
            self.warnings.push(warning);
        }
    }

    /// In a VRF, `iifname` is the VRF's own device. Such interfaces therefore take a rule of their own.
    fn input_conditions(&self, input: &[End]) -> Vec<String> {
        let (plain, enslaved): (Vec<End>, Vec<_>) =
            input.iter().partition(|&&end| self.vrf(end).is_none());
        let mut all = vec![
            name_set("iifname", self.input_devices(&plain)),
            name_set("meta sdifname", self.input_devices(&enslaved)),
        ];
        all.retain(|it| !it.is_empty());
        if all.is_empty() {
            vec![String::new()]
        } else {
            all
        }
    }

    fn filter_conditions(&self, family: Option<Family>, selector: &Selector) -> String {
        let header = if family == Some(Family::V6) {
            "ip6"
        } else {
            "ip"
        };
        let has_address = !selector.from.is_empty() || !selector.to.is_empty();
        let only = family
            .filter(|_| !has_address)
            .map(|it| if it == Family::V6 { "ipv6" } else { "ipv4" });
        [
            name_set(
                "oifname",
                selector
                    .output
                    .iter()
                    .map(|&end| self.plan.interface(end).name()),
            ),
            set("meta nfproto", only),
            set(&format!("{header} saddr"), &selector.from),
            set(&format!("{header} daddr"), &selector.to),
            set("meta l4proto", selector.protocol.map(|it| it.0)),
            set("th sport", &selector.sport),
            set("th dport", &selector.dport),
        ]
        .concat()
    }
}

/// An nftables match on one value or a set of them, or nothing if there is none.
fn set(key: &str, values: impl IntoIterator<Item: Display>) -> String {
    match &Vec::from_iter(values.into_iter().map(|it| it.to_string()))[..] {
        [] => String::new(),
        [only] => format!(" {key} {only}"),
        all => format!(" {key} {{ {} }}", all.join(", ")),
    }
}

fn name_set(key: &str, names: impl IntoIterator<Item = String>) -> String {
    set(key, names.into_iter().map(|name| format!("\"{name}\"")))
}
