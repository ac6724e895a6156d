//! One seeded schedule. Three flows get updates that heed no capacity, some of them wrong. At each step
//! any message may come next, be lost or be kept to come again, and so may any pass of one.

use addon_api::Message;
use addon_api::registers;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use super::switch::{Delivery, Input, SWITCHES, Switch, port_to};
use super::{Faults, Hop, Safety, definitions};
use crate::{
    FlowId, Indication, Instruction, Layer, Node, Order, Path, UNLIMITED_KBIT, Update, indications,
};

const FLOWS: FlowId = 3;
/// Any two flows may be too much for a link.
const CAPACITY_KBIT: u32 = 10;
const SIZES_KBIT: std::ops::RangeInclusive<u32> = 4..=7;

// These registers' ids must match p4/ledger.p4.
const TAKEN: u8 = 7;
const FREED: u8 = 9;

const WRONG: f64 = 0.05;
const LOST: f64 = 0.02;
const REPEATED: f64 = 0.08;
const MOST_STEPS: u32 = 10_000;

#[derive(Debug, Default)]
pub(super) struct Found {
    pub faults: Faults,
    pub has_overfull_link: bool,
    /// Whether some link's account differs, at the end, from what its rules add up to.
    pub has_leak: bool,
    pub moves: u32,
    pub steps: u32,
    pub staged: u32,
}

struct Flow {
    kbit: u32,
    ends: [Node; 2],
    next_hops: [Hop; SWITCHES],
}

struct Schedule<'a> {
    switches: Vec<Switch<'a>>,
    flows: Vec<Flow>,
    pending: Vec<Delivery>,
    random: StdRng,
    found: Found,
}

pub(super) fn run(safety: &Safety, verifies: bool, seed: u64) -> Found {
    // Without verification the switches do not check capacities either.
    let (program, capacity) = (
        &safety.programs[usize::from(!verifies)],
        if verifies {
            CAPACITY_KBIT
        } else {
            UNLIMITED_KBIT
        },
    );
    let mut schedule = Schedule {
        switches: (0..SWITCHES)
            .map(|node| Switch::new(program, node, capacity))
            .collect(),
        flows: Vec::new(),
        pending: Vec::new(),
        random: StdRng::seed_from_u64(seed),
        found: Found::default(),
    };
    let mut updates = Vec::new();
    for flow in 0..FLOWS {
        // The first paths are these links, which no two flows share.
        let (ends, kbit) = (
            [flow.into(), SWITCHES - 1],
            schedule.random.random_range(SIZES_KBIT),
        );
        schedule.flows.push(Flow {
            kbit,
            ends,
            next_hops: [(None, false); SWITCHES],
        });
        let mut old = safety.path(ends.into());
        let first = indications(
            &safety.mesh,
            (flow, 1),
            &Path::default(),
            &old,
            Layer::Single,
        );
        schedule.settle(
            definitions(flow, kbit, ends)
                .chain(first.into_iter().map(order))
                .collect(),
        );

        for version in 2..schedule.random.random_range(3..=6) {
            let new = safety.path(random_path(ends, &mut schedule.random));
            let mode = [None, None, Some(Layer::Dual), Some(Layer::Single)]
                [schedule.random.random_range(0..4)];
            let mut sent = Vec::new();
            for (node, indication, prepare) in safety.update((flow, version), [&old, &new], mode) {
                let indication = corrupt(indication, &mut schedule.random);
                sent.push(order((node, indication)));
                // An instruction to prepare does nothing before its indication, so it gets several chances.
                let prepare = prepare.map(|it| misjudge(it, indication, &mut schedule.random));
                sent.extend(
                    prepare
                        .into_iter()
                        .flat_map(|it| vec![(node, Input::Instruction(it)); 3]),
                );
            }
            updates.push((version, sent));
            old = new;
        }
    }
    schedule.found = Found::default();
    schedule.switches.iter_mut().for_each(Switch::hold_passes);
    updates.sort_by_key(|(version, _)| *version);
    for (_, update) in updates {
        schedule.pending.extend(update);
        // Some updates follow each other closely, and some find the last one done.
        let steps = schedule.random.random_range(0..300);
        schedule.run(steps);
    }
    schedule.run(MOST_STEPS);
    schedule.found.has_leak = (0..SWITCHES).any(|node| schedule.has_leak(node));
    schedule.found
}

