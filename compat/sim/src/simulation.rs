//! The blueprint and the simulation, which keep the plan in its released shape too.

use std::borrow::{Borrow, BorrowMut};
use std::time::Duration;

use addons::Message;
use fpm_bridge::Agent;
use ipnet::IpNet;
use labfile::{End, Family, LinkId, NodeId, Plan, Shaping};
use serde_json::Value;
use supernode_sim as current;

use crate::{Datagram, Error, Event, Timing};

pub struct Blueprint {
    pub timing: Timing,
    plan: Plan,
    current: current::Blueprint,
}

impl Blueprint {
    pub fn new(plan: Plan) -> Result<Self, Error> {
        current::Blueprint::new(plan.into(), &supernode_addons::registry()).map(Self::wrap)
    }

    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    pub(crate) fn wrap(current: current::Blueprint) -> Self {
        Self {
            timing: current.timing,
            plan: current.plan().clone().into(),
            current,
        }
    }

    pub(crate) fn to_current(&self) -> current::Blueprint {
        let mut current = self.current.clone();
        current.timing = self.timing;
        current
    }
}

pub struct Simulation<'a> {
    plan: &'a Plan,
    pub(crate) current: current::Simulation<'a>,
}

impl<'a> Simulation<'a> {
    pub fn new(blueprint: &'a Blueprint, seed: u64) -> Self {
        let current = current::Simulation::new(&blueprint.current, seed);
        Self {
            plan: &blueprint.plan,
            current: current.with_timing(blueprint.timing),
        }
    }

    pub fn plan(&self) -> &'a Plan {
        self.plan
    }

    pub fn agent(&self, node: NodeId) -> Option<&Agent> {
        self.current.agent(node).map(Into::into)
    }

    pub fn send_datagram(
        &mut self,
        ends: [NodeId; 2],
        family: Family,
        datagram: Datagram,
    ) -> usize {
        self.current.send_datagram(ends, family.into(), datagram)
    }

    pub fn run_for(&mut self, time: Duration, observe: impl FnMut(&mut Self, NodeId, &Event)) {
        current::Simulation::run_in(self, Some(time), observe);
    }

    pub fn drain(&mut self, observe: impl FnMut(&mut Self, NodeId, &Event)) {
        current::Simulation::run_in(self, None, observe);
    }

    compat_mirror::forward! { &self.current
        now() -> Duration;
        report(node: NodeId, addon: &str) -> Option<Value>;
        neighbor(node: NodeId, port: u16) -> Option<NodeId>;
        bytes_sent(from: End) -> u64;
    }

    compat_mirror::forward! { &mut self.current
        random() -> &mut impl rand::Rng;
        device(node: NodeId) -> Option<&mut switch::Device>;
        start(node: NodeId, after: Duration);
        start_all(spread: Duration);
        stop(node: NodeId);
        wipe(node: NodeId);
        set_link(link: LinkId, up: bool);
        converge();
        shape(from: End, shaping: Shaping);
        set_loopback(node: NodeId, address: IpNet, is_present: bool);
        send(from: End, frame: Vec<u8>);
        packet_out(node: NodeId, message: Message);
        exchange(node: NodeId, addon: &str, orders: Value) -> Option<Value>;
        stall(node: NodeId, time: Duration) -> Duration;
        remind(after: Duration, node: NodeId, number: usize);
    }
}

impl<'a> Borrow<current::Simulation<'a>> for Simulation<'a> {
    fn borrow(&self) -> &current::Simulation<'a> {
        &self.current
    }
}

impl<'a> BorrowMut<current::Simulation<'a>> for Simulation<'a> {
    fn borrow_mut(&mut self) -> &mut current::Simulation<'a> {
        &mut self.current
    }
}
