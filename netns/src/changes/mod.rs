//! What differs between the plan of a running lab and its next plan. Nothing here does I/O.

mod describe;
mod node;

use std::collections::{HashMap, HashSet};

use labfile::{End, LinkId, NodeId, Plan};
use serde::{Deserialize, Serialize};

pub use describe::Change;
pub use node::{FrrChange, NodeChanges};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Changes {
    /// For each node of the next plan, the running node that it continues.
    pub nodes: Vec<Option<NodeChanges>>,
    /// For each link of the next plan, the running link that it continues.
    pub links: Vec<Option<LinkId>>,
}

impl Changes {
    /// The running plan must have the links' present shaping. The new plan's interfaces get their revisions.
    pub fn between(old: &Plan, new: &mut Plan, addons: &labfile::Addons) -> Self {
        let old_links: HashMap<_, _> = (0..old.links.len())
            .map(|id| (identity(old, id), id))
            .collect();
        let links: Vec<_> = (0..new.links.len())
            .map(|id| old_links.get(&identity(new, id)).copied())
            .collect();
        for (id, former) in links.iter().enumerate() {
            let revision = former.map_or(new.lifetime.revision, |it| {
                old.interface(old.links[it].ends[0]).revision
            });
            for End { node, interface } in new.links[id].ends {
                new.nodes[node].interfaces[interface].revision = revision;
            }
        }
        let new = &*new;
        let old_nodes: HashMap<_, _> = old.nodes.iter().map(|node| &node.name).zip(0..).collect();
        let has_other_topology = topology(old) != topology(new);
        let compare = |id: NodeId| {
            let former = *old_nodes.get(&new.nodes[id].name)?;
            Some(NodeChanges::between(
                (old, former),
                (new, id),
                &links,
                has_other_topology,
                addons,
            ))
        };
        Self {
            nodes: (0..new.nodes.len()).map(compare).collect(),
            links,
        }
    }

    /// The running nodes that go.
    pub fn removed_nodes(&self, old: &Plan) -> Vec<NodeId> {
        let kept: HashSet<_> = self.kept_nodes().map(|(_, node)| node.former).collect();
        (0..old.nodes.len())
            .filter(|id| !kept.contains(id))
            .collect()
    }

    /// The running links that go.
    pub fn removed_links(&self, old: &Plan) -> Vec<LinkId> {
        let kept: HashSet<_> = self.links.iter().flatten().collect();
        (0..old.links.len())
            .filter(|id| !kept.contains(id))
            .collect()
    }

    pub fn added_nodes(&self) -> impl Iterator<Item = NodeId> {
        (0..self.nodes.len()).filter(|&id| self.nodes[id].is_none())
    }

    /// The nodes that stay, each with its index in the next plan.
    pub fn kept_nodes(&self) -> impl Iterator<Item = (NodeId, &NodeChanges)> {
        self.nodes
            .iter()
            .enumerate()
            .filter_map(|(id, node)| Some((id, node.as_ref()?)))
    }
}

/// All that a link's interfaces are made with. If any of it changes, the link is made anew.
fn identity(plan: &Plan, link: LinkId) -> [(&str, String, [u8; 6], u32, bool); 2] {
    let of_end = |end: End| {
        let interface = plan.interface(end);
        (
            &*plan.nodes[end.node].name,
            interface.name(),
            interface.mac.0,
            interface.link_mtu(),
            interface.fabric,
        )
    };
    let mut ends = plan.links[link].ends.map(of_end);
    ends.sort();
    ends
}

/// What a lab-wide process may have read from the plan.
fn topology(plan: &Plan) -> impl PartialEq {
    let nodes = plan.nodes.iter().map(|node| {
        (
            &node.name,
            node.kind,
            &node.loopbacks,
            &node.interfaces,
            node.bridge.as_ref().map(|it| &it.addons),
        )
    });
    Vec::from_iter(nodes)
}
