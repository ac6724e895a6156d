//! A switch's own controller. It keeps each flow's highest indication in a table, tells P4 when to look
//! at a parked notification again, and passes on what P4 reports. It moves no flow itself.

mod flow;
mod ingress_flows;
mod labels;
mod orders;
mod report;
mod rules;
mod scheduler;

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

pub(crate) use labels::labels_in;
pub use report::{Row, State};

use super::message::KIND_FLOW_REPORT;
use super::{Feedback, FlowId, Indication, Instruction, NAME, Operation, Reply, Update, Version};
use addon_api::links::{LinkNames, Links};
use addon_api::registers::Cell;
use addon_api::{Command, Controller, Event, ExchangeError, LOCAL_PORT, Message, Port};
use flow::{CONTROLLER_ALONE, Flow};
use ingress_flows::IngressFlows;
use labels::Labels;
use scheduler::Scheduler;

const LINK_NAMES: LinkNames = LinkNames {
    hello: 0x0120,
    from: ("p4update_peer", "p4update_from_link"),
    to: (&["p4update_link"], "p4update_via"),
};

// These ids must match the add-on's P4.
const EVERY_FABRIC_PORT: u16 = 0x0500;
const ONE_FRONT_PORT: u16 = 0x0600;
const RULES: u8 = 8;

const TICK: Duration = Duration::from_secs(1);
const DEAD_INTERVAL: Duration = Duration::from_millis(3500);
/// Feedback is allowed to be lost, and must not pile up while no lab-wide controller asks for it.
const MOST_FEEDBACK: usize = 4096;

/// P4Update's controller for one switch.
#[derive(Debug)]
pub struct SwitchController {
    links: Links,
    front_ports: Vec<Port>,
    capacities: BTreeMap<Port, u32>,
    /// Whether no reply has been taken since the last connection.
    is_fresh: bool,
    flows: BTreeMap<FlowId, Flow>,
    ingress_flows: IngressFlows,
    labels: Labels,
    scheduler: Scheduler,
    feedback: Vec<Feedback>,
    next_tick: Option<Duration>,
}

impl Default for SwitchController {
    fn default() -> Self {
        Self {
            links: Links::new(&LINK_NAMES),
            front_ports: Vec::new(),
            capacities: BTreeMap::new(),
            is_fresh: true,
            flows: BTreeMap::new(),
            ingress_flows: IngressFlows::default(),
            labels: Labels::default(),
            scheduler: Scheduler::default(),
            feedback: Vec::new(),
            next_tick: None,
        }
    }
}

impl SwitchController {
    /// Takes what there is to tell the lab-wide controller.
    pub fn take_reply(&mut self) -> Reply {
        Reply {
            is_fresh: std::mem::take(&mut self.is_fresh),
            live_ports: self
                .links
                .all()
                .filter_map(|(link, _)| Some(self.links.peer(link)?.port))
                .collect(),
            feedback: std::mem::take(&mut self.feedback),
        }
    }

    /// Returns the highest indication of a flow that has been accepted.
    pub fn indication(&self, flow: FlowId) -> Option<Indication> {
        Some(self.flows.get(&flow)?.indicated?.indication)
    }

    /// Tells the neighbours of the labels that have changed, without waiting for more.
    pub(crate) fn send_labels(&mut self, commands: &mut Vec<Command>) {
        self.labels.send(&self.links, commands);
    }

    /// Drops the neighbours' labels that were last heard before `time`.
    pub(crate) fn forget_labels_before(&mut self, time: Duration) {
        self.labels.forget_before(time);
    }

    fn handle_note(&mut self, message: &Message, now: Duration, commands: &mut Vec<Command>) {
        self.links.handle_message(message, now, commands);
        self.handle_relay(message, commands);
        if let Some((link, labels)) = self.links.link(message.port).zip(labels_in(message)) {
            self.labels.handle_labels(link, labels, now);
        }
    }

