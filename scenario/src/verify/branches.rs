//! What one node does with the packets for one address, whatever their source and their ports.

use std::collections::{BTreeSet, HashMap};
use std::net::IpAddr;

use fib::verdict::{Packet, Stage, Verdict, verdict};
use fib::{Action, NamedNextHop};
use labfile::{Kind, NodeId};
use net::Family;

use crate::fib::Fib;
use crate::kernel::Kernel;
use crate::next_node::{NextNode, NextNodeFinder};

/// A tunnel whose outer packets enter itself would never end.
const MOST_NESTED_TUNNELS: usize = 4;

/// What becomes of some of the packets.
#[derive(Clone)]
pub(super) enum Branch {
    To(NodeId),
    NoRoute,
    Lost(String),
    /// The node's own packets are routed, but those that it should forward are not.
    NoTransit(String),
    Unknown(String),
}

pub(super) struct BranchFinder<'a> {
    finder: NextNodeFinder<'a>,
    switches: &'a [Option<Fib>],
    /// Most destinations of a node share a few next hops.
    ways: HashMap<(NodeId, String, IpAddr), NextNode>,
    /// How many tunnels the packets are in.
    tunnels: usize,
}

impl<'a> BranchFinder<'a> {
    pub fn new(finder: NextNodeFinder<'a>, switches: &'a [Option<Fib>]) -> Self {
        Self {
            finder,
            switches,
            ways: HashMap::new(),
            tunnels: 0,
        }
    }

    /// There is no branch if the packets have arrived, or if the node could not be read.
    pub fn branches(&mut self, node: NodeId, address: IpAddr) -> Vec<Branch> {
        let Some(kernel) = self.finder.kernels.get(node) else {
            return Vec::new();
        };
        if !kernel.routes.owns(address)
            && let Some(reason) = beyond_main_table(kernel, address)
        {
            return vec![Branch::Unknown(reason)];
        }
        let action = match self.switches[node]
            .as_ref()
            .and_then(|switch| switch.lookup(address))
        {
            None | Some(Action::Kernel(_)) => kernel.routes.lookup(address),
            Some(Action::Forward(hops)) if hops.is_empty() => {
                kernel.routes.lookup(address).or(Some(&NO_PATH))
            }
            action => action,
        };
        match action {
            None => vec![Branch::NoRoute],
            Some(Action::Local) => Vec::new(),
            Some(Action::Forward(hops)) if !hops.is_empty() => {
                let branch = |hop| match self.filter(node, kernel, hop, address) {
                    Some(stopped) => stopped,
                    None => self.cross(node, hop, address),
                };
                hops.iter().map(branch).collect()
            }
            Some(dropping) => vec![Branch::Lost(format!("it has {dropping}"))],
        }
    }

    /// What keeps a router from forwarding the packets by a next hop.
    fn filter(
        &self,
        node: NodeId,
        kernel: &Kernel,
        hop: &NamedNextHop,
        address: IpAddr,
    ) -> Option<Branch> {
        let (plan, namespace) = (self.finder.network.plan, &kernel.namespace);
        let (egress, _) = namespace.link(&hop.interface)?;
        if !plan.nodes[node].kind.is_router() {
            return None;
        }
        let (family, sysctls) = (Family::of_address(address), &namespace.sysctls);
        let names: Vec<_> = plan
            .ends(node)
            .map(|end| plan.interface(end).name())
            .collect();
        let closed: Vec<_> = names
            .iter()
            .filter(|name| !sysctls.forwards(family, name))
            .collect();
        match closed[..] {
            [] => {}
            _ if closed.len() == names.len() => {
                return Some(Branch::NoTransit(format!("{family} forwarding is off")));
            }
            [name, ..] => {
                return Some(Branch::Unknown(format!(
                    "{family} forwarding is off on {name}"
                )));
            }
        }
        let packet = Packet {
            ingress: None,
            egress: Some(egress),
            source: None,
            destination: address,
            protocol: None,
            ports: [None; 2],
        };
        let checks_source =
            |name: &&String| family == Family::V4 && sysctls.shared(name, "rp_filter") != [0, 0];
        match verdict(
            namespace,
            &packet,
            &[Stage::Receive, Stage::Forward, Stage::Transmit],
        ) {
            Verdict::Drop(by) => Some(Branch::NoTransit(format!("{by} drops the packets"))),
            Verdict::Unknown(by) => Some(Branch::Unknown(format!("the kernel decides, by {by}"))),
            _ => (names.iter().find(checks_source))
                .map(|name| Branch::Unknown(format!("{name} checks the packets' sources"))),
        }
    }

