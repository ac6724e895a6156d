//! Every order of two successive updates of one flow.
//!
//! A message that has been sent can arrive at any later time, any number of times or never. That covers
//! delay, loss, repetition and reordering, and parking too, since a parked notification acts as one that
//! arrives later. A switch is then decided by its indication and its rule. What it does with an input
//! is found once, on the compiled P4, by replaying what led it there.

use std::collections::BTreeSet;

use addon_api::Message;
use addon_api::registers;
use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;
use serde::Serialize;
use sim::Program;

use super::switch::{Delivery, Input, SWITCHES, Switch};
use super::{Faults, Safety, definitions};
use crate::{
    Indication, Layer, Node, Order, Path, Rule, UNLIMITED_KBIT, Update, Version, indications,
};

const ENDS: [Node; 2] = [0, SWITCHES - 1];
const LAST: Version = 3;
// These registers' ids must match the add-on's P4.
const PARKED_SENDERS: u8 = 5;
const RULES: u8 = 8;

/// What an exploration found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Exploration {
    /// The number of cases, each of which is a choice of three paths and two layers.
    pub cases: usize,
    /// The number of states of the network that those cases can reach.
    pub states: usize,
    /// The number of states with a loop or a black hole.
    pub violations: usize,
    /// The number of states that no message changes any more, though the ingress lacks the last version.
    pub stuck: usize,
}

/// An index into [`Explorer::states`], or into [`Explorer::deliveries`].
type Id = usize;

struct SwitchState {
    history: Vec<Id>,
    next_hop: Option<Node>,
    rule: Rule,
}

struct Explorer<'a> {
    program: &'a Program,
    deliveries: IndexSet<Delivery>,
    /// What tells the states apart: a node, its indication and its rule.
    identities: IndexSet<(Node, Option<Indication>, Rule)>,
    states: Vec<SwitchState>,
    /// The next state and the messages sent, for each state and delivery.
    steps: HashMap<(Id, Id), (Id, Vec<Id>)>,
}

/// Each switch's state, and what has been sent.
type Network = ([Id; SWITCHES], BTreeSet<Id>);

impl Safety {
    /// Takes every `stride`th case. Up to the names of the three switches between the ingress and the
    /// egress, the cases are all first, second and third paths, with both layers for each update.
    pub fn explore(
        &self,
        verifies: bool,
        stride: usize,
        mut progress: impl FnMut(usize, usize),
    ) -> Exploration {
        let mut paths = vec![vec![ENDS[0]]];
        for index in 0.. {
            let Some(path) = paths.get(index).cloned() else {
                break;
            };
            paths.extend(
                (1..ENDS[1])
                    .filter(|node| !path.contains(node))
                    .map(|node| [&path[..], &[node]].concat()),
            );
        }
        let paths: Vec<_> = paths
            .into_iter()
            .map(|nodes| self.path([nodes, vec![ENDS[1]]].concat()))
            .collect();
        let updates: Vec<_> = paths
            .iter()
            .flat_map(|path| [(path, Layer::Single), (path, Layer::Dual)])
            .collect();
        let firsts = paths.iter().filter(|path| {
            path.nodes[..path.arcs.len()]
                .iter()
                .copied()
                .eq(0..path.arcs.len())
        });
        let pairs = || {
            updates
                .iter()
                .flat_map(|second| updates.iter().map(move |third| [*second, *third]))
        };
        let cases: Vec<_> = firsts
            .flat_map(|first| {
                pairs().map(move |[second, third]| [(first, Layer::Single), second, third])
            })
            .step_by(stride)
            .collect();

        let program = &self.programs[usize::from(!verifies)];
        let mut explorer = Explorer {
            program,
            deliveries: IndexSet::new(),
            identities: IndexSet::new(),
            states: Vec::new(),
            steps: HashMap::default(),
        };
        let mut found = Exploration::default();
        for case in &cases {
            let olds = [&Path::default(), case[0].0, case[1].0];
            let orders = [0, 1, 2].map(|at| {
                indications(
                    &self.mesh,
                    (0, at as u16 + 1),
                    olds[at],
                    case[at].0,
                    case[at].1,
                )
            });
            explorer.explore(orders, case[2].0, &mut found);
            progress(found.cases, cases.len());
        }
        found
    }
}

impl Explorer<'_> {
    fn explore(
        &mut self,
        orders: [Vec<(Node, Indication)>; 3],
        last: &Path,
        found: &mut Exploration,
    ) {
        let [first, second, third] = orders.map(|each| {
            let deliveries = each
                .into_iter()
                .map(|(node, it)| (node, Input::Order(Order::Indicate(it))));
            deliveries
                .map(|delivery| self.deliveries.insert_full(delivery).0)
                .collect::<Vec<_>>()
        });
        let mut switches: [Id; SWITCHES] =
            std::array::from_fn(|node| self.replay(node, Vec::new()).0);
        let mut under_way = std::collections::VecDeque::from(first);
        while let Some(delivery) = under_way.pop_front() {
            under_way.extend(self.deliver(&mut switches, delivery));
        }

        let start: Network = (switches, second.into_iter().chain(third).collect());
        let (mut seen, mut frontier) = (HashSet::from_iter([start.clone()]), vec![start]);
        while let Some((switches, sent)) = frontier.pop() {
            let next_hops = switches.map(|state| self.states[state].next_hop);
            // Without verification, labels can fall for ever round a loop.
            if Faults::of(&next_hops, ENDS) != Faults::default() {
                found.violations += 1;
                continue;
            }
            let mut is_final = true;
            for &delivery in &sent {
                let mut next = switches;
                let more = self.deliver(&mut next, delivery);
                if next != switches || more.iter().any(|id| !sent.contains(id)) {
                    let network: Network = (next, sent.iter().copied().chain(more).collect());
                    frontier.extend(seen.insert(network.clone()).then_some(network));
                    is_final = false;
                }
            }
            let is_there = last
                .nodes
                .windows(2)
                .all(|pair| next_hops[pair[0]] == Some(pair[1]));
            let is_confirmed = self.states[switches[ENDS[0]]].rule.version() == LAST;
            found.stuck += usize::from(is_final && !(is_there && is_confirmed));
        }
        (found.cases, found.states) = (found.cases + 1, found.states + seen.len());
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
            sent = switch.take_whole(&self.deliveries[delivery].1);
            switch.access(PARKED_SENDERS, 0, registers::Operation::Swap(0));
        }
        let rule = Rule(switch.access(RULES, 0, registers::Operation::Read));
        let identity = (node, switch.local.indication(0), rule);
        let (state, is_new) = self.identities.insert_full(identity);
        if is_new {
            self.states.push(SwitchState {
                history,
                next_hop: switch.next_hop(0),
                rule,
            });
        }
        (
            state,
            sent.into_iter()
                .map(|delivery| self.deliveries.insert_full(on_the_wire(delivery)).0)
                .collect(),
        )
    }
}

/// Clears the fields that matter only inside the switch that sent a message.
fn on_the_wire((to, mut input): Delivery) -> Delivery {
    if let Input::Frame(_, frame) = &mut input
        && let Some(update) = Message::from_frame(0, frame)
            .as_ref()
            .and_then(Update::from_message)
    {
        *frame = Update { link: 0, ..update }.to_message().to_frame();
    }
    (to, input)
}
