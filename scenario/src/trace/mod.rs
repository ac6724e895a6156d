//! One packet's way through the lab. Switches decide by running their own program on their own
//! entries, and kernels are asked for their routes, so there is no second model of routing to go wrong.

mod conditions;
mod encapsulation;
pub(crate) mod entries;
mod flow;
mod frames;
mod kernel;
mod mapped;
mod own_switch;
mod packet;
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

pub use conditions::Warning;
pub use flow::{Flow, Protocol, UnknownProtocol};

use crate::kernel::Kernels;
use crate::network::Network;
use crate::next_node::NextNodeFinder;
use crate::{Error, Result, block_on};
use conditions::Conditions;
use kernel::lost;
use packet::{Frame, Probe};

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
    /// The lossy links and the failed processes on the path.
    pub warnings: Vec<Warning>,
    /// Whether a switch has sent the packet several ways, of which only one was followed.
    #[serde(skip)]
    #[doc(hidden)]
    pub has_copies: bool,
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
    Kernel(NodeId, u32, Probe),
}

struct Tracer<'a> {
    lab: &'a Lab,
    finder: NextNodeFinder<'a>,
    replicas: replica::Replicas,
    hops: Vec<Hop>,
    /// How many routing decisions are under way, each for a packet that the one before has made.
    nesting: usize,
    /// The packet as it was last read, since add-ons and users' programs put headers of their own before it.
    last: Probe,
    /// The VNI that the packet is in.
    vni: Option<u32>,
    has_copies: bool,
}

/// Follows a packet that `from` sends. The lab sees no packet, and no counter of it moves.
pub fn trace(lab: &Lab, from: NodeId, flow: Flow) -> Result<Trace> {
    let mut trace = trace_all(lab, vec![(from, flow)])?.remove(0);
    let conditions = Conditions {
        plan: lab.plan(),
        status: &lab.status()?,
        faults: &lab.process_faults()?,
    };
    conditions.apply(&mut trace);
    Ok(trace)
}

