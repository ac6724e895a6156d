//! A simulated lab with OSPF's routes, and datagrams between its hosts.

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use labfile::{End, Family, NodeId, Shaping};
use serde::de::DeserializeOwned;
use sim::{Blueprint, Datagram, Event, Simulation};

use crate::ms;

pub struct Lab<'a> {
    pub simulation: Simulation<'a>,
    pub family: Family,
    pub payload: usize,
    /// Each datagram that a host has got, in order.
    pub arrived: Vec<Datagram>,
    /// The frames with a datagram that each node has got.
    pub passed: HashMap<&'a str, usize>,
    sent: u32,
}

/// How many datagrams were lost, and how many arrived twice.
#[derive(Debug, PartialEq, Eq)]
pub struct Delivery {
    pub lost: usize,
    pub duplicates: usize,
}

pub const PERFECT: Delivery = Delivery {
    lost: 0,
    duplicates: 0,
};

impl<'a> Lab<'a> {
    pub fn settled(blueprint: &'a Blueprint) -> Self {
        let mut simulation = Simulation::new(blueprint, 1);
        simulation.converge();
        simulation.start_all(ms(50));
        let mut lab = Self {
            simulation,
            family: Family::V4,
            payload: 1000,
            arrived: Vec::new(),
            passed: HashMap::new(),
            sent: 0,
        };
        lab.wait(ms(1500));
        lab
    }

    pub fn id(&self, name: &str) -> NodeId {
        self.simulation.plan().find_node(name).unwrap()
    }

    pub fn end(&self, from: &str, to: &str) -> End {
        self.simulation.plan().find_links(from, to).unwrap()[0]
    }

    pub fn rows<Row: DeserializeOwned>(&self, node: &str, addon: &str) -> Vec<Row> {
        serde_json::from_value(self.simulation.report(self.id(node), addon).unwrap()).unwrap()
    }

    pub fn shape(&mut self, from: &str, to: &str, change: impl Fn(&mut Shaping)) {
        let end = self.end(from, to);
        let mut shaping = self.simulation.plan().shaping(end);
        change(&mut shaping);
        self.simulation.shape(end, shaping);
    }

    pub fn lose(&mut self, a: &str, b: &str, loss: f64) {
        self.shape(a, b, |it| it.loss = loss);
        self.shape(b, a, |it| it.loss = loss);
    }

    /// Changes the carrier, and a little later the routes.
    pub fn set_link(&mut self, a: &str, b: &str, up: bool) {
        let link = self.simulation.plan().interface(self.end(a, b)).link;
        self.simulation.set_link(link, up);
        self.simulation.converge();
    }

    pub fn wait(&mut self, time: Duration) {
        self.simulation.run_for(time, |simulation, node, event| {
            let node = &simulation.plan().nodes[node];
            if let Event::Frame(_, frame) = event
                && frame.ends_with(&[0; 100])
            {
                *self.passed.entry(&node.name).or_default() += 1;
                if node.bridge.is_none() {
                    let datagram = Datagram::from_frame(frame);
                    self.arrived
                        .push(datagram.expect("hosts see no add-on's header"));
                }
            }
        });
    }

    /// Sends `count` datagrams, with `flows` taking turns, and does not wait for the last.
    pub fn send(&mut self, [from, to]: [&str; 2], count: u32, flows: u32, gap: Duration) {
        for _ in 0..count {
            let datagram = Datagram {
                flow: 1024 + (self.sent % flows) as u16,
                number: self.sent,
                bytes: self.payload,
            };
            let ends = [self.id(from), self.id(to)];
            self.simulation.send_datagram(ends, self.family, datagram);
            self.sent += 1;
            self.wait(gap);
        }
    }

    /// Waits for the datagrams that are under way, counts them all, and starts a new count.
    pub fn delivery(&mut self) -> Delivery {
        self.wait(ms(600));
        let mut arrivals = BTreeMap::<u32, usize>::new();
        let all = self.arrived.len();
        for datagram in self.arrived.drain(..) {
            assert_eq!(datagram.bytes, self.payload);
            *arrivals.entry(datagram.number).or_default() += 1;
        }
        Delivery {
            lost: std::mem::take(&mut self.sent) as usize - arrivals.len(),
            duplicates: all - arrivals.len(),
        }
    }

    pub fn passed(&self, node: &str) -> usize {
        self.passed.get(node).copied().unwrap_or(0)
    }
}
