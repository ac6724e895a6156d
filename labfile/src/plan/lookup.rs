//! Finding what a person names: a node, a link, an address.

use std::net::IpAddr;

use super::{End, Family, NodeId, Plan};
use crate::names::did_you_mean;

/// A name that stands for nothing in the lab.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct NotFound(String);

pub(crate) fn no_such_node<'a>(name: &str, nodes: impl IntoIterator<Item = &'a str>) -> NotFound {
    NotFound(format!(
        "no node is named `{name}`{}",
        did_you_mean(name, nodes)
    ))
}

impl Plan {
    /// The node of this name, or an error that suggests a near one.
    pub fn find_node(&self, name: &str) -> Result<NodeId, NotFound> {
        let names = self.nodes.iter().map(|node| node.name.as_str());
        self.node_id(name).ok_or_else(|| no_such_node(name, names))
    }

    /// The ends at `a` of all links between `a` and `b`. Either may be `NODE:ethN`, which picks
    /// one of several parallel links.
    pub fn find_links(&self, a: &str, b: &str) -> Result<Vec<End>, NotFound> {
        let (mut near, far) = (self.find_ends(a)?, self.find_ends(b)?);
        near.retain(|&end| far.contains(&self.peer(end)));
        if near.is_empty() {
            return Err(NotFound(format!("no link joins `{a}` and `{b}`")));
        }
        Ok(near)
    }

    /// The interfaces by which a node reaches `via`: a neighbour, also across a LAN, or its own
    /// `ethN`.
    #[doc(hidden)]
    pub fn find_exits(&self, node: NodeId, via: &str) -> Result<Vec<End>, NotFound> {
        let named = |end: End| self.nodes[end.node].name == via;
        let leads_there = |&end: &End| {
            self.interface(end).name() == via
                || named(self.peer(end))
                || self.neighbors(end).into_iter().any(|(far, _)| named(far))
        };
        let exits: Vec<_> = self.ends(node).filter(leads_there).collect();
        if exits.is_empty() {
            let near = self
                .ends(node)
                .map(|end| self.nodes[self.peer(end).node].name.as_str());
            let (node, hint) = (&self.nodes[node].name, did_you_mean(via, near));
            return Err(NotFound(format!(
                "`{via}` is not a neighbour or an interface of {node}{hint}"
            )));
        }
        Ok(exits)
    }

    /// The source and destination of packets from a node to `to`, which is a node or an address:
    /// one pair for each family that both have, or for `only` that family. Never empty.
    #[doc(hidden)]
    pub fn find_flows(
        &self,
        from: NodeId,
        to: &str,
        only: Option<Family>,
    ) -> Result<Vec<[IpAddr; 2]>, NotFound> {
        let flows = self.flows(from, &self.find_addresses(to)?, only);
        if flows.is_empty() {
            let family = only.map_or("one family".into(), |family| family.to_string());
            let from = &self.nodes[from].name;
            return Err(NotFound(format!(
                "`{from}` and `{to}` do not both have an address of {family}"
            )));
        }
        Ok(flows)
    }

    /// The addresses of the node with this name, or the address that it is.
    #[doc(hidden)]
    pub fn find_addresses(&self, name: &str) -> Result<Vec<IpAddr>, NotFound> {
        match name.parse() {
            Ok(address) => Ok(vec![address]),
            Err(_) => Ok(self.nodes[self.find_node(name)?].addresses().collect()),
        }
    }

    /// Like [`Self::find_flows`], for a destination whose addresses are known. It may be empty.
    #[doc(hidden)]
    pub fn flows(
        &self,
        from: NodeId,
        destinations: &[IpAddr],
        only: Option<Family>,
    ) -> Vec<[IpAddr; 2]> {
        let pair = |family: Family| {
            let destination = destinations.iter().find(|&&address| family.has(address))?;
            let mut own = self.nodes[from]
                .interfaces
                .iter()
                .flat_map(|interface| &interface.addresses);
            let on_link = own
                .find(|net| net.contains(destination))
                .map(|net| net.addr());
            Some([on_link.or(self.nodes[from].address(family))?, *destination])
        };
        let families = Family::ALL
            .into_iter()
            .filter(|&family| only.is_none_or(|only| only == family));
        families.filter_map(pair).collect()
    }

    /// The interfaces of a node, or the one that `NODE:ethN` names.
    pub(crate) fn find_ends(&self, text: &str) -> Result<Vec<End>, NotFound> {
        let Some((name, interface)) = text.split_once(':') else {
            return Ok(self.ends(self.find_node(text)?).collect());
        };
        let mut ends = self.ends(self.find_node(name)?);
        let end = ends.find(|&end| self.interface(end).name() == interface);
        end.map(|end| vec![end])
            .ok_or_else(|| NotFound(format!("{name} has no interface `{interface}`")))
    }
}