    fn tick(&mut self, now: Duration, commands: &mut Vec<Command>) {
        self.next_tick = Some(now + TICK);
        self.links
            .handle_tick(now.saturating_sub(DEAD_INTERVAL), commands);
        self.ingress_flows.handle_tick(now, commands);
        self.forget_labels_before(now.saturating_sub(DEAD_INTERVAL));
        for flow in self.flows.values().filter(|flow| flow.rule.link() != 0) {
            self.labels.advertise(flow.id(), flow.rule, now);
        }
    }

    fn report_trouble(&mut self, flow: FlowId, version: Version, cause: String) {
        self.flows
            .entry(flow)
            .and_modify(|flow| flow.trouble = Some(cause.clone()));
        self.tell(Feedback::Trouble(flow, version, cause));
    }

    fn tell(&mut self, feedback: Feedback) {
        if self.feedback.len() < MOST_FEEDBACK {
            self.feedback.push(feedback);
        }
    }

    fn define_multicast_groups(&self, commands: &mut Vec<Command>) {
        let mut define = |id, ports: &[Port]| {
            commands.push(Command::Multicast(id, [ports, &[LOCAL_PORT]].concat()))
        };
        define(CONTROLLER_ALONE, &[]);
        define(
            EVERY_FABRIC_PORT,
            &self.links.all().map(|(_, port)| port).collect::<Vec<_>>(),
        );
        self.links
            .all()
            .for_each(|(link, port)| define(CONTROLLER_ALONE + u16::from(link), &[port]));
        self.front_ports
            .iter()
            .for_each(|&port| define(ONE_FRONT_PORT + port as u16, &[port]));
    }
}

impl Controller for SwitchController {
    fn name(&self) -> &'static str {
        NAME
    }

    fn handle(&mut self, event: &Event, now: Duration, commands: &mut Vec<Command>) {
        match *event {
            Event::Connected { held } => {
                self.define_multicast_groups(commands);
                self.links.handle_connection(held, now, commands);
                self.ingress_flows.handle_connection(held, now, commands);
                (self.is_fresh, self.next_tick) = (true, Some(now));
            }
            Event::Port(state) => {
                let counts = |it: &Self| (it.front_ports.len(), it.links.all().count());
                let before = counts(self);
                if !self.front_ports.contains(&state.port) {
                    self.front_ports.push(state.port);
                }
                self.links.handle_port(state, commands);
                // A port may come after the switch has been set up.
                if counts(self) != before && self.next_tick.is_some() {
                    self.define_multicast_groups(commands);
                }
            }
            Event::Message(message) if message.kind == KIND_FLOW_REPORT => {
                if let Some(addresses) = self.ingress_flows.handle_report(message, now, commands) {
                    self.tell(Feedback::NewFlow(addresses));
                }
            }
            Event::Message(message) => match Update::from_message(message) {
                Some(update) if update.errand == Operation::Blocked => {
                    self.handle_blocked(update, commands)
                }
                Some(update) => self.handle_rule(update, now, commands),
                None => self.handle_note(message, now, commands),
            },
            Event::Deadline => {
                if self.next_tick.is_none_or(|tick| tick <= now) {
                    self.tick(now, commands);
                }
                self.send_labels(commands);
            }
            _ => {}
        }
    }

    fn deadline(&self) -> Option<Duration> {
        self.next_tick
            .into_iter()
            .chain(self.labels.deadline())
            .min()
    }

    fn report(&self, _: Duration) -> serde_json::Value {
        serde_json::json!(self.rows())
    }

    fn exchange(
        &mut self,
        orders: serde_json::Value,
        commands: &mut Vec<Command>,
    ) -> Result<serde_json::Value, ExchangeError> {
        self.next_tick.ok_or(ExchangeError::NotReady)?;
        let instructions: Vec<Instruction> = serde_json::from_value(orders)?;
        instructions
            .into_iter()
            .for_each(|it| self.follow(it, commands));
        Ok(serde_json::json!(self.take_reply()))
    }

    fn cells(&self, destination: IpAddr) -> Vec<Cell> {
        let leads_there = |flow: &&Flow| {
            flow.definition
                .addresses
                .iter()
                .any(|[_, to]| *to == destination)
        };
        self.flows
            .values()
            .filter(leads_there)
            .map(|flow| (RULES, flow.id()))
            .collect()
    }
}
