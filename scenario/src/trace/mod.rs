//! One packet's way through the lab. Switches decide by running their own program on their own
//! entries, and kernels are asked, so there is no second model of forwarding to go wrong.

mod entries;
mod flow;
mod replica;

use std::fmt;

use frr::UNNUMBERED_GATEWAY;
use labfile::{End, Kind, LinkId, NodeId};
use netns::Lab;
use serde::Serialize;

pub use flow::{Flow, Protocol};

use crate::fib::Decision;
use crate::network::Network;
use crate::{Error, Result, kernel};

const FIRST_TTL: u8 = 64;

/// Where a packet goes, and why.
#[derive(Debug, Serialize)]
pub struct Trace {
    /// The packet.
    pub flow: Flow,
    /// Whether it arrives.
    pub delivered: bool,
    /// What becomes of it at the last hop.
    pub outcome: String,
    /// The name of each node that it reaches, from its source on.
    pub path: Vec<String>,
    /// What happens at each.
    pub hops: Vec<Hop>,
}

/// One node on a packet's way.
#[derive(Debug, Serialize)]
pub struct Hop {
    /// Its name.
    pub node: String,
    /// The interface by which the packet comes.
    pub ingress: Option<String>,
    /// The interface by which it leaves.
    pub egress: Option<String>,
    /// The table entries that decide, in the order that the program applies them, or the kernel's
    /// route.
    pub entries: Vec<String>,
}

/// What a node does with the packet.
enum Verdict {
    Keep,
    Lose(String),
    Send {
        exit: End,
        entry: End,
        links: Vec<LinkId>,
        frame: Vec<u8>,
    },
}

struct Tracer<'a> {
    lab: &'a Lab,
    network: Network<'a>,
    flow: Flow,
    ttl: u8,
    programs: replica::Programs,
    hops: Vec<Hop>,
}

/// Follows a packet that `from` sends. The lab sees no packet, and no counter of it moves.
pub fn trace(lab: &Lab, from: NodeId, flow: Flow) -> Result<Trace> {
    let mut tracer = Tracer {
        lab,
        network: Network::of(lab)?,
        flow,
        ttl: FIRST_TTL,
        programs: replica::Programs::new(),
        hops: Vec::new(),
    };
    let loss = tracer.follow(from)?;
    Ok(Trace {
        flow,
        delivered: loss.is_none(),
        outcome: loss.unwrap_or_else(|| "delivered".into()),
        path: tracer.hops.iter().map(|hop| hop.node.clone()).collect(),
        hops: tracer.hops,
    })
}

