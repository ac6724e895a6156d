//! One scenario in the simulator: the controller at a distance from each switch, and a check of every
//! flow after every event.

use std::time::Duration;

use sim::{Blueprint, Decision, Event, Forwarding, Journey, Simulation};

use super::graph::Graph;
use super::scheme::{Dispatch, Scheme};
use super::workload::Change;
use crate::{FlowId, Instruction, NAME, Node, Order, Path, Reply, pinned_frame};

/// This is far longer than any update takes.
const TIME_LIMIT: Duration = Duration::from_secs(600);
const STEP: Duration = Duration::from_millis(50);

pub(super) struct Run<'a> {
    pub simulation: Simulation<'a>,
    pub observer: Observer<'a>,
}

pub(super) struct Observer<'a> {
    graph: &'a Graph,
    /// Each node's latency to the controller, which is the same in both directions.
    pub latencies: Vec<Duration>,
    /// How long each node takes to change a rule.
    pub rule_delays: Vec<Duration>,
    /// The number of changes that left a loop, a black hole or an overfull link.
    pub violations: u64,
    /// The number of changes that left a loop.
    pub loops: u64,
    /// The number of indications that the controller has sent itself.
    pub indications: usize,
    forwarding: Forwarding,
    /// Each flow's size, ingress and egress.
    flows: Vec<(u32, Node, Node)>,
    /// When each flow's last change of rule took effect at each node.
    changed: Vec<Vec<Duration>>,
    /// The messages that are under way, by the number of the timer that delivers them.
    under_way: Vec<Option<InFlight>>,
    last_activity: Duration,
}

enum InFlight {
    Dispatch(Dispatch),
    Reply(Reply),
}

impl<'a> Run<'a> {
    /// Starts a simulation in which the switches are connected, and no flow is pinned.
    pub fn new(
        blueprint: &'a Blueprint,
        graph: &'a Graph,
        latencies: Vec<Duration>,
        changes: &[Change],
    ) -> Self {
        let (plan, mut simulation) = (blueprint.plan(), Simulation::new(blueprint, 0));
        simulation.start_all(Duration::ZERO);
        simulation.run_for(
            STEP + 4 * graph.delays.iter().max().copied().unwrap_or_default(),
            |_, _, _| {},
        );

        for &node in &graph.switches {
            simulation.exchange(
                node,
                NAME,
                serde_json::json!([graph.topology.capacities(node)]),
            );
        }

        let flows: Vec<_> = changes
            .iter()
            .map(|it| (it.kbit, it.old.nodes[0], it.old.nodes[it.old.arcs.len()]))
            .collect();
        let mut forwarding = Forwarding::new(
            plan,
            flows
                .iter()
                .map(|(.., egress)| plan.nodes[*egress].loopbacks[0].addr()),
        );
        forwarding.edit_samples(|flow, frame| pinned_frame(frame, flow as FlowId));
        let observer = Observer {
            graph,
            rule_delays: vec![Duration::ZERO; latencies.len()],
            changed: vec![vec![Duration::ZERO; latencies.len()]; flows.len()],
            latencies,
            violations: 0,
            loops: 0,
            indications: 0,
            forwarding,
            flows,
            under_way: Vec::new(),
            last_activity: Duration::ZERO,
        };
        Self {
            simulation,
            observer,
        }
    }

    pub fn dispatch(&mut self, dispatches: Vec<Dispatch>) {
        self.observer.dispatch(&mut self.simulation, dispatches);
    }

    /// Runs until no message of an update can be under way.
    pub fn settle(&mut self, scheme: &mut dyn Scheme) {
        let Self {
            simulation,
            observer,
        } = self;
        let (limit, longest_link) = (
            simulation.now() + TIME_LIMIT,
            observer
                .graph
                .delays
                .iter()
                .max()
                .copied()
                .unwrap_or_default(),
        );
        observer.last_activity = observer.last_activity.max(simulation.now());
        while simulation.now() < limit.min(observer.last_activity + longest_link + STEP) {
            simulation.run_for(STEP, |simulation, node, event| {
                observer.observe(simulation, scheme, node, event)
            });
        }
    }

    /// Returns when the controller would hear of a packet that takes the whole new path as soon as that is
    /// complete, or none if the flow is not on that path.
    pub fn completed(&self, flow: usize, path: &Path, began: Duration) -> Option<Duration> {
        let observer = &self.observer;
        let stands = path
            .nodes
            .iter()
            .map(|&node| observer.changed[flow][node])
            .max()?;
        (observer.arcs_taken(flow) == path.arcs).then(|| {
            stands.max(began)
                + observer.graph.delay(path)
                + observer.latencies[observer.flows[flow].2]
        })
    }
}

