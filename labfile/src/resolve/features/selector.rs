//! The packets that a policy rule or a filter rule is for.

use std::collections::HashSet;

use ipnet::IpNet;

use crate::names::did_you_mean;
use crate::place::{At, Checked};
use crate::plan::{End, Family, NodeId};
use crate::resolve::Draft;
use crate::spec::features::RuleSpec;
use crate::spec::fields::{IpProtocol, PortRange};
use crate::spec::value::{Prefix, Several, ValueError};

type Names = Option<At<Several<String>>>;

/// A rule's conditions, with every name resolved. An empty list matches everything.
#[derive(Clone)]
pub(super) struct Selector {
    pub from: Vec<IpNet>,
    pub to: Vec<IpNet>,
    pub input: Vec<End>,
    pub output: Vec<End>,
    pub protocol: Option<IpProtocol>,
    pub sport: Vec<PortRange>,
    pub dport: Vec<PortRange>,
}

impl Selector {
    /// Whether the rule must be written for each family by itself.
    pub fn depends_on_family(&self) -> bool {
        !self.from.is_empty() || !self.to.is_empty() || self.protocol == Some(IpProtocol::ICMP)
    }

    /// The conditions for one family, unless they rule it out.
    pub fn of_family(&self, family: Family) -> Option<Self> {
        let narrow = |all: &[IpNet]| {
            let own = Vec::from_iter(all.iter().copied().filter(|it| family.has(it.addr())));
            (all.is_empty() || !own.is_empty()).then_some(own)
        };
        let is_icmpv6 = family == Family::V6 && self.protocol == Some(IpProtocol::ICMP);
        Some(Self {
            from: narrow(&self.from)?,
            to: narrow(&self.to)?,
            protocol: is_icmpv6.then_some(IpProtocol::ICMPV6).or(self.protocol),
            ..self.clone()
        })
    }
}

impl Draft<'_> {
    pub(super) fn selector(&self, node: NodeId, rule: &At<RuleSpec>) -> Checked<Selector> {
        let ports = |given: &Option<At<Several<PortRange>>>| match given {
            Some(given) if !rule.protocol.is_some_and(IpProtocol::has_ports) => {
                (given.place).refuse("ports need a `protocol` of tcp, udp or sctp")
            }
            given => items(given).map(<[_]>::to_vec),
        };
        let selector = Selector {
            from: self.prefixes(&rule.from)?,
            to: self.prefixes(&rule.to)?,
            input: self.routed_ends(node, &rule.input)?,
            output: self.routed_ends(node, &rule.output)?,
            protocol: rule.protocol,
            sport: ports(&rule.sport)?,
            dport: ports(&rule.dport)?,
        };
        match Family::ALL.map(|family| selector.of_family(family)) {
            [None, None] => rule
                .place
                .refuse("`from` and `to` have no family in common"),
            _ => Ok(selector),
        }
    }

    fn prefixes(&self, given: &Names) -> Checked<Vec<IpNet>> {
        let (mut all, place) = (
            Vec::new(),
            given.as_ref().map(|it| it.place).unwrap_or_default(),
        );
        for text in items(given)? {
            let before = all.len();
            match (self.ids.get(text), text.parse()) {
                (Some(&node), _) => all.extend(self.plan.nodes[node].addresses().map(IpNet::from)),
                (None, Ok(Prefix(prefix))) => all.push(prefix),
                (None, Err(ValueError::Prefix(_))) => {
                    let hint =
                        did_you_mean(text, self.plan.nodes.iter().map(|it| it.name.as_str()));
                    return place.refuse(format!("`{text}` is neither a prefix nor a node{hint}"));
                }
                (None, Err(error)) => return place.refuse(error),
            }
            if all.len() == before {
                return place.refuse(format!("{text} has no address"));
            }
        }
        // nftables refuses a set whose prefixes overlap.
        Ok(IpNet::aggregate(&all))
    }

    /// The interfaces with these names, or on whose subnets these nodes are.
    fn routed_ends(&self, node: NodeId, given: &Names) -> Checked<Vec<End>> {
        let (mut all, place) = (
            Vec::new(),
            given.as_ref().map(|it| it.place).unwrap_or_default(),
        );
        for text in items(given)? {
            let neighbor = self
                .ids
                .get(text)
                .filter(|&&it| it != node && !self.plan.nodes[it].kind.is_layer2());
            let segments: HashSet<_> = (neighbor.into_iter().flat_map(|&it| self.plan.ends(it)))
                .map(|end| self.port(end).segment)
                .collect();
            let is_meant = |&end: &End| {
                let port = self.port(end);
                !port.is_switched()
                    && (self.plan.interface(end).name() == *text
                        || segments.contains(&port.segment))
            };
            let found = Vec::from_iter(self.plan.ends(node).filter(is_meant));
            if found.is_empty() {
                return place.refuse(format!(
                    "`{text}` is not a neighbour or a routed interface of {}",
                    self.name(node)
                ));
            }
            all.extend(found);
        }
        all.sort_by_key(|end| end.interface);
        all.dedup();
        Ok(all)
    }
}

/// An empty list is refused, since it would match everything.
fn items<T>(given: &Option<At<Several<T>>>) -> Checked<&[T]> {
    match given {
        Some(given) if given.0.is_empty() => {
            (given.place).refuse("this list is empty; leave the key out to match everything")
        }
        given => Ok(given.as_ref().map_or(&[], |it| &it.0)),
    }
}
