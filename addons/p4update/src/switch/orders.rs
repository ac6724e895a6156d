//! How a switch carries out the lab-wide controller's orders.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use addon_api::{Command, Port};

use super::flow::{BadIndication, Flow};
use super::{SwitchController, scheduler};
use crate::{Definition, FLOWS, Indication, Order, Update, Version};

// This name must match the add-on's P4.
const POLICER: &str = "policer";

impl SwitchController {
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
        scheduler::schedule(&mut self.flows, true, commands);
    }

    fn define(&mut self, definition: Definition, commands: &mut Vec<Command>) {
        let id = definition.flow;
        if id >= FLOWS || self.flows.contains_key(&id) {
            return;
        }
        let flow = Flow::new(definition);
        if let Some(port) = flow.definition.entrance {
            commands.push(Command::Police(POLICER, id, flow.rate_limit()));
            for addresses in &flow.definition.addresses {
                self.ingress_flows.pin((port, *addresses), id, commands);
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
                commands.push(Command::Want(flow.entry()));
                flow.start(commands);
                scheduler::schedule(&mut self.flows, false, commands);
            }
            Err(cause) => {
                self.report_trouble(indication.flow, indication.version, cause.to_string())
            }
        }
    }

    /// Starts to remove a flow. P4 must give the flow's capacity back before its entry can go.
    fn remove_flow(&mut self, definition: Definition, commands: &mut Vec<Command>) {
        let flow = self
            .flows
            .entry(definition.flow)
            .or_insert_with(|| Flow::new(definition));
        if !std::mem::replace(&mut flow.is_leaving, true)
            && let Some(port) = flow.definition.entrance
        {
            commands.push(Command::Police(POLICER, flow.id(), None));
            for addresses in &flow.definition.addresses {
                self.ingress_flows.unpin((port, *addresses), commands);
            }
        }
        (flow.indicated, flow.is_blocked) = (None, false);
        let removal = Update::clean(flow.id(), Version::MAX);
        commands.extend([
            Command::Want(flow.entry()),
            Command::Send(removal.to_message()),
        ]);
    }
}