/// Follows several packets by the tables alone, each from its sender. Each switch is read only once for all of them.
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
        nesting: 0,
        last: Probe::of(&packets[0].1),
        vni: None,
        has_copies: false,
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
        self.vni = None;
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
                Disposition::Lost(cause) => match self.vni.take() {
                    Some(vni) => format!("in VNI {vni}: {cause}"),
                    None => cause,
                },
                Disposition::Unknown(reason) => format!("unknown: {reason}"),
            },
            path: self.hops.iter().map(|hop| hop.node.clone()).collect(),
            hops: std::mem::take(&mut self.hops),
            warnings: Vec::new(),
            has_copies: std::mem::take(&mut self.has_copies),
        })
    }

    /// Follows a packet from the node that sends it, which is the last hop so far.
    fn follow(&mut self, from: NodeId, probe: Probe) -> Result<Disposition> {
        self.last = probe.clone();
        let mut next = self.route_again(from, None, probe)?;
        let mut visited = Vec::new();
        loop {
            let (node, ingress, probe) = match &next {
                Next::Arrive(entry, frame) => {
                    let probe = Frame::read(frame).and_then(|it| it.probe());
                    (entry.node, self.finder.ifindex(*entry), probe)
                }
                Next::Kernel(node, ifindex, probe) => (*node, Some(*ifindex), Some(probe.clone())),
                Next::End(_) => (from, None, None),
            };
            if let Some(probe) = probe {
                self.vni = probe.vxlan_contents().map(|(vni, _)| vni);
                self.last = probe;
            }
            let probe = self.last.clone();
            let header = (probe.labels.clone(), probe.destination);
            let place = (node, self.context(node, ingress, &next), header);
            next = match next {
                Next::End(ending) => return Ok(ending),
                Next::Arrive(entry, frame) if self.runs_own_program(node) => {
                    self.ask_own_switch(entry, &frame)?
                }
                _ if visited.contains(&place) => lost("a loop: the packet has been here before"),
                Next::Arrive(entry, bytes) => match Frame::read(&bytes) {
                    None => lost("the frame is too short"),
                    Some(frame) if self.has_mapping(node) => {
                        self.classify(entry, &frame, &probe)?
                    }
                    Some(frame) if self.kind(node) == Kind::Super => {
                        self.ask_switch(entry, &frame, &probe)?
                    }
                    Some(frame) => self.receive(node, ingress, &frame)?,
                },
                Next::Kernel(_, ifindex, mut probe) => {
                    probe.ttl = probe.ttl.saturating_sub(1);
                    self.take_packet(node, ifindex, probe)?
                }
            };
            visited.push(place);
        }
    }

    fn kind(&self, node: NodeId) -> Kind {
        self.finder.network.plan.nodes[node].kind
    }

    /// The interface, the MAC and the tags that a packet comes with, unless the node treats all alike.
    fn context(&self, node: NodeId, ingress: Option<u32>, next: &Next) -> Option<(u32, Vec<u8>)> {
        let kernel = self.finder.kernels.get(node)?;
        let mut kinds = kernel.namespace.links.values().map(|link| &link.kind[..]);
        let minds = !kernel.policy.is_empty() || kinds.any(|it| ["vrf", "bridge"].contains(&it));
        let header = match next {
            Next::Arrive(_, frame) => frame.iter().take(16).copied().collect(),
            _ => Vec::new(),
        };
        Some((ingress.filter(|_| minds)?, header))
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

    fn ask_switch(&mut self, entry: End, frame: &Frame, probe: &Probe) -> Result<Next> {
        let (network, plan) = (self.finder.network, self.finder.network.plan);
        let (node, port) = (self.lab.node(entry.node), plan.interface(entry).port);
        let (replicas, bytes) = (&mut self.replicas, frame.bytes());
        let pass = match replica::run(node, replicas, port, &bytes, probe.destination) {
            Ok(pass) => pass,
            Err(Error::Switch { cause, .. }) => {
                return Ok(lost(format!("the switch does not answer: {cause}")));
            }
            Err(error) => return Err(error),
        };
        self.here().entries = pass.entries;
        let by_front_port = |(port, frame): &(u16, Vec<u8>)| {
            let mut ends = plan.ends(entry.node);
            (ends.find(|&end| plan.interface(end).port == *port)).zip(Frame::read(frame))
        };
        let copies = Vec::from_iter(pass.sent.iter().filter_map(by_front_port));
        self.has_copies |= copies.len() > 1;
        // Of several copies that may all arrive, the first is followed.
        let useful = (copies.len() > 1).then(|| self.useful_copy(entry, frame, &copies));
        if let Some((exit, copy)) = useful.flatten().or(copies.first()) {
            if let Some(next) = self.towards_own_switch(*exit, copy.bytes()) {
                return Ok(next);
            }
            let addressed =
                (network.neighbors(*exit)).find(|(far, _)| plan.interface(*far).mac == copy.to);
            let found = (addressed.or_else(|| self.only_neighbor(*exit)))
                .or_else(|| self.neighbor_towards(*exit, copy));
            return Ok(match found {
                Some((entry, links)) => {
                    self.travel(*exit, &links);
                    Next::Arrive(entry, copy.bytes())
                }
                None => self.unanswered(*exit),
            });
        }
        if pass.sent.is_empty() {
            return Ok(lost(drop_reason(pass.dropped)));
        }
        // The reason may depend on the interface that the kernel sends it by.
        let (hop, line) = (self.hops.len() - 1, self.here().entries.len());
        // The switch takes the add-ons' headers off what it hands over.
        let plain = probe
            .frame(frame.from, frame.to)
            .with_tags(frame.tags.clone());
        let next = self.receive(entry.node, self.finder.ifindex(entry), &plain);
        if pass.handed_over != Some(Fate::Local) {
            let why = why_handed_over(node, pass.handed_over, &self.hops[hop], probe);
            self.hops[hop]
                .entries
                .insert(line, format!("to the kernel: {why}"));
        }
        next
    }

    /// On a plain link a frame reaches the other end whatever its address.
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

fn drop_reason(fate: Option<Fate>) -> String {
    let why = match fate {
        Some(Fate::Blackhole) => ": its route is a blackhole",
        Some(Fate::Filtered) => ": a firewall rule drops it",
        Some(Fate::Policed) => ": a policer drops it",
        Some(Fate::Addon) => ": an add-on drops it",
        Some(Fate::Untrusted) => ": it has a header that this port may not send",
        Some(Fate::UnknownPort) => ": its bridge has not set this port up",
        _ => "",
    };
    format!("dropped by the switch{why}")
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
        for (position, hop) in self.hops.iter().enumerate() {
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
            let mut warnings = self.warnings.iter().filter(|it| it.hop == position);
            warnings.try_for_each(|it| writeln!(out, "    warning: {}", it.text))?;
        }
        write!(out, "{}: {}", self.path.join(" > "), self.outcome)?;
        match &self.warnings[..] {
            [first, ..] if self.delivered => write!(out, ", but {}", first.text),
            _ => Ok(()),
        }
    }
}
