//! How a switch carries out the lab-wide controller's orders.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use addon_api::{Command, LOCAL_PORT, Message, Port};

use super::SwitchController;
use super::flow::{BadIndication, Flow};
use crate::message::{EXIT, SECOND_LAYER_HOP};
use crate::{
    Branch, Definition, FLOWS, FlowId, Indication, Instruction, Order, Rule, Update, Version,
};

// This name must match the add-on's P4.
const POLICER: &str = "policer";
const KIND_RELAY: u16 = 0x0124;

impl SwitchController {
    /// Takes one instruction of the lab-wide controller.
    pub fn follow(&mut self, instruction: Instruction, commands: &mut Vec<Command>) {
        match instruction {
            Instruction::Order(order) => self.obey(order, commands),
            Instruction::Prepare {
                flow,
                version,
                is_new,
            } => self.prepare(flow, version, is_new, commands),
            Instruction::Branch(branch) => self.branch(branch, commands),
            Instruction::Relay(line) => {
                let text = postcard::to_stdvec(&line).unwrap_or_default();
                let note = (line.first()).map(|(port, _)| Message::note(*port, KIND_RELAY, &text));
                commands.extend(note.map(Command::Send));
            }
        }
    }

    /// Takes a neighbour's note, if it has orders. The first are this switch's, and the rest go on.
    pub(super) fn handle_relay(&mut self, message: &Message, commands: &mut Vec<Command>) {
        let line = message
            .as_note(KIND_RELAY)
            .map(postcard::from_bytes::<Vec<(Port, Vec<Order>)>>);
        let mut line = line.and_then(Result::ok).unwrap_or_default().into_iter();
        if let Some((_, orders)) = line.next() {
            self.follow(Instruction::Relay(line.collect()), commands);
            orders
                .into_iter()
                .for_each(|order| self.obey(order, commands));
        }
    }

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
            Order::Forget(definition) => self.remove_flow(definition, commands),
        }
    }

    fn set_capacities(&mut self, capacities: BTreeMap<Port, u32>, commands: &mut Vec<Command>) {
        if std::mem::replace(&mut self.capacities, capacities) == self.capacities {
            return;
        }
        for flow in self.flows.values_mut() {
            let validated = flow
                .indicated
                .map(|it| flow.validate(it.indication, &self.links, &self.capacities));
            if let Some(Ok(indicated)) = validated {
                flow.indicated = Some(indicated);
                commands.push(Command::Want(flow.entry()));
            }
        }
        self.scheduler.schedule(&mut self.flows, true, commands);
    }

    fn define(&mut self, definition: Definition, commands: &mut Vec<Command>) {
        let id = definition.flow;
        if id >= FLOWS || self.flows.contains_key(&id) {
            return;
        }
        let flow = Flow::new(definition);
        if flow.is_ingress() {
            commands.push(Command::Police(POLICER, id, flow.rate_limit()));
        }
        for entrance in &flow.entrances {
            self.ingress_flows.claim(*entrance, id, commands);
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
                Some((Ordering::Less, highest)) => Err(BadIndication::Outdated(highest.version)),
                Some((Ordering::Equal, highest)) if highest == indication => {
                    flow.start(commands);
                    // The order may have been repeated because P4's report was lost.
                    return commands.push(Command::Send(Update::read(flow.id()).to_message()));
                }
                Some((Ordering::Equal, _)) => Err(BadIndication::Conflicting),
                _ => flow.validate(indication, &self.links, &self.capacities),
            };
        match verdict {
            Ok(indicated) => {
                (flow.indicated, flow.is_blocked, flow.trouble) = (Some(indicated), false, None);
                flow.injected = None;
                commands.push(Command::Want(flow.entry()));
                flow.start(commands);
                self.scheduler.schedule(&mut self.flows, false, commands);
            }
            Err(cause) => {
                self.report_trouble(indication.flow, indication.version, cause.to_string())
            }
        }
    }

    /// Installs the indicated rule without a notification, where that is safe. P4 still checks the label and
    /// the capacity.
    fn prepare(&mut self, id: FlowId, version: Version, is_new: bool, commands: &mut Vec<Command>) {
        let Some(flow) = (self.flows.get_mut(&id)).filter(|flow| flow.version() == Some(version))
        else {
            return;
        };
        let Some(parent) = flow.wanted_link().filter(|link| *link != EXIT) else {
            return;
        };
        // A label of this version or a later one must come along that version's own path.
        let is_usable =
            |label: &u32| *label > flow.rule.label() && Rule(*label).version() < version;
        let advertised = self.labels.of_neighbor(parent, id).filter(is_usable);
        // A staged rule keeps the label that the switch had with no rule. That is below the ingress's label,
        // so no switch that carries packets will forward to this one until a notification raises it.
        let may_stage =
            is_new && flow.rule.link() == 0 && flow.rule.version() < version && !flow.is_ingress();
        let staged = may_stage.then(|| flow.rule.label() + SECOND_LAYER_HOP);
        if let Some(label) = advertised.or(staged) {
            flow.inject(label, commands);
        }
    }

    fn branch(&mut self, branch: Branch, commands: &mut Vec<Command>) {
        let Indication {
            flow: id, version, ..
        } = branch.indication;
        let is_news = |flow: &&mut Flow| !flow.is_leaving && flow.version() < Some(version);
        if let Some(flow) = self.flows.get_mut(&id).filter(is_news) {
            let ports = branch.children.into_iter().chain([LOCAL_PORT]);
            commands.push(Command::Multicast(flow.tree_group(), ports.collect()));
            (flow.is_tree, flow.entrances) = (true, branch.entrances);
            self.ingress_flows
                .release_all_but(&flow.entrances, id, commands);
            for entrance in &flow.entrances {
                self.ingress_flows.claim(*entrance, id, commands);
            }
        }
        self.indicate(branch.indication, commands);
    }

    /// Starts to remove a flow. P4 must give the flow's capacity back before its entry can go.
    fn remove_flow(&mut self, definition: Definition, commands: &mut Vec<Command>) {
        let flow = self
            .flows
            .entry(definition.flow)
            .or_insert_with(|| Flow::new(definition));
        if !std::mem::replace(&mut flow.is_leaving, true) && flow.is_ingress() {
            commands.push(Command::Police(POLICER, flow.id(), None));
        }
        self.ingress_flows.release_all_but(&[], flow.id(), commands);
        (flow.indicated, flow.is_blocked) = (None, false);
        let removal = Update::clean(flow.id(), Version::MAX);
        commands.extend([
            Command::Want(flow.entry()),
            Command::Send(removal.to_message()),
        ]);
    }
}
