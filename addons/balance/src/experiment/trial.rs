//! One simulated trial. A host sends at its link's rate, a packet of each of its flows in turn, and
//! repeats nothing.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use labfile::{Family, NodeId};
use sim::{Blueprint, Datagram, Event, Simulation};

use super::{Options, RATE, Transfer, workload};
use crate::Probe;

const PAYLOAD: usize = 1448;
/// The time for the paths to be found and probed.
const SETTLING: Duration = Duration::from_millis(500);
/// This is longer than a packet can wait in all the queues of its path.
const DRAINING: Duration = Duration::from_millis(700);
/// The timer that says that a host can send again. Any other timer is the index of a flow that starts.
const LINK_IS_FREE: usize = usize::MAX;
const FIRST_PORT: u16 = 1024;

#[derive(Default)]
struct Flow {
    sent_at: Vec<Duration>,
    highest: u32,
    last_arrival: Option<Duration>,
}

#[derive(Default)]
struct Host {
    sending: VecDeque<usize>,
    is_busy: bool,
}

#[derive(Default)]
struct Trial {
    transfers: Vec<Transfer>,
    flows: Vec<Flow>,
    hosts: BTreeMap<NodeId, Host>,
    window_ends: Duration,
    last_sent: Duration,
    arrived: u32,
    reordered: u32,
    delay: Duration,
    bytes_in_window: usize,
    /// The bytes of probes, by the node and the port that received them.
    probe_bytes: BTreeMap<(NodeId, u16), usize>,
}

/// Runs one trial, and returns the value of each metric.
pub fn run(blueprint: &Blueprint, options: &Options, load: u8, seed: u64) -> Vec<f64> {
    let (plan, mut simulation) = (blueprint.plan(), Simulation::new(blueprint, seed));
    simulation.converge();
    simulation.start_all(SETTLING / 10);
    simulation.run_for(SETTLING, |_, _, _| {});

    let transfers = workload::transfers(plan, options, load, seed);
    for (index, transfer) in transfers.iter().enumerate() {
        simulation.remind(transfer.start, transfer.ends[0], index);
    }
    let mut trial = Trial {
        flows: transfers.iter().map(|_| Flow::default()).collect(),
        transfers,
        window_ends: SETTLING + options.duration,
        ..Trial::default()
    };
    while simulation.now() < trial.window_ends.max(trial.last_sent + DRAINING) {
        simulation.run_for(DRAINING / 7, |it, node, event| {
            trial.observe(it, node, event)
        });
    }

    let sent: usize = trial.flows.iter().map(|flow| flow.sent_at.len()).sum();
    let completion =
        |(flow, it): (&Flow, &Transfer)| Some(flow.last_arrival? - SETTLING - it.start);
    let completions: Vec<_> = (trial.flows.iter().zip(&trial.transfers))
        .filter_map(completion)
        .collect();
    let probe_share = |(&(node, port), &bytes): (&(NodeId, u16), &usize)| {
        let entry = plan
            .ends(node)
            .find(|it| plan.interface(*it).port == port)?;
        Some(mbit(bytes, options.duration) * 1e6 / plan.shaping(plan.peer(entry)).rate? as f64)
    };
    let arrived = f64::from(trial.arrived.max(1));
    vec![
        1e3 * trial.delay.as_secs_f64() / arrived,
        mbit(trial.bytes_in_window, options.duration) / workload::hosts(plan).len() as f64,
        (sent as f64 - f64::from(trial.arrived)) / sent.max(1) as f64,
        1e3 * completions.iter().sum::<Duration>().as_secs_f64() / completions.len().max(1) as f64,
        f64::from(trial.reordered) / arrived,
        (trial.probe_bytes.iter().filter_map(probe_share)).fold(0.0, f64::max),
    ]
}

fn mbit(bytes: usize, time: Duration) -> f64 {
    8e-6 * bytes as f64 / time.as_secs_f64()
}

impl Trial {
    fn observe(&mut self, simulation: &mut Simulation, node: NodeId, event: &Event) {
        let now = simulation.now();
        match *event {
            Event::Reminder(LINK_IS_FREE) => self.send(simulation, node),
            Event::Reminder(flow) => {
                let host = self.hosts.entry(node).or_default();
                host.sending.push_back(flow);
                if !host.is_busy {
                    self.send(simulation, node);
                }
            }
            Event::Frame(_, ref frame) if simulation.plan().nodes[node].bridge.is_none() => {
                Datagram::from_frame(frame).inspect(|datagram| self.receive(datagram, now));
            }
            Event::Frame(port, ref frame) if now < self.window_ends && Probe::is(frame) => {
                *self.probe_bytes.entry((node, port)).or_default() += frame.len();
            }
            _ => {}
        }
    }

    fn send(&mut self, simulation: &mut Simulation, node: NodeId) {
        let host = self.hosts.entry(node).or_default();
        host.is_busy = !host.sending.is_empty();
        let Some(index) = host.sending.pop_front() else {
            return;
        };
        let (transfer, sent_at) = (self.transfers[index], &mut self.flows[index].sent_at);
        let left = transfer.bytes - sent_at.len() * PAYLOAD;
        let datagram = Datagram {
            flow: FIRST_PORT + index as u16,
            number: sent_at.len() as u32,
            bytes: left.min(PAYLOAD),
        };
        self.last_sent = simulation.now();
        sent_at.push(self.last_sent);
        host.sending.extend((left > PAYLOAD).then_some(index));
        let bits = 8 * simulation.send_datagram(transfer.ends, Family::V4, datagram) as u64;
        let sending = Duration::from_nanos(bits * 1_000_000_000 / RATE);
        simulation.remind(sending, node, LINK_IS_FREE);
    }

    fn receive(&mut self, datagram: &Datagram, now: Duration) {
        let flow = &mut self.flows[usize::from(datagram.flow - FIRST_PORT)];
        self.arrived += 1;
        self.reordered += u32::from(datagram.number < flow.highest);
        self.delay += now - flow.sent_at[datagram.number as usize];
        self.bytes_in_window += datagram.bytes * usize::from(now < self.window_ends);
        flow.highest = flow.highest.max(datagram.number);
        flow.last_arrival = Some(now);
    }
}
