//! One switch of a full mesh, with its own controller, stepped by hand.

use std::num::NonZeroU64;
use std::time::Duration;

use addon_api::registers::{self, Access, Answer};
use addon_api::{Command, Controller, Event, LOCAL_PORT, Message, Port, PortState};
use agent::mapping::Write;
use agent::mapping::base::{Action, Key, wire};
use engine::QueueConfig;
use net::Mac;
use p4runtime::v1::{MulticastGroupEntry, Update};
use sim::Outbox;
use sim::Program;
use sim::sample;
use switch::Device;

use crate::{FlowId, Instruction, Node, Order, Rule, SwitchController, pinned_frame};

pub(super) const SWITCHES: usize = 5;
// This register's id must match p4/ledger.p4.
const RULES: u8 = 8;
const CPU_PORT: Port = 510;
const AGAIN_PORT: u16 = 0;
const MAC: [u8; 6] = [2, 0, 0, 0, 0, 1];

/// What a switch can be given next.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Input {
    /// An instruction from the lab-wide controller.
    Instruction(Instruction),
    /// A frame from a neighbour.
    Frame(Node, Vec<u8>),
    /// A message from P4 to the switch's controller.
    PacketIn(Message),
    /// A message from the switch's controller to P4.
    PacketOut(Message),
    /// The next pass of a message that waits for one.
    Pass,
}

impl From<Order> for Input {
    fn from(order: Order) -> Self {
        Self::Instruction(Instruction::Order(order))
    }
}

/// An input, and whom it is for.
pub(super) type Delivery = (Node, Input);

pub(super) struct Switch<'a> {
    node: Node,
    program: &'a Program,
    pub device: Device,
    pub local: SwitchController,
    now: Duration,
}

/// Every switch reaches the others by the same ports.
pub(super) fn port_to(node: Node) -> Port {
    node as Port + 1
}

impl<'a> Switch<'a> {
    /// Makes a switch that is connected to its neighbours, by links that each carry `kbit`.
    pub fn new(program: &'a Program, node: Node, kbit: u32) -> Self {
        let mut device = Device::with_pipeline(program.pipeline.clone(), engine::Config::default());
        device.set_cpu_port(CPU_PORT.try_into().ok());
        let mut switch = Self {
            node,
            program,
            device,
            local: SwitchController::default(),
            now: Duration::ZERO,
        };
        let ports = || (0..SWITCHES).filter(|other| *other != node).map(port_to);

        let (cpu, priority) = (CPU_PORT, 0);
        let front = Action::FrontPort {
            twin: cpu,
            twin_is_cpu: true,
            cpu,
            fabric: true,
            seed: 0,
            priority,
        };
        let entries = ports().flat_map(|port| {
            let source = Action::SetSource {
                mac: Mac(MAC),
                mtu: 1500,
            };
            [
                (Key::Port(port), front),
                (Key::Fabric(port), Action::KeepHeaders),
                (Key::Station(port, Mac(MAC)), Action::OwnMac),
                (Key::Interface(port), source),
            ]
        });
        for (key, action) in entries.chain([(Key::Port(cpu), Action::CpuPort { priority })]) {
            switch.write(wire::encode(&program.schema, &Write::Insert(key, action)).ok());
        }
        for port in ports() {
            switch.tell(&Event::Port(&PortState {
                port,
                interface: format!("eth{port}"),
                fabric: true,
                up: true,
                mac: MAC,
                mtu: 1500,
                rate: None,
            }));
        }
        switch.tell(&Event::Connected { held: &[] });
        // The switch's own hellos, which say that it hears nobody and then that it does, stand in for its
        // neighbours'.
        let mut hellos = switch.tell(&Event::Deadline);
        while let Some((_, Input::PacketOut(message))) = hellos.pop() {
            hellos.extend(switch.tell(&Event::Message(&message)));
        }
        switch.take(&Input::from(Order::Capacities(
            ports().map(|port| (port, kbit)).collect(),
        )));
        switch
    }

    /// Makes each later message that needs another pass wait for [`Input::Pass`].
    pub fn hold_passes(&mut self) {
        let queue = QueueConfig {
            packets_per_second: NonZeroU64::new(1),
            ..QueueConfig::default()
        };
        self.device.engine_mut().set_queue(AGAIN_PORT, queue);
    }

    pub fn has_waiting_pass(&self) -> bool {
        self.device.next_deadline().is_some()
    }