impl Observer<'_> {
    fn dispatch(&mut self, simulation: &mut Simulation, dispatches: Vec<Dispatch>) {
        for dispatch in dispatches {
            if let Dispatch::Orders(_, sent) = &dispatch {
                let is_indication = |it: &&_| matches!(it, Instruction::Order(Order::Indicate(_)));
                self.indications += sent.iter().filter(is_indication).count();
            }
            let (delay, node) = match dispatch {
                Dispatch::Orders(node, _) | Dispatch::Message(node, _) => {
                    (self.latencies[node], node)
                }
                Dispatch::FromSwitch(delay, node, _) => (delay, node),
            };
            self.post(simulation, delay, node, InFlight::Dispatch(dispatch));
        }
    }

    fn post(&mut self, simulation: &mut Simulation, delay: Duration, node: Node, item: InFlight) {
        simulation.remind(delay, node, self.under_way.len());
        self.under_way.push(Some(item));
        self.last_activity = self.last_activity.max(simulation.now() + delay);
    }

    fn observe(
        &mut self,
        simulation: &mut Simulation,
        scheme: &mut dyn Scheme,
        node: Node,
        event: &Event,
    ) {
        match event {
            Event::PacketIn(_) => self.exchange(simulation, node, &[]),
            Event::Reminder(number) => match self.under_way[*number].take() {
                Some(InFlight::Dispatch(Dispatch::Orders(_, orders))) => {
                    self.exchange(simulation, node, &orders)
                }
                Some(InFlight::Dispatch(Dispatch::FromSwitch(.., order))) => {
                    self.exchange(simulation, node, &[Instruction::Order(order)])
                }
                Some(InFlight::Dispatch(Dispatch::Message(_, update))) => {
                    simulation.packet_out(node, update.to_message())
                }
                Some(InFlight::Reply(reply)) => {
                    let dispatches = scheme.handle_reply(node, reply, simulation.now());
                    self.dispatch(simulation, dispatches);
                }
                None => {}
            },
            _ => (0..self.flows.len()).for_each(|flow| self.check(simulation, scheme, node, flow)),
        }
    }

    fn exchange(&mut self, simulation: &mut Simulation, node: Node, orders: &[Instruction]) {
        let answer = simulation.exchange(node, NAME, serde_json::json!(orders));
        let reply = answer.and_then(|answer| serde_json::from_value::<Reply>(answer).ok());
        if let Some(reply) = reply.filter(|reply| !reply.feedback.is_empty()) {
            self.post(
                simulation,
                self.latencies[node],
                node,
                InFlight::Reply(reply),
            );
        }
    }

    fn check(
        &mut self,
        simulation: &mut Simulation,
        scheme: &mut dyn Scheme,
        node: Node,
        flow: usize,
    ) {
        if self.forwarding.check(simulation, node, flow).is_none() {
            return;
        }
        let ingress = self.flows[flow].1;
        let is_pinned = self.forwarding.next_hop(ingress, flow) != Decision::Nowhere;
        let journey = self.forwarding.follow(simulation, ingress, flow);
        self.loops += u64::from(journey == Journey::Loop);
        self.violations += u64::from(
            is_pinned && !matches!(journey, Journey::Delivered(_)) || self.has_overfull_link(),
        );

        if self.forwarding.next_hop(node, flow) != Decision::Nowhere {
            let effect = simulation.stall(node, self.rule_delays[node]);
            (self.changed[flow][node], self.last_activity) =
                (effect, self.last_activity.max(effect));
            let mut dispatches = scheme.handle_rule_change(node, flow as FlowId);
            for dispatch in &mut dispatches {
                if let Dispatch::FromSwitch(delay, ..) = dispatch {
                    *delay += effect - simulation.now();
                }
            }
            self.dispatch(simulation, dispatches);
        }
    }

    fn has_overfull_link(&self) -> bool {
        let arcs = &self.graph.topology.arcs;
        let mut loads = vec![0; arcs.len()];
        for (flow, (kbit, ..)) in self.flows.iter().enumerate() {
            self.arcs_taken(flow)
                .into_iter()
                .for_each(|arc| loads[arc] += u64::from(*kbit));
        }
        arcs.iter()
            .zip(loads)
            .any(|(arc, load)| load > arc.kbit.into())
    }

    /// Lists a flow's arcs from its ingress, as far as the rules lead without a loop.
    fn arcs_taken(&self, flow: usize) -> Vec<usize> {
        let (arcs, mut node, mut taken) =
            (&self.graph.topology.arcs, self.flows[flow].1, Vec::new());
        while let Decision::Port(port) = self.forwarding.next_hop(node, flow)
            && let Some(arc) = arcs.iter().position(|arc| arc.from == (node, port.into()))
            && !taken.contains(&arc)
        {
            taken.push(arc);
            node = arcs[arc].to.0;
        }
        taken
    }
}
