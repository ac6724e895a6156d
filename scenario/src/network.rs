//! The lab's links as they are now.

use std::time::Duration;

use labfile::{End, LinkId, NodeId, Plan};
use netns::Lab;
use petgraph::unionfind::UnionFind;

use crate::Result;

pub struct Network<'a> {
    pub plan: &'a Plan,
    /// Whether each node is running.
    pub running: Vec<bool>,
    /// Whether each link has carrier.
    pub carrier: Vec<bool>,
    /// The sum of all links' delays in both directions. No round trip takes longer.
    pub total_delay: Duration,
}

impl<'a> Network<'a> {
    pub fn of(lab: &'a Lab) -> Result<Self> {
        let status = lab.status()?;
        let delays = status
            .links
            .iter()
            .flat_map(|link| &link.ends)
            .map(|end| end.delay_ms + end.jitter_ms);
        Ok(Self {
            plan: lab.plan(),
            running: status.nodes.values().map(|node| node.running).collect(),
            carrier: status.links.iter().map(|link| link.up).collect(),
            total_delay: Duration::from_secs_f64(delays.sum::<f64>().abs() / 1e3),
        })
    }

    /// The lab as it was planned, with every node and link up.
    pub fn intact(plan: &'a Plan) -> Self {
        Self {
            plan,
            running: vec![true; plan.nodes.len()],
            carrier: vec![true; plan.links.len()],
            total_delay: Duration::ZERO,
        }
    }

    pub fn name(&self, node: NodeId) -> &'a str {
        &self.plan.nodes[node].name
    }

    pub fn end(&self, node: NodeId, interface: &str) -> Option<End> {
        self.plan
            .ends(node)
            .find(|&end| self.plan.interface(end).name() == interface)
    }

    pub fn has_carrier(&self, end: End) -> bool {
        self.carrier[self.plan.interface(end).link]
    }

    /// The interfaces that a frame from `end` can reach, each with the links that lead there.
    pub fn neighbors(&self, end: End) -> impl Iterator<Item = (End, Vec<LinkId>)> {
        self.plan
            .neighbors(end)
            .into_iter()
            .filter(|(_, links)| links.iter().all(|&link| self.carrier[link]))
    }

    /// Whether two nodes are joined by live links, with no host in between.
    pub fn joins(&self) -> impl Fn(NodeId, NodeId) -> bool {
        let mut parts = UnionFind::new(self.plan.links.len());
        let live = |node: NodeId| {
            self.plan
                .ends(node)
                .filter(|&end| self.has_carrier(end))
                .map(|end| self.plan.interface(end).link)
        };
        for node in (0..self.plan.nodes.len())
            .filter(|&node| self.plan.nodes[node].kind != labfile::Kind::Host)
        {
            for (a, b) in live(node).zip(live(node).skip(1)) {
                parts.union(a, b);
            }
        }
        let touched: Vec<std::collections::BTreeSet<_>> = (0..self.plan.nodes.len())
            .map(|node| live(node).map(|link| parts.find_mut(link)).collect())
            .collect();
        move |a, b| !touched[a].is_disjoint(&touched[b])
    }
}