impl Tracer<'_> {
    /// Returns why the packet is lost, if it is.
    fn follow(&mut self, from: NodeId) -> Result<Option<String>> {
        self.arrive(from, None);
        if !self.network.running[from] {
            return Ok(Some("the node is stopped".into()));
        }
        let mut verdict = self.ask_kernel(from, None)?;
        let mut visited = Vec::new();
        loop {
            let (entry, frame) = match verdict {
                Verdict::Keep => return Ok(None),
                Verdict::Lose(cause) => return Ok(Some(cause)),
                Verdict::Send {
                    exit,
                    entry,
                    links,
                    frame,
                } => {
                    self.travel(exit, &links);
                    (entry, frame)
                }
            };
            if visited.contains(&entry.node) {
                return Ok(Some("a loop: the packet has been here before".into()));
            }
            visited.push(entry.node);
            self.ttl = self.ttl.saturating_sub(1);
            verdict = match self.network.plan.nodes[entry.node].kind {
                Kind::Super => self.ask_switch(entry, &frame)?,
                _ => self.ask_kernel(entry.node, Some(entry))?,
            };
        }
    }

    fn arrive(&mut self, node: NodeId, entry: Option<End>) {
        let ingress = entry.map(|end| self.network.plan.interface(end).name());
        self.hops.push(Hop {
            node: self.network.name(node).into(),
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
        let (plan, mut node) = (self.network.plan, exit.node);
        for &link in links {
            let [a, b] = plan.links[link].ends;
            let (near, far) = if a.node == node { (a, b) } else { (b, a) };
            self.here().egress = Some(plan.interface(near).name());
            self.arrive(far.node, Some(far));
            node = far.node;
        }
    }

    fn ask_switch(&mut self, entry: End, frame: &[u8]) -> Result<Verdict> {
        let plan = self.network.plan;
        let (node, port) = (self.lab.node(entry.node), plan.interface(entry).port);
        let pass = match replica::run(node, &mut self.programs, port, frame, self.flow.destination)
        {
            Ok(pass) => pass,
            Err(Error::Switch { cause, .. }) => {
                return Ok(Verdict::Lose(format!(
                    "the switch does not answer: {cause}"
                )));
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
            let addressed = self
                .network
                .neighbors(exit)
                .find(|(far, _)| frame.starts_with(&plan.interface(*far).mac.0));
            return Ok(match addressed.or_else(|| self.only_neighbor(exit)) {
                Some((entry, links)) => Verdict::Send {
                    exit,
                    entry,
                    links,
                    frame,
                },
                None => self.unanswered(exit),
            });
        }
        if pass.sent.is_empty() {
            return Ok(Verdict::Lose("dropped by the switch".into()));
        }
        self.ask_kernel(entry.node, Some(entry))
    }

    fn ask_kernel(&mut self, node: NodeId, entry: Option<End>) -> Result<Verdict> {
        let plan = self.network.plan;
        let ingress = entry.map(|end| plan.interface(end).name());
        let decision = match kernel::choice(self.lab.node(node), &self.flow, ingress.as_deref()) {
            Ok(decision) => decision,
            // The kernel refuses to name a route where it would not forward; its table says why.
            Err(Error::Io(refusal)) => {
                let cause = match kernel::routes(self.lab.node(node))?.lookup(self.flow.destination)
                {
                    None => "no route".into(),
                    Some(Decision::Forward(_)) => refusal.to_string(),
                    Some(dropping) => dropping.to_string(),
                };
                return Ok(Verdict::Lose(format!("dropped by the kernel: {cause}")));
            }
            Err(error) => return Err(error),
        };
        self.here().entries.push(format!("kernel: {decision}"));
        let hop = match &decision {
            Decision::Local => return Ok(Verdict::Keep),
            _ if entry.is_some() && plan.nodes[node].kind == Kind::Host => {
                return Ok(Verdict::Lose("a host does not forward".into()));
            }
            _ if self.ttl == 0 => return Ok(Verdict::Lose("its TTL has run out".into())),
            Decision::Forward(hops) => hops.first(),
            _ => None,
        };
        let Some((exit, hop)) =
            hop.and_then(|hop| Some((self.network.end(node, &hop.interface)?, hop)))
        else {
            return Ok(Verdict::Lose("dropped by the kernel".into()));
        };
        let wanted = hop.gateway.unwrap_or(self.flow.destination);
        for (entry, links) in self.network.neighbors(exit) {
            if wanted == UNNUMBERED_GATEWAY
                || kernel::routes(self.lab.node(entry.node))?.owns(wanted)
            {
                let frame = self.flow.frame(
                    plan.interface(exit).mac,
                    plan.interface(entry).mac,
                    self.ttl,
                );
                return Ok(Verdict::Send {
                    exit,
                    entry,
                    links,
                    frame,
                });
            }
        }
        Ok(self.unanswered(exit))
    }

    /// On a plain link a frame reaches the other end whatever its address, which may have changed.
    fn only_neighbor(&self, exit: End) -> Option<(End, Vec<LinkId>)> {
        self.network
            .neighbors(exit)
            .find(|(_, links)| links.len() == 1)
    }

    fn unanswered(&self, exit: End) -> Verdict {
        let interface = self.network.plan.interface(exit).name();
        Verdict::Lose(match self.network.has_carrier(exit) {
            true => format!("nobody on {interface} has the next hop's address"),
            false => format!("{interface} has no carrier"),
        })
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
