//! Finds the node that a kernel's next hop stands for: over a link, across Linux bridges and VXLAN, or at a
//! tunnel's far end.

use std::collections::{BTreeSet, VecDeque};
use std::net::IpAddr;

use fib::UNNUMBERED_GATEWAY;
use fib::namespace::devices::{Device, Vxlan};
use fib::namespace::routes::is_routable;
use fib::namespace::{Link, Tunnel};
use labfile::{End, LinkId, NodeId};
use net::Mac;

use crate::kernel::{Kernel, Kernels};
use crate::layer2::{self, Outcome, Tags};
use crate::network::Network;

/// How a packet gets to its next hop.
#[derive(Clone)]
pub enum NextNode {
    /// The packet crosses a broadcast domain.
    Segment(Way),
    /// The packet is tunnelled to the interface with this index in this node.
    Tunnel(Tunnel, NodeId, u32),
    /// No node has the next hop's address.
    NoNeighbor,
    /// The next node cannot be established, for this reason.
    Unknown(String),
}

/// A frame's way to the device that takes it.
#[derive(Clone)]
pub struct Way {
    /// Each of these but the last ends at a Linux bridge.
    pub crossings: Vec<Crossing>,
    pub node: NodeId,
    /// The device's index, unless the node cannot be read.
    pub ifindex: Option<u32>,
    pub mac: Mac,
}

/// One layer-2 hop, from a router or a host to the next one.
#[derive(Clone)]
pub struct Crossing {
    pub from: NodeId,
    /// The index of the device that the frame leaves by, unless the node cannot be read.
    pub ifindex: Option<u32>,
    pub tags: Tags,
    pub medium: Medium,
}

/// What carries a frame between two nodes.
#[derive(Clone)]
pub enum Medium {
    /// These links lead from the first interface to the second.
    Links([End; 2], Vec<LinkId>),
    /// A VXLAN device sends the frame to this address.
    Vxlan(Vxlan, IpAddr),
}

/// Whom a frame is for.
#[derive(Clone, Copy)]
pub enum Addressee {
    /// Whoever answers for this address.
    Owner(IpAddr),
    Station(Mac),
}

/// Finds next hops in a lab as it is now.
#[derive(Clone, Copy)]
pub struct NextNodeFinder<'a> {
    pub network: &'a Network<'a>,
    pub kernels: &'a Kernels<'a>,
}

/// A search of a broadcast domain, which goes breadth first.
struct Search<'a> {
    finder: NextNodeFinder<'a>,
    addressee: Addressee,
    /// Each crossing that is still to be tried, with the way up to it and where it ends.
    due: VecDeque<(Vec<Crossing>, NodeId, Option<u32>)>,
    /// Why the addressee may exist although it is not found.
    doubt: Option<String>,
}

