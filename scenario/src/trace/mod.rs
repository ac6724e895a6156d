//! One packet's way through the lab. Switches decide by running their own program on their own
//! entries, and kernels are asked for their routes, so there is no second model of routing to go wrong.

pub(crate) mod entries;
mod flow;
mod kernel;
mod mapped;
mod own_switch;
mod replica;
mod route;

use std::fmt;

use fib::Fate;
use fpm_bridge::control::{self, Exception};
use ipnet::IpNet;
use labfile::{End, Kind, LinkId, NodeId};
use net::Family;
use netns::{Lab, Node};
use serde::Serialize;

pub use flow::{Flow, Protocol, UnknownProtocol};

use crate::kernel::Kernels;
use crate::network::Network;
use crate::next_node::{L2Hop, NextNodeFinder};
use crate::{Error, Result, block_on};
use flow::Probe;
use kernel::{lost, unknown};

const NO_ROUTE: &str = "no route";

/// Where a packet goes, and why.
#[derive(Debug, Serialize)]
pub struct Trace {
    /// The packet that was followed.
    pub flow: Flow,
    /// Whether the packet is known to arrive.
    pub delivered: bool,
    /// A kernel decides by something that a trace cannot evaluate, so the packet may or may not arrive.
    pub unknown: bool,
    /// What becomes of the packet at the last hop.
    pub outcome: String,
    /// The name of each node that the packet reaches, from its source on.
    pub path: Vec<String>,
    /// What happens at each node of the path.
    pub hops: Vec<Hop>,
}

/// One node on a packet's path.
#[derive(Clone, Debug, Serialize)]
pub struct Hop {
    /// The node's name.
    pub node: String,
    /// The interface by which the packet comes.
    pub ingress: Option<String>,
    /// The interface by which the packet leaves.
    pub egress: Option<String>,
    /// The table entries that decide, in the order that the program applies them, or the kernel's
    /// route.
    pub entries: Vec<String>,
}

/// What becomes of a packet.
enum Disposition {
    Delivered,
    Lost(String),
    Unknown(String),
}

/// What a node does with the packet.
enum Next {
    End(Disposition),
    /// The packet arrives at this interface, as this frame.
    Arrive(End, Vec<u8>),
    /// The packet comes out of a tunnel, which is the interface with this index in this node.
    Kernel(NodeId, u32),
}

struct Tracer<'a> {
    lab: &'a Lab,
    finder: NextNodeFinder<'a>,
    replicas: replica::Replicas,
    hops: Vec<Hop>,
    /// How many tunnels the packet is in.
    tunnels: usize,
}

/// Follows a packet that `from` sends. The lab sees no packet, and no counter of it moves.
pub fn trace(lab: &Lab, from: NodeId, flow: Flow) -> Result<Trace> {
    Ok(trace_all(lab, vec![(from, flow)])?.remove(0))
}

/// Follows several packets, each from its sender. Each switch is read only once for all of them.
pub fn trace_all(lab: &Lab, packets: Vec<(NodeId, Flow)>) -> Result<Vec<Trace>> {
    if packets.is_empty() {
        return Ok(Vec::new());
    }
    let (network, kernels) = (&Network::of(lab)?, &Kernels::of(lab));
    let mut tracer = Tracer {
        lab,
        finder: NextNodeFinder { network, kernels },
        replicas: replica::Replicas::default(),
        hops: Vec::new(),
        tunnels: 0,
    };
    (packets
        .into_iter()
        .map(|(from, flow)| tracer.trace(from, flow)))
    .collect()
}

impl Trace {
    pub(crate) fn lacks_route(&self) -> bool {
        self.outcome.ends_with(NO_ROUTE)
    }
}

