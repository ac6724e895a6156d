//! Finds the node that a kernel's next hop stands for: over a link, across Linux bridges, or at a tunnel's
//! far end.

use std::collections::{BTreeSet, VecDeque};
use std::net::IpAddr;

use fib::UNNUMBERED_GATEWAY;
use fib::namespace::routes::is_routable;
use fib::namespace::{Link, Namespace, Tunnel};
use labfile::{End, LinkId, NodeId};

use crate::kernel::Kernels;
use crate::network::Network;

/// Devices that pass a frame on to the interfaces beneath them, and take theirs.
const STACKED: [&str; 5] = ["bond", "bridge", "ipvlan", "macvlan", "vlan"];

/// How a packet gets to its next hop.
#[derive(Clone)]
pub enum NextNode {
    /// The packet crosses these layer-2 hops, of which each but the last ends at a Linux bridge.
    Links(Vec<L2Hop>),
    /// The packet is tunnelled to the interface with this index in this node.
    Tunnel(Tunnel, NodeId, u32),
    /// No node has the next hop's address.
    NoNeighbor,
    /// The next node cannot be established, for this reason.
    Unknown(String),
}

/// One layer-2 hop, from a router's or a host's interface to the next one.
#[derive(Clone)]
pub struct L2Hop {
    pub exit: End,
    pub entry: End,
    pub links: Vec<LinkId>,
}

/// Finds next hops in a lab as it is now.
#[derive(Clone, Copy)]
pub struct NextNodeFinder<'a> {
    pub network: &'a Network<'a>,
    pub kernels: &'a Kernels<'a>,
}

impl NextNodeFinder<'_> {
    /// Finds the path from a node's interface to the neighbour that has the address `wanted`.
    pub fn way(&self, node: NodeId, interface: &str, wanted: IpAddr) -> NextNode {
        let namespace = self.kernels.get(node).map(|kernel| &kernel.namespace);
        let link = namespace.and_then(|namespace| namespace.link(interface));
        if let Some((_, link)) = link
            && let Some(tunnel) = link.tunnel
        {
            return self.far_end(link, tunnel, wanted);
        }
        let mut doubt = None;
        let mut exits = VecDeque::from_iter(
            (self.ports_beneath(node, interface, &mut doubt).into_iter())
                .map(|exit| (exit, Vec::new())),
        );
        let mut bridged = BTreeSet::from([node]);
        while let Some((exit, so_far)) = exits.pop_front() {
            if let Some(switch) = self.network.plan.own_switch_beyond(exit) {
                return NextNode::Unknown(format!(
                    "{} runs a program of your own",
                    self.network.name(switch)
                ));
            }
            for (entry, links) in self.network.neighbors(exit) {
                let way = [so_far.clone(), vec![L2Hop { exit, entry, links }]].concat();
                if wanted == UNNUMBERED_GATEWAY || self.owns(entry.node, wanted) {
                    return NextNode::Links(way);
                }
                if let Some(bridge) = self.bridge_of(entry)
                    && bridged.insert(entry.node)
                {
                    let others = self.ports_beneath(entry.node, bridge, &mut doubt);
                    let others = others.into_iter().filter(|other| *other != entry);
                    exits.extend(others.map(|other| (other, way.clone())));
                }
                let proxies = self.kernels.get(entry.node).map(|it| &it.namespace);
                if proxies.is_some_and(|it| it.may_answer_for(wanted)) {
                    doubt = Some(format!(
                        "{} may answer as a proxy",
                        self.network.name(entry.node)
                    ));
                }
            }
        }
        doubt.map_or(NextNode::NoNeighbor, NextNode::Unknown)
    }

    /// A node that cannot be read is taken to have the addresses of the plan.
    pub fn owns(&self, node: NodeId, address: IpAddr) -> bool {
        match self.kernels.get(node) {
            Some(kernel) => kernel.has(address),
            None => self.network.plan.nodes[node].owns(address) || !is_routable(address),
        }
    }

    /// The lab's interfaces through which a device sends. Any other device beneath it makes the result
    /// unknown.
    fn ports_beneath(&self, node: NodeId, interface: &str, doubt: &mut Option<String>) -> Vec<End> {
        if let Some(end) = self.network.end(node, interface) {
            return vec![end];
        }
        let namespace = self.kernels.get(node).map(|kernel| &kernel.namespace);
        let found = namespace.and_then(|it| Some((it, it.link(interface)?)));
        let Some((namespace, (ifindex, link))) = found.filter(|(_, (_, it))| is_stacked(it)) else {
            let name = self.network.name(node);
            *doubt = Some(format!("where {interface} of {name} leads is not known"));
            return Vec::new();
        };
        let beneath = namespace.links.iter().filter(|(index, other)| {
            other.is_enabled && (link.lower == Some(**index) || other.master == Some(ifindex))
        });
        let wires = beneath.flat_map(|(_, other)| self.ports_beneath(node, &other.name, doubt));
        wires.collect()
    }

    fn bridge_of(&self, entry: End) -> Option<&str> {
        let namespace = &self.kernels.get(entry.node)?.namespace;
        let (_, port) = namespace.link(&self.network.plan.interface(entry).name())?;
        let master = namespace.links.get(&port.master?)?;
        (master.kind == "bridge" && master.is_enabled).then_some(&master.name)
    }

    fn far_end(&self, link: &Link, tunnel: Tunnel, wanted: IpAddr) -> NextNode {
        let mut nodes = 0..self.network.plan.nodes.len();
        let Some(far) = nodes.find(|&node| self.owns(node, tunnel.remote)) else {
            return NextNode::Unknown(format!(
                "no node has {}, where {} leads",
                tunnel.remote, link.name
            ));
        };
        let accepts = |other: Tunnel| {
            (other.protocol, other.port, other.keys[1]) == (tunnel.protocol, tunnel.port, tunnel.keys[0])
                // Only a tunnel over UDP takes packets from others than its own far end.
                && (tunnel.port != 0
                    || other.local.is_none_or(|local| local == tunnel.remote)
                        && tunnel.local.is_none_or(|local| local == other.remote))
        };
        let mut links = self
            .kernels
            .get(far)
            .into_iter()
            .flat_map(|it| &it.namespace.links);
        let twin = links.find(|(_, it)| {
            it.is_enabled && it.kind == link.kind && it.tunnel.is_some_and(accepts)
        });
        let name = self.network.name(far);
        match twin {
            // A tunnel that carries Ethernet frames delivers them only to whoever has the address.
            Some((&ifindex, _)) if link.mac.is_none() || self.owns(far, wanted) => {
                NextNode::Tunnel(tunnel, far, ifindex)
            }
            Some(_) => NextNode::Unknown(format!(
                "{name}, where {} leads, does not have {wanted}",
                link.name
            )),
            None => NextNode::Unknown(format!(
                "{name} has no tunnel that is known to match {}",
                link.name
            )),
        }
    }
}

/// The device whose IP layer takes the packets that an interface receives for the router.
pub fn receiver(namespace: &Namespace, ifindex: u32) -> u32 {
    let master = namespace.links.get(&ifindex).and_then(|link| link.master);
    match master.filter(|master| namespace.links.get(master).is_some_and(is_stacked)) {
        Some(master) => receiver(namespace, master),
        None => ifindex,
    }
}

fn is_stacked(link: &Link) -> bool {
    STACKED.contains(&link.kind.as_str())
}