impl NextNodeFinder<'_> {
    /// Finds the path from a node's interface to the neighbour that has the address `wanted`.
    pub fn way(&self, node: NodeId, interface: &str, wanted: IpAddr) -> NextNode {
        let kernel = self.kernels.get(node);
        let Some((kernel, (ifindex, link))) =
            kernel.and_then(|it| Some((it, it.namespace.link(interface)?)))
        else {
            let mut search = Search::new(*self, Addressee::Owner(wanted));
            search.leave(node, interface, None, &Tags::new(), &[]);
            return search.run();
        };
        if let Some(tunnel) = link.tunnel
            && !matches!(link.device, Device::Vxlan(_))
        {
            return self.far_end(link, tunnel, wanted);
        }
        let outcomes = layer2::transmit(&kernel.namespace, ifindex, &[]);
        let found = self.search(node, &outcomes, Addressee::Owner(wanted));
        // EVPN gives a next hop a MAC for good, and nobody has to answer for it.
        match (&found, kernel.neighbors.get(&(ifindex, wanted))) {
            (NextNode::NoNeighbor, Some(mac)) => {
                self.search(node, &outcomes, Addressee::Station(*mac))
            }
            _ => found,
        }
    }

    /// Finds the addressee of a frame that has these outcomes in a node.
    pub fn search(&self, node: NodeId, outcomes: &[Outcome], addressee: Addressee) -> NextNode {
        let mut search = Search::new(*self, addressee);
        search.leave_all(node, outcomes, &[]);
        search.run()
    }

    /// A node that cannot be read is taken to have the addresses of the plan.
    pub fn owns(&self, node: NodeId, address: IpAddr) -> bool {
        match self.kernels.get(node) {
            Some(kernel) => kernel.has(address),
            None => self.network.plan.nodes[node].owns(address) || !is_routable(address),
        }
    }

    /// The index of a lab's interface in its node.
    pub fn ifindex(&self, end: End) -> Option<u32> {
        let name = self.network.plan.interface(end).name();
        Some(self.kernels.get(end.node)?.namespace.link(&name)?.0)
    }

    fn far_end(&self, link: &Link, tunnel: Tunnel, wanted: IpAddr) -> NextNode {
        let accepts = |other: Tunnel| {
            (other.protocol, other.port, other.keys[1]) == (tunnel.protocol, tunnel.port, tunnel.keys[0])
                // Only a tunnel over UDP takes packets from others than its own far end.
                && (tunnel.port != 0
                    || other.local.is_none_or(|local| local == tunnel.remote)
                        && tunnel.local.is_none_or(|local| local == other.remote))
        };
        let is_twin = |it: &Link| it.kind == link.kind && it.tunnel.is_some_and(accepts);
        match self.twin(link, tunnel.remote, is_twin) {
            // A tunnel that carries Ethernet frames delivers them only to whoever has the address.
            Ok((far, ifindex)) if link.mac.is_none() || self.owns(far, wanted) => {
                NextNode::Tunnel(tunnel, far, ifindex)
            }
            Ok((far, _)) => NextNode::Unknown(format!(
                "{}, where {} leads, does not have {wanted}",
                self.network.name(far),
                link.name
            )),
            Err(reason) => NextNode::Unknown(reason),
        }
    }

    /// The node and the device that take what a tunnel sends to an address.
    fn twin(
        &self,
        tunnel: &Link,
        remote: IpAddr,
        is_twin: impl Fn(&Link) -> bool,
    ) -> Result<(NodeId, u32), String> {
        let (mut nodes, name) = (0..self.network.plan.nodes.len(), &tunnel.name);
        let far = (nodes.find(|&node| self.owns(node, remote)))
            .ok_or_else(|| format!("no node has {remote}, where {name} leads"))?;
        let mut links = (self.kernels.get(far).into_iter()).flat_map(|it| &it.namespace.links);
        match links.find(|(_, it)| it.is_enabled && is_twin(it)) {
            Some((ifindex, _)) => Ok((far, *ifindex)),
            None => Err(format!(
                "{} has no tunnel that is known to match {name}",
                self.network.name(far)
            )),
        }
    }
}

impl<'a> Search<'a> {
    fn new(finder: NextNodeFinder<'a>, addressee: Addressee) -> Self {
        Self {
            finder,
            addressee,
            due: VecDeque::new(),
            doubt: None,
        }
    }

    fn run(mut self) -> NextNode {
        let mut reached = BTreeSet::new();
        while let Some((crossings, node, ifindex)) = self.due.pop_front() {
            let Some(last) = crossings.last() else {
                continue;
            };
            let found = match self.finder.kernels.get(node).zip(ifindex) {
                _ if !reached.insert((node, ifindex, last.tags.clone())) => continue,
                Some((kernel, ifindex)) => {
                    let outcomes = layer2::receive(&kernel.namespace, ifindex, &last.tags);
                    let found = self.taker(node, kernel, &outcomes);
                    self.leave_all(node, &outcomes, &crossings);
                    found.map(|(ifindex, mac)| (Some(ifindex), mac))
                }
                None => self.planned_taker(last).map(|mac| (None, mac)),
            };
            if let Some((ifindex, mac)) = found {
                return NextNode::Segment(Way {
                    crossings,
                    node,
                    ifindex,
                    mac,
                });
            }
        }
        self.doubt.map_or(NextNode::NoNeighbor, NextNode::Unknown)
    }

