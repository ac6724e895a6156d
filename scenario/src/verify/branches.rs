//! What one node does with the packets for one address, whatever their source and their ports.

use std::collections::HashMap;
use std::net::IpAddr;

use fib::encapsulation::Encapsulation;
use fib::namespace::routes::BestRoute;
use fib::verdict::{Packet, Stage, Verdict, verdict};
use fib::{Action, NamedNextHop};
use labfile::{Kind, NodeId};
use net::Family;

use crate::fib::Fib;
use crate::kernel::Kernel;
use crate::next_node::{Crossing, Medium, NextNode, NextNodeFinder};

/// A node, and the table that it routes the packets by.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    pub node: NodeId,
    /// The number of a VRF's table, or `None` for the main one.
    pub vrf: Option<u32>,
}

/// What becomes of some of the packets.
#[derive(Clone)]
pub(super) enum Branch {
    To(Place),
    NoRoute,
    /// The address is in an attached subnet, where nobody has it.
    Absent(String),
    Lost(String),
    /// The node's own packets are routed, but those that it should forward are not.
    NoTransit(String),
    Unknown(String),
}

pub(super) struct BranchFinder<'a> {
    pub finder: NextNodeFinder<'a>,
    switches: &'a [Option<Fib>],
    /// Most destinations of a node share a few next hops.
    ways: HashMap<(NodeId, String, IpAddr), NextNode>,
    /// Where the labels that arrive by a node's device lead.
    pub label_paths: HashMap<(NodeId, u32, Vec<u32>), Vec<Branch>>,
    /// How many tunnels the packets are in.
    pub tunnels: usize,
}

impl Place {
    pub fn main(node: NodeId) -> Self {
        Self { node, vrf: None }
    }
}

impl<'a> BranchFinder<'a> {
    pub fn new(finder: NextNodeFinder<'a>, switches: &'a [Option<Fib>]) -> Self {
        Self {
            finder,
            switches,
            ways: HashMap::new(),
            label_paths: HashMap::new(),
            tunnels: 0,
        }
    }

    /// There is no branch if the packets have arrived, or if the node could not be read.
    pub fn branches(&mut self, Place { node, vrf }: Place, address: IpAddr) -> Vec<Branch> {
        let Some(kernel) = self.finder.kernels.get(node) else {
            return Vec::new();
        };
        let table = kernel.table(vrf);
        if table.behavior(address).is_some() {
            return Vec::new();
        }
        let choice = table.longest_match(address).and_then(|it| table.choice(it));
        if vrf.is_some() && choice.is_none_or(BestRoute::throws) {
            return self.branches(Place::main(node), address);
        }
        if !table.owns(address)
            && let Some(reason) =
                policy_for(kernel, address).or(choice.and_then(|it| it.caveat.clone()))
        {
            return vec![Branch::Unknown(reason)];
        }
        // The switch's VRFs and encapsulations have been compared with the kernel's, which say more.
        let encapsulations = choice.map_or(&[][..], |it| &it.encapsulations);
        let switch =
            (self.switches[node].as_ref()).filter(|_| vrf.is_none() && encapsulations.is_empty());
        let action = match switch.and_then(|switch| switch.lookup(address)) {
            None | Some(Action::Kernel(_)) => table.lookup(address),
            Some(Action::Forward(hops)) if hops.is_empty() => {
                table.lookup(address).or(Some(&NO_PATH))
            }
            action => action,
        };
        match action {
            None => vec![Branch::NoRoute],
            // A VRF's table ends with such a route, so that its packets do not go on to the main one.
            Some(Action::Reject) if vrf.is_some() && is_default(table, address) => {
                vec![Branch::NoRoute]
            }
            Some(Action::Local) => Vec::new(),
            Some(Action::Forward(hops)) if !hops.is_empty() => {
                let branches = |(index, hop)| {
                    let encapsulation = encapsulations.get(index).and_then(Option::as_deref);
                    match self.filter(node, kernel, hop, address) {
                        Some(stopped) => vec![stopped],
                        None => match encapsulation {
                            Some(Encapsulation::Segments { sids, .. }) => {
                                self.follow_segments(Place { node, vrf }, sids)
                            }
                            _ => self.cross(node, hop, encapsulation, address),
                        },
                    }
                };
                hops.iter().enumerate().flat_map(branches).collect()
            }
            Some(dropping) => vec![Branch::Lost(format!("it has {dropping}"))],
        }
    }

