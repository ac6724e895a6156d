//! A switch's own controller. It keeps each flow's highest indication in a table, tells P4 when to look
//! at a parked notification again, and passes on what P4 reports. It moves no flow itself.

mod entrances;
mod flow;
mod report;
mod scheduler;

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

pub use report::{Row, State};

use super::message::{EXIT, KIND_FLOW_REPORT};
use super::{
    Definition, Errand, FLOWS, Feedback, FlowId, Indication, LAST_VERSION, NAME, NextHop, Order,
    Reply, Rule, Update, Version,
};
use crate::links::{Links, Names};
use crate::registers::{Access, Cell, Operation};
use crate::{Command, Controller, Event, OWN_PORT, Port};
use entrances::Entrances;
use flow::{CONTROLLER_ALONE, Flow};

const NAMES: Names = Names {
    hello: 0x0120,
    from: ("p4update_peer", "p4update_from_link"),
    to: (&["p4update_link"], "p4update_via"),
};

// As in p4/addons/p4update/.
const EVERY_FABRIC_PORT: u16 = 0x0500;
const ONE_FRONT_PORT: u16 = 0x0600;
const RULES: u8 = 8;
const PARKED_SENDERS: u8 = 5;
const POLICER: &str = "policer";

const TICK: Duration = Duration::from_secs(1);
const PATIENCE: Duration = Duration::from_millis(3500);
/// Feedback is allowed to be lost, and must not pile up while no lab-wide controller asks for it.
const MOST_FEEDBACK: usize = 4096;

/// The controller.
#[derive(Debug)]
pub struct Local {
    links: Links,
    front_ports: Vec<Port>,
    capacities: BTreeMap<Port, u32>,
    /// No reply has been taken since the last connection.
    is_fresh: bool,
    flows: BTreeMap<FlowId, Flow>,
    entrances: Entrances,
    feedback: Vec<Feedback>,
    next_tick: Option<Duration>,
}

impl Default for Local {
    fn default() -> Self {
        Self {
            links: Links::new(&NAMES),
            front_ports: Vec::new(),
            capacities: BTreeMap::new(),
            is_fresh: true,
            flows: BTreeMap::new(),
            entrances: Entrances::default(),
            feedback: Vec::new(),
            next_tick: None,
        }
    }
}

impl Local {
    /// Takes one order of the lab-wide controller.
    pub fn obey(&mut self, order: Order, commands: &mut Vec<Command>) {
        match order {
            Order::Capacities(capacities) => {
                self.set_capacities(capacities.into_iter().collect(), commands)
            }
            Order::Define(definition) => self.define(definition, commands),
            Order::Indicate(indication) => self.indicate(indication, commands),
            Order::Clean(flow, version) => {
                commands.push(Command::Send(Update::clean(flow, version).to_message()))
            }
            Order::Forget(definition) => self.dismiss(definition, commands),
        }
    }

    /// What to tell the lab-wide controller.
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

    /// The highest indication of a flow that has been accepted.
    pub fn indication(&self, flow: FlowId) -> Option<Indication> {
        Some(self.flows.get(&flow)?.indicated?.indication)
    }

    fn set_capacities(&mut self, capacities: BTreeMap<Port, u32>, commands: &mut Vec<Command>) {
        if std::mem::replace(&mut self.capacities, capacities) == self.capacities {
            return;
        }
        for flow in self.flows.values_mut() {
            let examined = flow
                .indicated
                .map(|it| flow.examine(it.indication, &self.links, &self.capacities));
            if let Some(Ok(indicated)) = examined {
                flow.indicated = Some(indicated);
                commands.push(Command::Want(flow.entry()));
            }
        }
        scheduler::schedule(&mut self.flows, true, commands);
    }

    fn define(&mut self, definition: Definition, commands: &mut Vec<Command>) {
        let id = definition.flow;
        if id >= FLOWS || self.flows.contains_key(&id) {
            return;
        }
        let flow = Flow::new(definition);
        if let Some(port) = flow.definition.entrance {
            commands.push(Command::Police(POLICER, id, flow.allowance()));
            for addresses in &flow.definition.addresses {
                self.entrances.pin((port, *addresses), id, commands);
            }
        }
        // A former bridge may have left a rule.
        commands.extend([
            Command::Want(flow.entry()),
            Command::Send(Update::read(id).to_message()),
        ]);
        self.flows.insert(id, flow);
    }