    /// The device that is the addressee, among those that a frame reaches in one node.
    fn taker(&mut self, node: NodeId, kernel: &Kernel, reached: &[Outcome]) -> Option<(u32, Mac)> {
        let mut devices = reached.iter().filter_map(|outcome| match outcome {
            Outcome::Up(ifindex) => Some((*ifindex, kernel.namespace.links[ifindex].mac?)),
            Outcome::Out(..) => None,
        });
        let wanted = match self.addressee {
            Addressee::Station(mac) => return devices.find(|(_, own)| *own == mac),
            Addressee::Owner(wanted) => wanted,
        };
        if devices.clone().next().is_some() && kernel.namespace.may_answer_for(wanted) {
            let name = self.finder.network.name(node);
            self.doubt = Some(format!("{name} may answer as a proxy"));
        }
        // Linux answers for every address of the device's VRF, but a macvlan's own should win.
        let answers = |(ifindex, _): &(u32, Mac)| {
            wanted == UNNUMBERED_GATEWAY || kernel.table(kernel.vrf_of(*ifindex)).owns(wanted)
        };
        (devices.filter(answers)).min_by_key(|(ifindex, _)| !kernel.has_on(*ifindex, wanted))
    }

    /// The MAC of the interface at a crossing's end, if the plan makes it the addressee.
    fn planned_taker(&self, crossing: &Crossing) -> Option<Mac> {
        let Medium::Links([_, entry], _) = crossing.medium else {
            return None;
        };
        let mac = self.finder.network.plan.interface(entry).mac;
        let is_it = match self.addressee {
            Addressee::Station(wanted) => wanted == mac,
            Addressee::Owner(it) => it == UNNUMBERED_GATEWAY || self.finder.owns(entry.node, it),
        };
        is_it.then_some(mac)
    }

    fn leave_all(&mut self, node: NodeId, outcomes: &[Outcome], so_far: &[Crossing]) {
        let Some(kernel) = self.finder.kernels.get(node) else {
            return;
        };
        for outcome in outcomes {
            let Outcome::Out(ifindex, tags) = outcome else {
                continue;
            };
            let link = &kernel.namespace.links[ifindex];
            let Device::Vxlan(vxlan) = link.device else {
                self.leave(node, &link.name, Some(*ifindex), tags, so_far);
                continue;
            };
            let is_twin = |it: &Link| matches!(it.device, Device::Vxlan(it) if (it.vni, it.port) == (vxlan.vni, vxlan.port));
            for remote in self.remotes(kernel, *ifindex) {
                let crossing = Crossing {
                    from: node,
                    ifindex: Some(*ifindex),
                    tags: tags.clone(),
                    medium: Medium::Vxlan(vxlan, remote),
                };
                match self.finder.twin(link, remote, is_twin) {
                    Ok((far, twin)) => self.add(so_far, crossing, far, Some(twin)),
                    Err(reason) => self.doubt = Some(reason),
                }
            }
        }
    }

    /// The far ends that a VXLAN device sends the frame to.
    fn remotes(&self, kernel: &Kernel, device: u32) -> Vec<IpAddr> {
        let of = |mac| {
            let stations = kernel.namespace.stations.iter();
            let entries = stations.filter(|it| it.owner == device && it.mac == mac);
            Vec::from_iter(entries.filter_map(|it| it.remote))
        };
        match self.addressee {
            Addressee::Station(mac) if !of(mac).is_empty() => of(mac),
            _ => of(Mac([0; 6])),
        }
    }

    fn leave(
        &mut self,
        from: NodeId,
        interface: &str,
        ifindex: Option<u32>,
        tags: &Tags,
        so_far: &[Crossing],
    ) {
        let network = self.finder.network;
        let Some(exit) = network.end(from, interface) else {
            let name = network.name(from);
            self.doubt = Some(format!("where {interface} of {name} leads is not known"));
            return;
        };
        if let Some(switch) = network.plan.own_switch_beyond(exit) {
            let name = network.name(switch);
            self.doubt = Some(format!("{name} runs a program of your own"));
            return;
        }
        for (entry, links) in network.neighbors(exit) {
            let crossing = Crossing {
                from,
                ifindex,
                tags: tags.clone(),
                medium: Medium::Links([exit, entry], links),
            };
            self.add(so_far, crossing, entry.node, self.finder.ifindex(entry));
        }
    }

    fn add(&mut self, so_far: &[Crossing], next: Crossing, node: NodeId, ifindex: Option<u32>) {
        let way = so_far.iter().cloned().chain([next]).collect();
        self.due.push_back((way, node, ifindex));
    }
}
