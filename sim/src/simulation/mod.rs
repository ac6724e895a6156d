//! One run of a lab, and what its caller can do to it.

mod step;

use std::borrow::BorrowMut;
use std::time::{Duration, Instant};

use addon_api::Message;
use agent::Agent;
use ipnet::IpNet;
use labfile::{End, LinkId, NodeId, Plan, Shaping};
use p4runtime::v1::Update;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use switch::Device;

use crate::event_queue::EventQueue;
use crate::router::{Outbox, Router};
use crate::wire::Wire;
use crate::{Blueprint, Timing, kernel, routes};

/// What happens at a node.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// The node's bridge starts.
    Start,
    /// A frame comes in by a port of the node's switch, or of the host.
    Frame(u16, Vec<u8>),
    /// The node's switch serves its queues.
    Poll,
    /// A message from the controller reaches the switch.
    PacketOut(Message),
    /// A message from P4 reaches the controller.
    PacketIn(Message),
    /// The node's switch applies a batch of writes.
    #[doc(hidden)]
    Write(Vec<Update>),
    /// The node's bridge hears which updates were accepted.
    Confirm(Vec<bool>),
    /// The node's bridge hears from the kernel.
    #[doc(hidden)]
    Kernel(Box<fib::interfaces::Event>),
    /// The node's bridge hears from zebra.
    Zebra,
    /// An add-on's deadline comes.
    Wake,
    /// The node's bridge runs its periodic tasks.
    Tick,
    /// A timer that the caller set with this number expires.
    Reminder(usize),
}

/// A lab at some moment. No bridge runs until [`Self::start`] has been called for it.
pub struct Simulation<'a> {
    blueprint: &'a Blueprint,
    timing: Timing,
    now: Duration,
    /// The bridges' logic takes `Instant`s, of which only differences matter.
    epoch: Instant,
    /// Each event carries the run of its node's bridge that it is meant for, so that a restart discards it.
    events: EventQueue<(NodeId, u32, Event)>,
    bridge_runs: Vec<u32>,
    routers: Vec<Option<Router<'a>>>,
    /// The outgoing direction of each link, by node and port.
    wires: Vec<Vec<Option<Wire>>>,
    /// For each node, the time before which nothing leaves its switch.
    stalled_until: Vec<Duration>,
    /// For each node, the messages that zebra would send.
    routes: Vec<Vec<agent::fpm::Message>>,
    random: StdRng,
    outbox: Outbox,
    timers_run: bool,
}

impl<'a> Simulation<'a> {
    /// Makes a simulation at time zero, with every link up and every switch empty.
    pub fn new(blueprint: &'a Blueprint, seed: u64) -> Self {
        let plan = &blueprint.plan;
        let wires_of = |node| {
            let mut wires = Vec::new();
            for end in plan.ends(node) {
                let port = usize::from(plan.interface(end).port);
                wires.resize_with(wires.len().max(port + 1), || None);
                wires[port] = Some(Wire::new(plan, end));
            }
            wires
        };
        let mut simulation = Self {
            blueprint,
            timing: blueprint.timing,
            now: Duration::ZERO,
            epoch: Instant::now(),
            events: EventQueue::new(),
            bridge_runs: vec![0; plan.nodes.len()],
            routers: plan.nodes.iter().map(|_| None).collect(),
            wires: (0..plan.nodes.len()).map(wires_of).collect(),
            stalled_until: vec![Duration::ZERO; plan.nodes.len()],
            routes: vec![Vec::new(); plan.nodes.len()],
            random: StdRng::seed_from_u64(seed),
            outbox: Outbox::default(),
            timers_run: true,
        };
        (0..plan.nodes.len()).for_each(|node| simulation.wipe(node));
        simulation
    }

    /// Replaces the blueprint's timing for this simulation.
    #[doc(hidden)]
    pub fn with_timing(self, timing: Timing) -> Self {
        Self { timing, ..self }
    }