    fn indicate(&mut self, indication: Indication, commands: &mut Vec<Command>) {
        let Some(flow) = self
            .flows
            .get_mut(&indication.flow)
            .filter(|flow| !flow.is_leaving)
        else {
            return;
        };
        let highest = flow.indicated.map(|it| it.indication);
        let verdict =
            match highest.map(|highest| (indication.version.cmp(&highest.version), highest)) {
                Some((Ordering::Less, highest)) => {
                    Err(format!("version {} has come already", highest.version))
                }
                Some((Ordering::Equal, highest)) if highest == indication => {
                    flow.start(commands);
                    // It may be the report that was lost.
                    return commands.push(Command::Send(Update::read(flow.id()).to_message()));
                }
                Some((Ordering::Equal, _)) => Err("another indication has this version".into()),
                _ => flow.examine(indication, &self.links, &self.capacities),
            };
        match verdict {
            Ok(indicated) => {
                (flow.indicated, flow.is_blocked, flow.trouble) = (Some(indicated), false, None);
                commands.push(Command::Want(flow.entry()));
                flow.start(commands);
                scheduler::schedule(&mut self.flows, false, commands);
            }
            Err(cause) => self.complain(indication.flow, indication.version, cause),
        }
    }

    /// P4 must give the flow's capacity back before its entry can go.
    fn dismiss(&mut self, definition: Definition, commands: &mut Vec<Command>) {
        let flow = self
            .flows
            .entry(definition.flow)
            .or_insert_with(|| Flow::new(definition));
        if !std::mem::replace(&mut flow.is_leaving, true)
            && let Some(port) = flow.definition.entrance
        {
            commands.push(Command::Police(POLICER, flow.id(), None));
            for addresses in &flow.definition.addresses {
                self.entrances.unpin((port, *addresses), commands);
            }
        }
        (flow.indicated, flow.is_blocked) = (None, false);
        let removal = Update::clean(flow.id(), Version::MAX);
        commands.extend([
            Command::Want(flow.entry()),
            Command::Send(removal.to_message()),
        ]);
    }

    fn forget(&mut self, id: FlowId, commands: &mut Vec<Command>) {
        commands.extend(
            self.flows
                .remove(&id)
                .map(|flow| Command::Remove(flow.key())),
        );
        commands.extend([RULES, PARKED_SENDERS].map(|register| clear(register, id)));
        self.tell(Feedback::Forgotten(id));
    }

    fn handle_blocked(&mut self, update: Update, commands: &mut Vec<Command>) {
        if let Some(flow) = self.flows.get_mut(&update.flow)
            && let Some(link) = flow
                .wanted_link()
                .filter(|_| flow.version() == Some(update.version))
        {
            flow.is_blocked = true;
            let cause = format!(
                "it waits for room on {}",
                self.links.interface(link).unwrap_or_default()
            );
            self.complain(update.flow, update.version, cause);
        }
        scheduler::schedule(&mut self.flows, false, commands);
    }

    /// Every other message from P4 has the flow's rule.
    fn handle_rule(&mut self, update: Update, commands: &mut Vec<Command>) {
        let Update {
            flow: id,
            rule,
            errand,
            ..
        } = update;
        let Some(flow) = self.flows.get_mut(&id) else {
            return;
        };
        let has_moved = std::mem::replace(&mut flow.rule, rule).link() != rule.link();
        // A version that the flow has passed must not take a link later.
        if errand == Errand::Clean
            && flow
                .version()
                .is_some_and(|version| version < Rule(update.label).version())
        {
            flow.indicated = None;
            commands.push(Command::Want(flow.entry()));
        }
        if flow.wanted_link().is_none() && std::mem::take(&mut flow.is_blocked) {
            flow.trouble = None;
        }
        let (indication, is_leaving) = (flow.indicated.map(|it| it.indication), flow.is_leaving);
        // An ingress gets a label of its version only through every switch of that version's path.
        let is_confirmed = flow.definition.entrance.is_some()
            && flow.version() == Some(rule.version())
            && rule.link() != 0;
        let exit = (rule.link() == EXIT).then_some(NextHop::Exit);
        self.tell(Feedback::Rule(
            id,
            self.links.port(rule.link()).map(NextHop::Port).or(exit),
        ));

        match indication {
            _ if is_leaving && rule.link() == 0 => self.forget(id, commands),
            // The message that should have cleared the last flow with this id was lost.
            _ if update.is_read() && rule.version() > LAST_VERSION => {
                commands.push(clear(RULES, id))
            }
            Some(indication) if errand == Errand::Mismatch => self.judge(update, indication),
            Some(Indication {
                version, distance, ..
            }) if is_confirmed && (errand == Errand::Notify || update.is_read()) => {
                self.tell(Feedback::Confirmed(id, version));
                commands.push(Command::Send(
                    Update {
                        distance,
                        ..Update::clean(id, version)
                    }
                    .to_message(),
                ));
            }
            _ => {}
        }
        scheduler::schedule(&mut self.flows, has_moved, commands);
    }