impl Tracer<'_> {
    fn trace(&mut self, from: NodeId, flow: Flow) -> Result<Trace> {
        self.tunnels = 0;
        self.arrive(from, None);
        let ending = match self.finder.network.running[from] {
            true => self.follow(from, Probe::of(&flow))?,
            false => Disposition::Lost("the node is stopped".into()),
        };
        Ok(Trace {
            flow,
            delivered: matches!(ending, Disposition::Delivered),
            unknown: matches!(ending, Disposition::Unknown(_)),
            outcome: match ending {
                Disposition::Delivered => "delivered".into(),
                Disposition::Lost(cause) => cause,
                Disposition::Unknown(reason) => format!("unknown: {reason}"),
            },
            path: self.hops.iter().map(|hop| hop.node.clone()).collect(),
            hops: std::mem::take(&mut self.hops),
        })
    }

    /// Follows a packet from the node that sends it, which is the last hop so far.
    fn follow(&mut self, from: NodeId, mut probe: Probe) -> Result<Disposition> {
        let mut next = self.ask_kernel(from, None, &mut probe)?;
        let mut visited = Vec::new();
        loop {
            let (node, ingress) = match &next {
                Next::Arrive(entry, _) => (entry.node, self.ifindex(*entry)),
                Next::Kernel(node, ifindex) => (*node, Some(*ifindex)),
                Next::End(_) => (from, None),
            };
            // A router with policy rules or VRFs may treat the packet differently by another interface.
            let place = (node, ingress.filter(|_| self.minds_ingress(node)));
            probe.ttl = probe.ttl.saturating_sub(1);
            next = match next {
                Next::End(ending) => return Ok(ending),
                Next::Arrive(entry, frame) if self.runs_own_program(node) => {
                    self.ask_own_switch(entry, &frame, &mut probe)?
                }
                _ if visited.contains(&place) => lost("a loop: the packet has been here before"),
                Next::Arrive(entry, frame) if self.has_mapping(node) => {
                    self.classify(entry, &frame, &mut probe)?
                }
                Next::Arrive(entry, frame) if self.kind(node) == Kind::Super => {
                    self.ask_switch(entry, &frame, &mut probe)?
                }
                _ => self.hand_to_kernel(node, ingress, &mut probe)?,
            };
            visited.push(place);
        }
    }

    fn kind(&self, node: NodeId) -> Kind {
        self.finder.network.plan.nodes[node].kind
    }

    fn minds_ingress(&self, node: NodeId) -> bool {
        self.finder.kernels.get(node).is_some_and(|kernel| {
            let mut links = kernel.namespace.links.values();
            !kernel.policy.is_empty() || links.any(|link| link.kind == "vrf")
        })
    }

    fn hand_to_kernel(
        &mut self,
        node: NodeId,
        ingress: Option<u32>,
        probe: &mut Probe,
    ) -> Result<Next> {
        match ingress {
            Some(_) => self.ask_kernel(node, ingress, probe),
            None => Ok(unknown("the interface is not in the node's kernel")),
        }
    }

    fn note(&mut self, entry: String) {
        self.here().entries.push(entry);
    }

    fn arrive(&mut self, node: NodeId, entry: Option<End>) {
        let ingress = entry.map(|end| self.finder.network.plan.interface(end).name());
        self.hops.push(Hop {
            node: self.finder.network.name(node).into(),
            ingress,
            egress: None,
            entries: Vec::new(),
        });
    }

    fn here(&mut self) -> &mut Hop {
        self.hops
            .last_mut()
            .expect("a trace starts with its source")
    }

    /// Records the LANs and switches on the way to the next router or host, and that one.
    fn travel(&mut self, exit: End, links: &[LinkId]) {
        let (plan, mut node) = (self.finder.network.plan, exit.node);
        for &link in links {
            let [a, b] = plan.links[link].ends;
            let (near, far) = if a.node == node { (a, b) } else { (b, a) };
            self.here().egress = Some(plan.interface(near).name());
            self.arrive(far.node, Some(far));
            node = far.node;
        }
    }

    fn ask_switch(&mut self, entry: End, frame: &[u8], probe: &mut Probe) -> Result<Next> {
        let (network, plan) = (self.finder.network, self.finder.network.plan);
        let (node, interface) = (self.lab.node(entry.node), plan.interface(entry));
        let pass = match replica::run(
            node,
            &mut self.replicas,
            interface.port,
            frame,
            probe.destination,
        ) {
            Ok(pass) => pass,
            Err(Error::Switch { cause, .. }) => {
                return Ok(lost(format!("the switch does not answer: {cause}")));
            }
            Err(error) => return Err(error),
        };
        self.here().entries = pass.entries;
        // Of several copies, the first is followed.
        let by_front_port = |(port, frame): &(u16, Vec<u8>)| {
            let exit = plan
                .ends(entry.node)
                .find(|&end| plan.interface(end).port == *port)?;
            Some((exit, frame.clone()))
        };
        if let Some((exit, frame)) = pass.sent.iter().find_map(by_front_port) {
            if let Some(next) = self.towards_own_switch(exit, frame.clone()) {
                return Ok(next);
            }
            let addressed = network
                .neighbors(exit)
                .find(|(far, _)| frame.starts_with(&plan.interface(*far).mac.0));
            return Ok(match addressed.or_else(|| self.only_neighbor(exit)) {
                Some((entry, links)) => self.cross(&[L2Hop { exit, entry, links }], frame, probe),
                None => self.unanswered(exit),
            });
        }
        if pass.sent.is_empty() {
            return Ok(lost("dropped by the switch"));
        }
        // The reason may depend on the interface that the kernel sends it by.
        let (hop, line, arrived) = (self.hops.len() - 1, self.here().entries.len(), *probe);
        let next = self.hand_to_kernel(entry.node, self.ifindex(entry), probe);
        if pass.handed_over != Some(Fate::Local) {
            let why = why_handed_over(node, pass.handed_over, &self.hops[hop], &arrived);
            self.hops[hop]
                .entries
                .insert(line, format!("to the kernel: {why}"));
        }
        next
    }

    /// On a plain link a frame reaches the other end whatever its address, which may have changed.
    fn only_neighbor(&self, exit: End) -> Option<(End, Vec<LinkId>)> {
        let mut neighbors = self.finder.network.neighbors(exit);
        neighbors.find(|(_, links)| links.len() == 1)
    }

    fn unanswered(&self, exit: End) -> Next {
        let interface = self.finder.network.plan.interface(exit).name();
        lost(match self.finder.network.has_carrier(exit) {
            true => format!("nobody on {interface} has the next hop's address"),
            false => format!("{interface} has no carrier"),
        })
    }
}

