//! The watcher of forwarding, whose counts are public fields that a program may also write.

use std::net::IpAddr;

use labfile::{NodeId, Plan};
use supernode_sim as current;

use crate::{Journey, NextHop, Simulation};

pub struct Forwarding {
    pub changes: u64,
    pub loops: u64,
    pub black_holes: u64,
    current: current::Forwarding,
}

impl Forwarding {
    pub fn new(plan: &Plan, destinations: impl IntoIterator<Item = IpAddr>) -> Self {
        let current = current::Forwarding::new(&plan.into(), destinations);
        Self {
            changes: 0,
            loops: 0,
            black_holes: 0,
            current,
        }
    }

    pub fn edit_samples(&mut self, edit: impl Fn(usize, &[u8]) -> Vec<u8>) {
        self.current.edit_samples(edit);
    }

    pub fn next_hop(&self, node: NodeId, destination: usize) -> NextHop {
        self.current.next_hop(node, destination)
    }

    pub fn check_node(&mut self, simulation: &mut Simulation, node: NodeId) {
        self.current.check_node(&mut simulation.current, node);
        self.take_counts();
    }

    pub fn check(
        &mut self,
        simulation: &mut Simulation,
        node: NodeId,
        destination: usize,
    ) -> Option<NextHop> {
        let former = self
            .current
            .check(&mut simulation.current, node, destination);
        self.take_counts();
        former
    }

    pub fn follow(&self, simulation: &Simulation, node: NodeId, destination: usize) -> Journey {
        self.current.follow(&simulation.current, node, destination)
    }

    fn take_counts(&mut self) {
        self.changes += std::mem::take(&mut self.current.changes);
        self.loops += std::mem::take(&mut self.current.loops);
        self.black_holes += std::mem::take(&mut self.current.black_holes);
    }
}
