//! Watches where packets would go, by asking each switch's ingress pipeline itself.

use std::net::IpAddr;

use labfile::{NodeId, Plan};

use crate::Simulation;
use crate::datagram::sample;

/// What a node does with a destination's packets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    /// The node delivers the packets to itself.
    Here,
    /// The node sends the packets out of this front port.
    Port(u16),
    /// The node drops the packets.
    Nowhere,
}

/// What would become of a packet on its path through the lab.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Journey {
    /// The packet arrives over this many links.
    Delivered(usize),
    /// The packet comes back to a node that it has passed.
    Loop,
    /// This node drops the packet, or sends it to a link that is down.
    BlackHole(NodeId),
}

/// Each super node's next hop to each of some addresses, and what the changes led to.
pub struct Forwarding {
    /// Each destination, with a frame to it that has no MAC yet.
    samples: Vec<(IpAddr, Vec<u8>)>,
    /// Each node's last known decision for each destination.
    next_hops: Vec<Vec<Decision>>,
    /// How often a next hop has changed.
    pub changes: u64,
    /// How many of those changes left packets in a loop. Every new loop passes a node that changed.
    pub loops: u64,
    /// How many of those changes left packets in a black hole.
    pub black_holes: u64,
}

impl Forwarding {
    /// Starts to watch a simulation whose switches are still empty.
    pub fn new(plan: &Plan, destinations: impl IntoIterator<Item = IpAddr>) -> Self {
        let samples: Vec<_> = destinations
            .into_iter()
            .map(|address| (address, sample(address)))
            .collect();
        let at_first = |node: &labfile::Node| {
            let hop = |(address, _): &(IpAddr, _)| {
                if node.owns(*address) {
                    Decision::Here
                } else {
                    Decision::Nowhere
                }
            };
            samples.iter().map(hop).collect()
        };
        Self {
            next_hops: plan.nodes.iter().map(at_first).collect(),
            samples,
            changes: 0,
            loops: 0,
            black_holes: 0,
        }
    }

    /// Changes each destination's sample frame, as by tagging it. `edit` gets its index too.
    pub fn edit_samples(&mut self, edit: impl Fn(usize, &[u8]) -> Vec<u8>) {
        for (index, (_, frame)) in self.samples.iter_mut().enumerate() {
            *frame = edit(index, frame);
        }
    }

    /// A node's decision when it was last asked. Destinations are counted in the order that they were given.
    pub fn next_hop(&self, node: NodeId, destination: usize) -> Decision {
        self.next_hops[node][destination]
    }

    /// Asks a node about every destination. Call it after each event to miss no instant.
    pub fn check_node(&mut self, simulation: &mut Simulation, node: NodeId) {
        for destination in 0..self.samples.len() {
            self.check(simulation, node, destination);
        }
    }

    /// Asks a node about one destination. Returns its former next hop, if that has changed.
    pub fn check(
        &mut self,
        simulation: &mut Simulation,
        node: NodeId,
        destination: usize,
    ) -> Option<Decision> {
        let (own, (address, frame)) = (
            &simulation.plan().nodes[node],
            &mut self.samples[destination],
        );
        let entrance = (own.interfaces.iter().find(|it| it.fabric)).or(own.interfaces.first())?;
        frame[..6].copy_from_slice(&entrance.mac.0);
        let next_hop = match simulation
            .device(node)?
            .engine_mut()
            .peek(entrance.port, frame)
        {
            Some(port) if labfile::PORTS.contains(&port) => Decision::Port(port),
            None if !own.owns(*address) => Decision::Nowhere,
            _ => Decision::Here,
        };
        let former = std::mem::replace(&mut self.next_hops[node][destination], next_hop);
        if former == next_hop {
            return None;
        }
        self.changes += 1;
        match self.follow(simulation, node, destination) {
            Journey::Loop => self.loops += 1,
            Journey::BlackHole(_) => self.black_holes += 1,
            Journey::Delivered(_) => {}
        }
        Some(former)
    }

    /// Follows the next hops as they were last asked, from a super node.
    pub fn follow(&self, simulation: &Simulation, mut node: NodeId, destination: usize) -> Journey {
        for links in 0..self.next_hops.len() {
            let next = match self.next_hop(node, destination) {
                Decision::Here => return Journey::Delivered(links),
                Decision::Port(port) => simulation.neighbor(node, port),
                Decision::Nowhere => None,
            };
            match next {
                Some(next) => node = next,
                None => return Journey::BlackHole(node),
            }
        }
        Journey::Loop
    }
}
