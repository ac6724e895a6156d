//! Every order of two successive updates of one flow.
//!
//! A message that has been sent can arrive at any later time, any number of times or never. That covers
//! delay, loss, repetition and reordering, and parking too, since a parked notification acts as one that
//! arrives later. A switch is then decided by its indication and its rule. What it does with an input
//! is found once, on the compiled P4, by replaying what led it there.
//!
//! More messages under way allow all that fewer do. So a state is skipped if the same switches have been
//! searched with more, and whatever a switch can send without changing is sent at once. A label
//! that falls counts as a violation, so a message is dropped once its receiver has a higher label than it.
//!
//! A neighbour's label matters only to the next instruction to prepare, so the two are delivered as one, and
//! the label is then forgotten. Any label that the neighbour has ever had can come that way.

use std::collections::VecDeque;
use std::time::Duration;

use addon_api::Message;
use addon_api::registers;
use fixedbitset::FixedBitSet;
use foldhash::HashMap;
use indexmap::IndexSet;
use sim::Program;

use super::switch::{Input, SWITCHES, Switch, port_to};
use super::{Exploration, Faults, Hop, definitions};
use crate::switch::labels_in;
use crate::{
    Indication, Instruction, Node, Operation, Order, Path, Rule, UNLIMITED_KBIT, Update, Version,
};

pub(super) const ENDS: [Node; 2] = [0, SWITCHES - 1];
const LAST: Version = 3;
// This register's id must match the add-on's P4.
const PARKED_SENDERS: u8 = 5;

/// An index into [`Explorer::states`], or into [`Explorer::deliveries`].
type Id = usize;

/// A switch, and the inputs that it gets at once.
type Delivery = (Node, Vec<Input>);

/// Each switch of an update's path, with its indication and any instruction to prepare.
type Orders = Vec<(Node, Indication, Option<Instruction>)>;

struct SwitchState {
    history: Vec<Id>,
    hop: Hop,
    rule: Rule,
}

pub(super) struct Explorer<'a> {
    program: &'a Program,
    deliveries: IndexSet<Delivery>,
    /// The label that each delivery offers its receiver, or the highest if it offers none.
    offered: Vec<u32>,
    /// What tells the states apart: a node, its indication and its rule.
    identities: IndexSet<(Node, Option<Indication>, Rule)>,
    states: Vec<SwitchState>,
    /// The next state and the messages sent, for each state and delivery.
    steps: HashMap<(Id, Id), (Id, Vec<Id>)>,
}

/// Each switch's state, and what has been sent.
type Network = ([Id; SWITCHES], FixedBitSet);