    /// The plan of the lab that is simulated.
    pub fn plan(&self) -> &'a Plan {
        &self.blueprint.plan
    }

    /// The time of the last event, or the time that it was run until.
    pub fn now(&self) -> Duration {
        self.now
    }

    /// The generator for the caller's own random choices, so that the seed decides those too.
    #[doc(hidden)]
    pub fn random(&mut self) -> &mut impl Rng {
        &mut self.random
    }

    /// A super node's switch.
    #[doc(hidden)]
    pub fn device(&mut self, node: NodeId) -> Option<&mut Device> {
        Some(&mut self.routers[node].as_mut()?.device)
    }

    /// A running bridge's logic.
    #[doc(hidden)]
    pub fn agent(&self, node: NodeId) -> Option<&Agent> {
        Some(&self.routers[node].as_ref()?.bridge.as_ref()?.agent)
    }

    /// What `show` would say of an add-on.
    pub fn report(&self, node: NodeId, addon: &str) -> Option<serde_json::Value> {
        let agent = self.agent(node)?;
        agent
            .addons
            .report(addon, agent.uptime(self.epoch + self.now))
    }

    /// The node that a port leads to, if its link is up.
    pub fn neighbor(&self, node: NodeId, port: u16) -> Option<NodeId> {
        let wire = self.wires[node].get(usize::from(port))?.as_ref()?;
        wire.is_up.then_some(wire.to)
    }

    /// Starts a node's bridge anew, after a while. The switch keeps what it has.
    pub fn start(&mut self, node: NodeId, after: Duration) {
        self.stop(node);
        self.schedule(after, node, Event::Start);
    }

    /// Starts every bridge, each at a random moment within `spread`.
    pub fn start_all(&mut self, spread: Duration) {
        for node in 0..self.routers.len() {
            let after = spread.mul_f64(self.random.random());
            self.start(node, after);
        }
    }

    /// Ends a node's bridge.
    pub fn stop(&mut self, node: NodeId) {
        self.bridge_runs[node] += 1;
        self.routers[node]
            .iter_mut()
            .for_each(|router| router.bridge = None);
    }

    /// Ends a node's bridge, and empties its switch.
    pub fn wipe(&mut self, node: NodeId) {
        self.stop(node);
        let blueprint = self.blueprint;
        self.routers[node] = blueprint.routers[node].as_ref().map(|(config, program)| {
            let mut router = Router::new(config, program, self.random.random());
            for (port, wire) in (0..).zip(&self.wires[node]) {
                if let Some(rate) = wire.as_ref().and_then(|wire| wire.shaping.rate) {
                    router.set_rate(port, Some(rate));
                }
            }
            router
        });
    }

    /// Gives a link carrier or takes it away. What arrives while it has none is lost.
    pub fn set_link(&mut self, link: LinkId, up: bool) {
        for end in self.plan().links[link].ends {
            self.wire(end).is_up = up;
            self.tell_kernel(end.node, kernel::carrier(self.plan().interface(end), up));
        }
    }

    /// Gives every router, from now on, the routes that OSPF would find over the links that are up now.
    pub fn converge(&mut self) {
        self.routes = routes::converged(self.plan(), |end| self.wire_of(end).is_up);
        for node in 0..self.routers.len() {
            self.schedule(self.timing.message, node, Event::Zebra);
        }
    }

    /// The bytes that one end has put on its link, whether or not they arrived.
    pub fn bytes_sent(&self, from: End) -> u64 {
        self.wire_of(from).bytes_sent
    }

    /// Changes what a link does to the frames that one end sends.
    #[doc(hidden)]
    pub fn shape(&mut self, from: End, shaping: Shaping) {
        self.wire(from).shaping = shaping;
        let port = self.plan().interface(from).port;
        self.routers[from.node]
            .iter_mut()
            .for_each(|router| router.set_rate(port, shaping.rate));
        let clock = self.epoch + self.now;
        if let Some(bridge) = (self.routers[from.node].as_mut()).and_then(|it| it.bridge.as_mut()) {
            bridge.agent.handle_rate(port.into(), shaping.rate, clock);
            self.follow_bridge(from.node);
        }
    }

    /// Adds an address to a running router's `lo`, or removes it.
    #[doc(hidden)]
    pub fn set_loopback(&mut self, node: NodeId, address: IpNet, is_present: bool) {
        self.tell_kernel(node, kernel::loopback(address, is_present));
    }

    /// Puts a frame on a link, as a host would.
    pub fn send(&mut self, from: End, frame: Vec<u8>) {
        self.transmit(from.node, self.plan().interface(from).port, frame);
    }

    /// Hands a node's switch a message, as its controller would.
    pub fn packet_out(&mut self, node: NodeId, message: Message) {
        self.schedule(self.timing.message, node, Event::PacketOut(message));
    }

    /// Gives an add-on the orders of its lab-wide controller, and returns its answer.
    pub fn exchange(
        &mut self,
        node: NodeId,
        addon: &str,
        orders: serde_json::Value,
    ) -> Option<serde_json::Value> {
        let bridge = self.routers[node].as_mut()?.bridge.as_mut()?;
        let answer = bridge.agent.addons.exchange(addon, orders).ok();
        self.follow_bridge(node);
        answer
    }

    /// Holds back what a switch puts out for this much longer, from the event that is being observed
    /// on. Returns when that ends.
    #[doc(hidden)]
    pub fn stall(&mut self, node: NodeId, time: Duration) -> Duration {
        self.stalled_until[node] = self.stalled_until[node].max(self.now) + time;
        self.stalled_until[node]
    }

    /// Schedules an event that does nothing, for the observer to act on.
    pub fn remind(&mut self, after: Duration, node: NodeId, number: usize) {
        self.schedule(after, node, Event::Reminder(number));
    }

    /// Runs for a while. `observe` is called after each event.
    pub fn run_for(&mut self, time: Duration, observe: impl FnMut(&mut Self, NodeId, &Event)) {
        Self::run_in(self, Some(time), observe);
    }

    /// Stops every timer for good, and runs until nothing is under way.
    pub fn drain(&mut self, observe: impl FnMut(&mut Self, NodeId, &Event)) {
        Self::run_in(self, None, observe);
    }

    /// Runs the simulation that `owner` holds for a time, or else drains it. `observe` gets the owner.
    #[doc(hidden)]
    pub fn run_in<O: BorrowMut<Self>>(
        owner: &mut O,
        time: Option<Duration>,
        mut observe: impl FnMut(&mut O, NodeId, &Event),
    ) {
        let simulation = owner.borrow_mut();
        simulation.timers_run &= time.is_some();
        let limit = time.map(|time| simulation.now + time);
        while let Some((node, event)) = owner.borrow_mut().step(limit.unwrap_or(Duration::MAX)) {
            observe(owner, node, &event);
            owner.borrow_mut().follow(node, &event);
        }
        if let Some(limit) = limit {
            owner.borrow_mut().now = limit;
        }
    }

    fn tell_kernel(&mut self, node: NodeId, event: fib::interfaces::Event) {
        self.schedule(self.timing.message, node, Event::Kernel(event.into()));
    }

    fn schedule(&mut self, after: Duration, node: NodeId, event: Event) {
        self.events
            .schedule(self.now + after, (node, self.bridge_runs[node], event));
    }

    fn wire_of(&self, from: End) -> &Wire {
        let port = usize::from(self.plan().interface(from).port);
        (self.wires[from.node][port].as_ref()).expect("every interface has a wire")
    }

    fn wire(&mut self, from: End) -> &mut Wire {
        let port = usize::from(self.plan().interface(from).port);
        self.wires[from.node][port]
            .as_mut()
            .expect("every interface has a wire")
    }
}