    fn cross(&mut self, node: NodeId, hop: &NamedNextHop, address: IpAddr) -> Branch {
        let (finder, wanted) = (self.finder, hop.gateway.unwrap_or(address));
        let way = self.ways.entry((node, hop.interface.clone(), wanted));
        let far = match way.or_insert_with(|| finder.way(node, &hop.interface, wanted)) {
            NextNode::Links(l2_hops) => l2_hops.last().map_or(node, |last| last.entry.node),
            &mut NextNode::Tunnel(tunnel, far, _) => match self.first_obstacle(node, tunnel.remote)
            {
                None => far,
                Some(Branch::Unknown(reason)) => {
                    return Branch::Unknown(format!("in the tunnel {}: {reason}", hop.interface));
                }
                Some(_) => {
                    let (name, remote) = (&hop.interface, tunnel.remote);
                    return Branch::Lost(format!(
                        "its tunnel {name} does not always reach {remote}"
                    ));
                }
            },
            NextNode::NoNeighbor => return Branch::Lost(format!("nobody answers over {hop}")),
            NextNode::Unknown(reason) => return Branch::Unknown(reason.clone()),
        };
        if finder.network.plan.nodes[far].kind == Kind::Host && !finder.owns(far, address) {
            return Branch::Lost(format!(
                "it sends to {}, which is a host",
                finder.network.name(far)
            ));
        }
        Branch::To(far)
    }

    /// What may keep a tunnel's outer packets from their destination.
    fn first_obstacle(&mut self, from: NodeId, remote: IpAddr) -> Option<Branch> {
        if self.tunnels == MOST_NESTED_TUNNELS {
            return Some(Branch::Unknown("tunnels are nested too deeply".into()));
        }
        self.tunnels += 1;
        let (mut reached, mut due, mut obstacle) = (BTreeSet::from([from]), vec![from], None);
        let mut has_arrived = false;
        while let Some(node) = due.pop().filter(|_| obstacle.is_none()) {
            let branches = self.branches(node, remote);
            has_arrived |= branches.is_empty();
            for branch in branches {
                match branch {
                    Branch::To(next) => due.extend(reached.insert(next).then_some(next)),
                    other => obstacle = Some(other),
                }
            }
        }
        self.tunnels -= 1;
        obstacle.or((!has_arrived).then_some(Branch::NoRoute))
    }
}

static NO_PATH: Action<NamedNextHop> = Action::Forward(Vec::new());

/// Why the main table's route does not tell where the packets go.
fn beyond_main_table(kernel: &Kernel, address: IpAddr) -> Option<String> {
    let packets = fib::Scope::destination(address.into());
    let rule = (kernel.policy.iter()).find(|rule| rule.scope.intersection(&packets).is_some());
    let links = &kernel.namespace.links;
    let vrf = links.values().find_map(|link| {
        let master = links
            .get(&link.master?)
            .filter(|master| master.kind == "vrf")?;
        Some(format!("{} is in the VRF {}", link.name, master.name))
    });
    let prefix = kernel.routes.longest_match(address);
    let caveat = || kernel.routes.choice(prefix?)?.caveat.clone();
    (rule.map(|rule| rule.reason.clone()).or(vrf)).or_else(caveat)
}