impl<'a> Explorer<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self {
            program,
            deliveries: IndexSet::new(),
            offered: Vec::new(),
            identities: IndexSet::new(),
            states: Vec::new(),
            steps: HashMap::default(),
        }
    }

    pub fn explore(
        &mut self,
        [first, second, third]: [Orders; 3],
        last: &Path,
        found: &mut Exploration,
    ) {
        let later = [second, third].concat();
        let (mut frontier, mut uses) = (vec![self.start(&first, &later)], HashMap::default());
        let mut seen = HashMap::<_, Vec<FixedBitSet>>::default();
        while let Some((switches, mut sent)) = frontier.pop() {
            let known = seen.entry(switches).or_default();
            if known.iter().any(|more| sent.is_subset(more)) {
                continue;
            }
            found.states += 1;
            let hops = switches.map(|state| self.states[state].hop);
            // Without verification, labels can fall for ever round a loop.
            if Faults::of(&hops, ENDS) != Faults::default() {
                found.violations += 1;
                known.push(sent);
                continue;
            }

            let (mut untried, mut changes) = (Vec::from_iter(sent.ones()), Vec::new());
            while let Some(delivery) = untried.pop() {
                let (mut next, mut more) = (switches, Vec::new());
                for id in self.deliver(&mut next, delivery) {
                    more.extend_from_slice(uses.entry(id).or_insert_with(|| self.uses(id, &later)));
                }
                if next == switches {
                    sent.grow(self.deliveries.len());
                    untried.extend(more.into_iter().filter(|id| !sent.put(*id)));
                } else {
                    changes.push((next, more));
                }
            }
            let is_there = (last.nodes.windows(2)).all(|pair| hops[pair[0]].0 == Some(pair[1]));
            let is_confirmed = self.states[switches[ENDS[0]]].rule.version() == LAST;
            found.stuck += usize::from(changes.is_empty() && !(is_there && is_confirmed));
            for (next, more) in changes {
                let mut all = sent.clone();
                all.extend(more);
                let label =
                    |switches: [Id; SWITCHES], node: Node| self.states[switches[node]].rule.label();
                if (0..SWITCHES).any(|node| label(next, node) < label(switches, node)) {
                    found.violations += 1;
                    continue;
                }
                let is_useful = |&id: &Id| self.offered[id] >= label(next, self.deliveries[id].0);
                let all = all.ones().filter(is_useful).collect();
                frontier.push((next, all));
            }
            known.retain(|fewer| !fewer.is_subset(&sent));
            known.push(sent);
        }
        found.cases += 1;
    }

    /// Installs the first version, and sends the orders of the later ones.
    fn start(&mut self, first: &Orders, later: &Orders) -> Network {
        let mut switches = std::array::from_fn(|node| self.replay(node, Vec::new()).0);
        let (mut under_way, mut sent) = (
            VecDeque::from(self.ids(first)),
            FixedBitSet::from_iter(self.ids(later)),
        );
        while let Some(delivery) = under_way.pop_front() {
            match self.is_label(delivery) {
                true => sent.extend(self.uses(delivery, later)),
                false => under_way.extend(self.deliver(&mut switches, delivery)),
            }
        }
        (switches, sent)
    }

    fn id(&mut self, delivery: Delivery) -> Id {
        let offered = offered_label(&delivery.1[0]).unwrap_or(u32::MAX);
        let (id, is_new) = self.deliveries.insert_full(delivery);
        self.offered.extend(is_new.then_some(offered));
        id
    }

    fn ids(&mut self, orders: &Orders) -> Vec<Id> {
        let mut ids = Vec::new();
        for (node, indication, prepare) in orders.iter().cloned() {
            let inputs = [Order::Indicate(indication).into()]
                .into_iter()
                .chain(prepare.map(Input::Instruction));
            ids.extend(inputs.map(|input| self.id((node, vec![input]))));
        }
        ids
    }

    fn is_label(&self, delivery: Id) -> bool {
        let [Input::Frame(_, frame)] = &self.deliveries[delivery].1[..] else {
            return false;
        };
        Message::from_frame(0, frame).is_some_and(|it| labels_in(&it).is_some())
    }

    /// Returns the deliveries that a message amounts to. For a label, those are the instructions to prepare
    /// that could use it.
    fn uses(&mut self, delivery: Id, orders: &Orders) -> Vec<Id> {
        let (node, inputs) = self.deliveries[delivery].clone();
        let (true, [label @ Input::Frame(from, _)]) = (self.is_label(delivery), &inputs[..]) else {
            return vec![delivery];
        };
        let to_sender = orders
            .iter()
            .filter(|(to, it, _)| (*to, it.parent) == (node, Some(port_to(*from))));
        (to_sender.filter_map(|(.., prepare)| prepare.clone()))
            .map(|prepare| (node, vec![label.clone(), Input::Instruction(prepare)]))
            .map(|both| self.id(both))
            .collect()
    }

    fn deliver(&mut self, switches: &mut [Id; SWITCHES], delivery: Id) -> Vec<Id> {
        let node = self.deliveries[delivery].0;
        let key = (switches[node], delivery);
        if !self.steps.contains_key(&key) {
            let step = self.replay(
                node,
                [&self.states[key.0].history[..], &[delivery]].concat(),
            );
            self.steps.insert(key, step);
        }
        let (next, sent) = &self.steps[&key];
        switches[node] = *next;
        sent.clone()
    }

    /// Returns the state that a history leads to, and what its last input makes the switch send.
    fn replay(&mut self, node: Node, history: Vec<Id>) -> (Id, Vec<Id>) {
        let (mut switch, mut sent) = (Switch::new(self.program, node, UNLIMITED_KBIT), Vec::new());
        definitions(0, 0, ENDS)
            .filter(|(to, _)| *to == node)
            .for_each(|(_, input)| _ = switch.take_whole(&input));
        for &delivery in &history {
            let inputs = self.deliveries[delivery].1.iter();
            sent = inputs.flat_map(|input| switch.take_whole(input)).collect();
            switch.local.forget_labels_before(Duration::MAX);
            switch.access(PARKED_SENDERS, 0, registers::Operation::Swap(0));
        }
        let rule = switch.rule(0);
        let identity = (node, switch.local.indication(0), rule);
        let (state, is_new) = self.identities.insert_full(identity);
        if is_new {
            self.states.push(SwitchState {
                history,
                hop: (switch.next_hop(0), rule.is_staged()),
                rule,
            });
        }
        (
            state,
            sent.into_iter()
                .map(|delivery| self.id(on_the_wire(delivery)))
                .collect(),
        )
    }
}

fn offered_label(input: &Input) -> Option<u32> {
    let Input::Frame(_, frame) = input else {
        return None;
    };
    let message = Message::from_frame(0, frame)?;
    match Update::from_message(&message) {
        Some(update) => (update.errand == Operation::Notify).then_some(update.label),
        None => Some(labels_in(&message)?.first()?.1),
    }
}

/// Clears the fields that matter only inside the switch that sent a message.
fn on_the_wire((to, mut input): (Node, Input)) -> Delivery {
    if let Input::Frame(_, frame) = &mut input
        && let Some(update) = Message::from_frame(0, frame)
            .as_ref()
            .and_then(Update::from_message)
    {
        *frame = Update { link: 0, ..update }.to_message().to_frame();
    }
    (to, vec![input])
}