/// The reasons of the exceptions that take the packet, or else its fate.
fn why_handed_over(node: Node, fate: Option<Fate>, hop: &Hop, probe: &Probe) -> String {
    let ask = async {
        node.require_answer("bridge")?;
        Ok(control::offload(&node.bridge_socket()?).await?)
    };
    let exceptions = block_on(ask).unwrap_or_default().exceptions;
    let takes = |exception: &&Exception| {
        let holds = |prefix: Option<IpNet>, address| prefix.is_none_or(|it| it.contains(&address));
        (exception.ingress.is_none() || exception.ingress == hop.ingress)
            && (exception.egress.is_none()
                || hop.egress.is_none()
                || exception.egress == hop.egress)
            && (exception.family).is_none_or(|it| it == Family::of_address(probe.destination))
            && holds(exception.source, probe.source)
            && holds(exception.destination, probe.destination)
    };
    let mut reasons: Vec<_> = exceptions
        .iter()
        .filter(takes)
        .map(|it| it.reason.as_str())
        .collect();
    reasons.dedup();
    match fate {
        // An older program has no fate for an exception, and gives its packets one of these.
        None | Some(Fate::Exception | Fate::Unsupported | Fate::TooBig) if !reasons.is_empty() => {
            reasons.join("; ")
        }
        fate => fate.unwrap_or(Fate::Relay).to_string(),
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "{}", self.flow)?;
        for hop in &self.hops {
            let side = |word, interface: &Option<String>| {
                interface
                    .as_ref()
                    .map_or(String::new(), |name| format!("  {word} {name}"))
            };
            writeln!(
                out,
                "{}{}{}",
                hop.node,
                side("in", &hop.ingress),
                side("out", &hop.egress)
            )?;
            hop.entries
                .iter()
                .try_for_each(|entry| writeln!(out, "    {entry}"))?;
        }
        write!(out, "{}: {}", self.path.join(" > "), self.outcome)
    }
}