    /// Where a node routes what its device with this index takes.
    pub fn place(&self, node: NodeId, device: Option<u32>) -> Place {
        let kernel = self.finder.kernels.get(node);
        let vrf = kernel
            .zip(device)
            .and_then(|(it, device)| it.vrf_of(device));
        Place { node, vrf }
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

    fn cross(
        &mut self,
        node: NodeId,
        hop: &NamedNextHop,
        encapsulation: Option<&Encapsulation>,
        address: IpAddr,
    ) -> Vec<Branch> {
        let (far, device) = match self.neighbor(node, &hop.interface, hop.gateway, address) {
            Ok(found) => found,
            Err(branch) => return vec![branch],
        };
        if let (Some(Encapsulation::Push { labels, .. }), Some(device)) = (encapsulation, device) {
            return self.follow_labels((far, device, labels.clone()));
        }
        let network = self.finder.network;
        vec![match network.plan.nodes[far].kind {
            Kind::Host if far != node && !self.finder.owns(far, address) => Branch::Lost(format!(
                "it sends to {}, which is a host",
                network.name(far)
            )),
            _ => Branch::To(self.place(far, device)),
        }]
    }

    /// The node and the device that take what a node sends by an interface, to a gateway or else to `address`.
    pub fn neighbor(
        &mut self,
        node: NodeId,
        interface: &str,
        gateway: Option<IpAddr>,
        address: IpAddr,
    ) -> Result<(NodeId, Option<u32>), Branch> {
        let (finder, wanted) = (self.finder, gateway.unwrap_or(address));
        let link = (finder.kernels.get(node)).and_then(|it| it.namespace.link(interface));
        if let Some((ifindex, _)) = link.filter(|(_, link)| link.kind == "vrf") {
            return Ok((node, Some(ifindex)));
        }
        let way = self.ways.entry((node, interface.into(), wanted));
        match way
            .or_insert_with(|| finder.way(node, interface, wanted))
            .clone()
        {
            NextNode::Segment(way) => {
                for Crossing {
                    from,
                    ifindex,
                    medium,
                    ..
                } in way.crossings
                {
                    if let Medium::Vxlan(_, remote) = medium {
                        let kernel = finder.kernels.get(from).zip(ifindex);
                        let name = kernel.and_then(|(it, ifindex)| it.namespace.name(ifindex));
                        self.tunnel_ends(Place::main(from), name.unwrap_or_default(), remote)?;
                    }
                }
                Ok((way.node, way.ifindex))
            }
            NextNode::Tunnel(tunnel, far, ifindex) => {
                self.tunnel_ends(Place::main(node), interface, tunnel.remote)?;
                Ok((far, Some(ifindex)))
            }
            NextNode::NoNeighbor => {
                let cause = format!(
                    "nobody answers over {}",
                    NamedNextHop::new(interface, gateway)
                );
                Err(match gateway {
                    Some(_) => Branch::Lost(cause),
                    None => Branch::Absent(cause),
                })
            }
            NextNode::Unknown(reason) => Err(Branch::Unknown(reason)),
        }
    }
}

static NO_PATH: Action<NamedNextHop> = Action::Forward(Vec::new());

/// Whether a table has nothing more specific than its default route for an address.
pub(super) fn is_default(table: &Fib, address: IpAddr) -> bool {
    (table.longest_match(address)).is_none_or(|prefix| prefix.prefix_len() == 0)
}

/// The policy rule that may send the packets another way than their table does.
fn policy_for(kernel: &Kernel, address: IpAddr) -> Option<String> {
    let packets = fib::Scope::destination(address.into());
    let rule = (kernel.policy.iter()).find(|rule| rule.scope.intersection(&packets).is_some());
    rule.map(|rule| rule.reason.clone())
}