    /// A notification of a later version waits for its indication, and one of an earlier version is
    /// what any new indication finds parked at first.
    fn judge(&mut self, mismatch: Update, indication: Indication) {
        let (version, distance, link) = mismatch.parked;
        if version == indication.version {
            let sender = self.links.interface(link).unwrap_or("no neighbour");
            let parent = indication
                .parent
                .and_then(|port| self.links.interface(self.links.link(port)?));
            let cause = format!(
                "it is inconsistent: distance {} by {} was indicated, and distance {distance} was notified by {sender}",
                indication.distance,
                parent.unwrap_or("no link")
            );
            self.complain(mismatch.flow, version, cause);
        }
    }

    fn complain(&mut self, flow: FlowId, version: Version, cause: String) {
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

    fn define_copies(&self, commands: &mut Vec<Command>) {
        let mut define =
            |id, ports: &[Port]| commands.push(Command::Copies(id, [ports, &[OWN_PORT]].concat()));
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

impl Controller for Local {
    fn name(&self) -> &'static str {
        NAME
    }

    fn handle(&mut self, event: &Event, now: Duration, commands: &mut Vec<Command>) {
        match *event {
            Event::Connected { held } => {
                self.define_copies(commands);
                self.links.handle_connection(held, now, commands);
                self.entrances.handle_connection(held, now, commands);
                (self.is_fresh, self.next_tick) = (true, Some(now));
            }
            Event::Port(state) => {
                if !self.front_ports.contains(&state.port) {
                    self.front_ports.push(state.port);
                }
                self.links.handle_port(state, commands);
            }
            Event::Message(message) if message.kind == KIND_FLOW_REPORT => {
                if let Some(addresses) = self.entrances.handle_report(message, now, commands) {
                    self.tell(Feedback::NewFlow(addresses));
                }
            }
            Event::Message(message) => match Update::from_message(message) {
                Some(update) if update.errand == Errand::Blocked => {
                    self.handle_blocked(update, commands)
                }
                Some(update) => self.handle_rule(update, commands),
                None => _ = self.links.handle_message(message, now, commands),
            },
            Event::Deadline => {
                self.next_tick = Some(now + TICK);
                self.links
                    .handle_tick(now.saturating_sub(PATIENCE), commands);
                self.entrances.handle_tick(now, commands);
            }
            _ => {}
        }
    }

    fn deadline(&self) -> Option<Duration> {
        self.next_tick
    }

    fn report(&self, _: Duration) -> serde_json::Value {
        serde_json::json!(self.rows())
    }

    fn exchange(
        &mut self,
        orders: serde_json::Value,
        commands: &mut Vec<Command>,
    ) -> Result<serde_json::Value, String> {
        self.next_tick
            .ok_or("the bridge has not read its switch yet")?;
        let orders: Vec<Order> =
            serde_json::from_value(orders).map_err(|error| error.to_string())?;
        orders
            .into_iter()
            .for_each(|order| self.obey(order, commands));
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

fn clear(register: u8, flow: FlowId) -> Command {
    Command::Send(
        Access {
            register,
            index: flow,
            operation: Operation::Swap(0),
        }
        .to_message(0),
    )
}
