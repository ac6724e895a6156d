//! What `up` waits for at routers with their own `frr_conf`, and at their neighbours.
//!
//! Both ends' whole configurations are read, generated ones too, since `frr` lines can change those.

mod adjacencies;
mod reach;
mod sessions;

use std::collections::HashMap;
use std::net::{IpAddr, Ipv4Addr};

use indexmap::IndexSet;

use super::Draft;
use super::segments::Segment;
use crate::frr_conf::Config;
use crate::plan::{Adjacency, End, NodeId};
use crate::spec::WaitFor;
use reach::Reach;

/// With more loss than this, hellos and TCP may take too long.
const MOST_LOSS: f64 = 0.1;

/// Programs with which a `startup` command can change what any interface's configuration does.
const OVERRIDING_PROGRAMS: [&str; 4] = ["vtysh", "nft", "iptables", "ip6tables"];

/// The lab, with every router's configuration read.
struct Survey<'a> {
    draft: &'a Draft<'a>,
    configs: HashMap<NodeId, Config>,
    /// Whether each segment is sure to carry the routers' packets.
    is_clear: Vec<bool>,
    has_stub_area: bool,
}

#[derive(Default)]
struct Findings {
    adjacencies: Vec<(NodeId, Adjacency)>,
    bgp_peers: IndexSet<(NodeId, String)>,
    warnings: IndexSet<String>,
}

impl Draft<'_> {
    /// The configurations must have been rendered.
    pub(super) fn expect_of_own_configs(&mut self) {
        if !self.routers().iter().any(|&node| self.is_opaque(node)) {
            return;
        }
        let (survey, mut found) = (Survey::new(self), Findings::default());
        let reach = survey.find_adjacencies(&mut found);
        survey.find_sessions(&reach, &mut found);
        for (node, adjacency) in found.adjacencies {
            self.router_mut(node).converged.adjacencies.push(adjacency);
        }
        for (node, peer) in found.bgp_peers {
            self.router_mut(node).converged.bgp_peers.push(peer);
        }
        self.warnings.extend(found.warnings);
    }
}

impl<'a> Survey<'a> {
    fn new(draft: &'a Draft) -> Self {
        let read = |(id, node): (NodeId, &crate::Node)| {
            Some((id, Config::parse(node.router.as_ref()?.config.lines())))
        };
        let is_clear = |segment: &Segment| {
            let first = segment.routers.first();
            first.is_some_and(|&end| draft.plan.own_switch_beyond(end).is_none())
        };
        let configs: HashMap<_, _> = draft
            .plan
            .nodes
            .iter()
            .enumerate()
            .filter_map(read)
            .collect();
        Self {
            draft,
            has_stub_area: configs.values().any(Config::has_stub_area),
            configs,
            is_clear: draft.segments.iter().map(is_clear).collect(),
        }
    }

    /// Whether nothing beside the configuration may keep this interface from its neighbours.
    fn is_dependable(&self, end: End) -> bool {
        let (plan, name) = (&self.draft.plan, self.draft.plan.interface(end).name());
        let shaping = plan.links[plan.interface(end).link].shaping;
        let mut words = (plan.nodes[end.node].startup.iter())
            .flat_map(|command| command.split(|c: char| !c.is_ascii_alphanumeric()));
        self.is_clear[self.draft.port(end).segment]
            && self.configs[&end.node].can_use(&name)
            && self.draft.spec(end.node).wait_for != Some(WaitFor::Nothing)
            && shaping.iter().all(|it| it.loss <= MOST_LOSS)
            && !words.any(|word| word == name || OVERRIDING_PROGRAMS.contains(&word))
    }

    /// The router id that zebra picks: the highest IPv4 address of `lo`, or else of any interface.
    fn automatic_id(&self, node: NodeId) -> Option<Ipv4Addr> {
        let node = &self.draft.plan.nodes[node];
        let ipv4 = |address| match address {
            IpAddr::V4(address) => Some(address),
            IpAddr::V6(_) => None,
        };
        let on_loopback = node
            .loopbacks
            .iter()
            .filter_map(|net| ipv4(net.addr()))
            .max();
        on_loopback.or_else(|| node.addresses().filter_map(ipv4).max())
    }
}