    /// Takes an input, and returns what the switch sends in turn.
    pub fn take(&mut self, input: &Input) -> Vec<Delivery> {
        let mut outbox = Outbox::default();
        match input.clone() {
            Input::Instruction(instruction) => {
                let mut commands = Vec::new();
                self.local.follow(instruction, &mut commands);
                return self.carry_out(commands);
            }
            Input::PacketIn(message) => return self.tell(&Event::Message(&message)),
            Input::PacketOut(message) => outbox.packet_out(&mut self.device, &message, self.now),
            Input::Frame(from, frame) => {
                self.device
                    .process(self.now, port_to(from) as u16, &frame, &mut outbox)
            }
            Input::Pass => {
                self.now = self.device.next_deadline().unwrap_or(self.now);
                self.device.poll(self.now, &mut outbox);
            }
        }
        let reports: Vec<_> = outbox.take_messages(&self.program.schema).collect();
        let reports = reports
            .into_iter()
            .map(|message| (self.node, Input::PacketIn(message)));
        let frames = outbox
            .frames
            .into_iter()
            .map(|(port, frame)| (usize::from(port) - 1, Input::Frame(self.node, frame)));
        reports.chain(frames).collect()
    }

    /// Takes an input, and at once all that passes between P4 and the controller because of it.
    pub fn take_whole(&mut self, input: &Input) -> Vec<Delivery> {
        let (mut inner, mut sent) = (
            std::collections::VecDeque::from([input.clone()]),
            Vec::new(),
        );
        while let Some(input) = inner.pop_front() {
            for (node, output) in self.take(&input) {
                if node == self.node {
                    inner.push_back(output)
                } else {
                    sent.push((node, output))
                }
            }
        }
        sent
    }

    /// Returns where P4 sends a flow's packets, if it has a rule that leads to another switch.
    pub fn next_hop(&mut self, flow: FlowId) -> Option<Node> {
        let mut frame = sample([192, 0, 2, 2].into());
        frame[..6].copy_from_slice(&MAC);
        let entrance = port_to((self.node + 1) % SWITCHES) as u16;
        let port = self
            .device
            .engine_mut()
            .peek(entrance, &pinned_frame(&frame, flow))?;
        (0..SWITCHES).find(|&node| port_to(node) == Port::from(port))
    }

    pub fn rule(&mut self, flow: FlowId) -> Rule {
        Rule(self.access(RULES, flow, registers::Operation::Read))
    }

    /// Accesses a register cell, and returns its former value.
    pub fn access(&mut self, register: u8, index: u16, operation: registers::Operation) -> u32 {
        let message = Access {
            register,
            index,
            operation,
        }
        .to_message(0);
        let found = |(_, output): Delivery| match output {
            Input::PacketIn(message) => Answer::from_message(&message)?.found,
            _ => None,
        };
        let found = self
            .take(&Input::PacketOut(message))
            .into_iter()
            .find_map(found);
        found.expect("the program has this register")
    }

    fn tell(&mut self, event: &Event) -> Vec<Delivery> {
        let mut commands = Vec::new();
        self.local.handle(event, Duration::ZERO, &mut commands);
        self.local.send_labels(&mut commands);
        self.carry_out(commands)
    }

    fn carry_out(&mut self, commands: Vec<Command>) -> Vec<Delivery> {
        let (mut sent, schema) = (Vec::new(), &self.program.schema);
        for command in commands {
            match command {
                Command::Send(message) => sent.push((self.node, Input::PacketOut(message))),
                Command::Want(entry) => {
                    let entry = schema.encode(&entry).ok();
                    _ = self.write(entry.clone().map(Update::modify))
                        || self.write(entry.map(Update::insert));
                }
                Command::Remove(entry) => {
                    _ = self.write(schema.encode(&entry).ok().map(Update::delete))
                }
                Command::Multicast(id, ports) => {
                    let replicas = ports.into_iter().map(|port| {
                        if port == LOCAL_PORT {
                            (CPU_PORT, 0)
                        } else {
                            (port, 1)
                        }
                    });
                    self.write(Some(Update::insert(MulticastGroupEntry::new(
                        id.into(),
                        replicas,
                    ))));
                }
                _ => {}
            }
        }
        sent
    }

    fn write(&mut self, update: Option<Update>) -> bool {
        update.is_some_and(|update| self.device.write(self.now, &update).is_ok())
    }
}
