//! Chapter 4 of Garcia's thesis: a steady flow, one of whose links starts to lose packets half-way.
//! `docs/salvage.md` has the method.

pub(crate) mod command;
pub mod real;

use std::collections::BTreeSet;
use std::time::Duration;

use labfile::{End, Family, Kind, LinkId, NodeId, NotFound, Plan, Shaping};
use sim::experiment::plans::with_addon;
use sim::experiment::{Design, Metric, Sweep};
use sim::{Blueprint, Datagram, Event, Simulation};

use crate::NAME;

/// The names of the variants, in the order of the results.
pub const VARIANTS: [&str; 2] = ["off", NAME];

/// The usual time between the flow's packets.
pub const GAP: Duration = Duration::from_millis(1);
/// The bytes of payload in each packet.
pub const PAYLOAD: usize = 1000;

const UDP_IPV4_ETHERNET: usize = 42;
const SETTLING: Duration = Duration::from_millis(1500);
/// A path that has carried nothing for this long is reviewed seldom.
const IDLING: Duration = Duration::from_millis(2500);
const DRAINING: Duration = Duration::from_millis(100);
const LABS: [(&str, &str); 2] = [
    (
        "4-switch",
        include_str!("../../../../topologies/diamond.yaml"),
    ),
    (
        "8-switch",
        include_str!("../../../../topologies/two-diamonds.yaml"),
    ),
];

const METRICS: &[Metric] = &[
    Metric {
        name: "delivered",
        title: "Share of packets delivered",
    },
    Metric {
        name: "duplicates",
        title: "Packets that arrived twice",
    },
    Metric {
        name: "overhead",
        title: "Extra bytes for each of the flow's own",
    },
    Metric {
        name: "reaction_ms",
        title: "From the first lost packet to the last, ms",
    },
    Metric {
        name: "lost",
        title: "Packets lost",
    },
];

/// The flow that a trial sends.
#[derive(Clone, Copy, Debug)]
pub struct Flow {
    /// How long the flow lasts.
    pub duration: Duration,
    /// The time between its packets.
    pub gap: Duration,
    /// Whether the link turns lossy just before the flow, on a path that has been idle, and not half-way.
    pub starts_on_a_lossy_link: bool,
}

impl Flow {
    /// Makes a flow with the usual [`GAP`], whose link turns lossy half-way.
    pub fn lasting(duration: Duration) -> Self {
        Self {
            duration,
            gap: GAP,
            starts_on_a_lossy_link: false,
        }
    }
}

/// The flow of one trial, and the link that fails under it.
#[derive(Clone, Copy, Debug)]
pub struct TrialSetup {
    /// The flow's hosts.
    pub ends: [NodeId; 2],
    /// The link that turns lossy, in both directions.
    pub link: LinkId,
    hops: usize,
}

/// What one trial counted.
#[derive(Clone, Copy, Debug, Default)]
pub struct Counts {
    /// The packets sent.
    pub sent: u64,
    /// The packets that arrived at least once.
    pub received: u64,
    /// The arrivals of packets that had arrived before.
    pub duplicates: u64,
    /// The packets from the first that was lost to the last.
    pub outage: u64,
    /// The bytes that the switches sent each other during the flow.
    pub fabric_bytes: u64,
}

/// Makes the sweep over both labs, at these percentages of loss.
pub fn sweep(losses: Vec<u8>, addons: &labfile::Addons) -> Sweep {
    let plans =
        |yaml| [None, Some(NAME)].map(|it| with_addon(yaml, addons, it, &Default::default()));
    Sweep {
        axis: "loss",
        levels: losses,
        labs: LABS.map(|(name, yaml)| (name, plans(yaml).into())).into(),
        addons: addons.clone(),
        design: Design {
            variants: VARIANTS.into(),
            metrics: METRICS,
            comparisons: Vec::new(),
            notes: vec!["The thesis delivers 92% with 4 switches and 85% with 8.".into()],
        },
    }
}

impl TrialSetup {
    /// Picks one link of the flow's path by the seed. Each lab lists those links first.
    pub fn new(plan: &Plan, seed: u64) -> Result<Self, NotFound> {
        let (receiver, hops) = match plan.node_id("h4") {
            Some(_) => ("h4", 4),
            None => ("h2", 2),
        };
        Ok(Self {
            ends: [plan.find_node("h1")?, plan.find_node(receiver)?],
            link: (seed % hops as u64) as LinkId,
            hops,
        })
    }

    /// Computes the value of each metric, for a flow with this time between its packets.
    pub fn measure(&self, counts: Counts, gap: Duration) -> Vec<f64> {
        let own_bytes = counts.sent as f64 * (self.hops * (PAYLOAD + UDP_IPV4_ETHERNET)) as f64;
        vec![
            counts.received as f64 / counts.sent as f64,
            counts.duplicates as f64,
            (counts.fabric_bytes as f64 / own_bytes - 1.0).max(0.0),
            counts.outage as f64 * gap.as_secs_f64() * 1e3,
            counts.sent.saturating_sub(counts.received) as f64,
        ]
    }
}

/// Runs one simulated trial.
pub fn simulate(
    blueprint: &Blueprint,
    flow: Flow,
    loss: u8,
    seed: u64,
) -> Result<Vec<f64>, NotFound> {
    let (plan, mut simulation) = (blueprint.plan(), Simulation::new(blueprint, seed));
    let setup = TrialSetup::new(plan, seed)?;
    simulation.converge();
    simulation.start_all(SETTLING / 10);
    simulation.run_for(SETTLING, |_, _, _| {});

    if flow.starts_on_a_lossy_link {
        simulation.run_for(IDLING, |_, _, _| {});
    }
    let sent = (flow.duration.div_duration_f64(flow.gap) as u32).max(1);
    let onset = if flow.starts_on_a_lossy_link {
        0
    } else {
        sent / 2
    };
    let (mut missing, mut duplicates) = (BTreeSet::from_iter(0..sent), 0);
    let mut observe = |_: &mut Simulation, node: NodeId, event: &Event| {
        if let Event::Frame(_, frame) = event
            && plan.nodes[node].kind == Kind::Host
            && let Some(datagram) = Datagram::from_frame(frame)
        {
            duplicates += u64::from(!missing.remove(&datagram.number));
        }
    };
    let bytes_before = fabric_bytes(&simulation);
    for number in 0..sent {
        if number == onset {
            for end in plan.links[setup.link].ends {
                let loss = f64::from(loss) / 100.0;
                let shaping = plan.shaping(end);
                simulation.shape(end, Shaping { loss, ..shaping });
            }
        }
        let datagram = Datagram {
            flow: 1024,
            number,
            bytes: PAYLOAD,
        };
        simulation.send_datagram(setup.ends, Family::V4, datagram);
        simulation.run_for(flow.gap, &mut observe);
    }
    simulation.run_for(DRAINING, &mut observe);

    let lost = missing.first().zip(missing.last());
    let counts = Counts {
        sent: sent.into(),
        received: u64::from(sent) - missing.len() as u64,
        duplicates,
        outage: lost.map_or(0, |(first, last)| last - first + 1).into(),
        fabric_bytes: fabric_bytes(&simulation) - bytes_before,
    };
    Ok(setup.measure(counts, flow.gap))
}

fn fabric_bytes(simulation: &Simulation) -> u64 {
    let plan = simulation.plan();
    let ends = plan.links.iter().flat_map(|link| link.ends);
    (ends.filter(|end: &End| plan.interface(*end).fabric))
        .map(|end| simulation.bytes_sent(end))
        .sum()
}