impl Schedule<'_> {
    /// Delivers these, and all that follows, in order and without loss.
    fn settle(&mut self, mut deliveries: std::collections::VecDeque<Delivery>) {
        while let Some((node, input)) = deliveries.pop_front() {
            deliveries.extend(self.switches[node].take_whole(&input));
            self.check(node);
        }
    }

    fn run(&mut self, steps: u32) {
        for _ in 0..steps {
            let passes: Vec<_> = (0..SWITCHES)
                .filter(|&node| self.switches[node].has_waiting_pass())
                .collect();
            if self.pending.len() + passes.len() == 0 {
                return;
            }
            let chosen = self
                .random
                .random_range(0..self.pending.len() + passes.len());
            let (node, mut input) = match chosen.checked_sub(self.pending.len()) {
                Some(pass) => (passes[pass], Input::Pass),
                None if self.random.random_bool(REPEATED) => self.pending[chosen].clone(),
                None => self.pending.swap_remove(chosen),
            };
            if let Input::Frame(_, frame) = &mut input
                && self.random.random_bool(WRONG / 2.0)
            {
                garble(frame, &mut self.random);
            }
            if input == Input::Pass || !self.random.random_bool(LOST) {
                self.found.steps += 1;
                self.pending.extend(self.switches[node].take(&input));
                self.check(node);
            }
        }
    }

    fn check(&mut self, node: Node) {
        let mut has_moved = false;
        for (id, flow) in (0..).zip(&mut self.flows) {
            let switch = &mut self.switches[node];
            let next_hop = switch.next_hop(id);
            let hop = (next_hop, next_hop.is_some() && switch.rule(id).is_staged());
            let former = std::mem::replace(&mut flow.next_hops[node], hop);
            if former != hop {
                let faults = Faults::of(&flow.next_hops, flow.ends);
                self.found.faults.has_loop |= faults.has_loop;
                self.found.faults.has_black_hole |= faults.has_black_hole;
                self.found.moves += u32::from(former.0 != next_hop);
                self.found.staged += u32::from(hop.1);
                has_moved = true;
            }
        }
        self.found.has_overfull_link |= has_moved && self.has_overfull_link();
    }

    fn has_leak(&mut self, node: Node) -> bool {
        (1..)
            .zip((0..SWITCHES).filter(|other| *other != node))
            .any(|(link, next)| {
                let [taken, freed] = [TAKEN, FREED].map(|register| {
                    self.switches[node].access(register, link, registers::Operation::Read)
                });
                let users = self
                    .flows
                    .iter()
                    .filter(|flow| flow.next_hops[node].0 == Some(next));
                taken.wrapping_sub(freed) != users.map(|flow| flow.kbit).sum::<u32>()
            })
    }

    fn has_overfull_link(&self) -> bool {
        let mut loads = [[0; SWITCHES]; SWITCHES];
        for flow in &self.flows {
            let (mut node, mut is_visited) = (flow.ends[0], [false; SWITCHES]);
            while let Some(next) = flow.next_hops[node].0.filter(|_| !is_visited[node]) {
                (is_visited[node], loads[node][next]) = (true, loads[node][next] + flow.kbit);
                node = next;
            }
        }
        loads
            .as_flattened()
            .iter()
            .any(|load| *load > CAPACITY_KBIT)
    }
}

fn order((node, indication): (Node, Indication)) -> Delivery {
    (node, Order::Indicate(indication).into())
}

/// Makes an instruction to prepare follow its indication, and now and then be wrong about the old path.
fn misjudge(mut prepare: Instruction, indication: Indication, random: &mut StdRng) -> Instruction {
    if let Instruction::Prepare {
        version, is_new, ..
    } = &mut prepare
    {
        (*version, *is_new) = (indication.version, *is_new ^ random.random_bool(WRONG));
    }
    prepare
}

fn random_path([from, to]: [Node; 2], random: &mut StdRng) -> Vec<Node> {
    let mut between: Vec<_> = (0..SWITCHES)
        .filter(|node| ![from, to].contains(node))
        .collect();
    between.shuffle(random);
    between.truncate(random.random_range(0..=between.len() + 1));
    [vec![from], between, vec![to]].concat()
}

/// Makes one field of an indication wrong, now and then.
fn corrupt(mut indication: Indication, random: &mut StdRng) -> Indication {
    let port = Some(port_to(random.random_range(0..SWITCHES))).filter(|_| random.random_bool(0.8));
    match random.random_bool(WRONG).then(|| random.random_range(0..5)) {
        Some(0) => indication.distance = random.random_range(0..SWITCHES as u8),
        Some(1) => indication.parent = port,
        Some(2) => indication.child = port,
        Some(3) => indication.version = random.random_range(1..=7),
        Some(_) => indication.offers = !indication.offers,
        None => {}
    }
    indication
}

/// Gives a message another version and distance. A label, which is the proof itself, stays true.
fn garble(frame: &mut Vec<u8>, random: &mut StdRng) {
    if let Some(update) = Message::from_frame(0, frame)
        .as_ref()
        .and_then(Update::from_message)
    {
        let (version, distance) = (
            random.random_range(1..=7),
            random.random_range(0..SWITCHES as u8),
        );
        *frame = Update {
            version,
            distance,
            ..update
        }
        .to_message()
        .to_frame();
    }
}
