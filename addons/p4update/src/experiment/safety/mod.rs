//! Looks for an order of messages under which the compiled P4 lets a flow loop, fall into a black hole
//! or overfill a link. Five switches are all joined to each other.
//!
//! [`Safety`] is an experiment of seeded schedules, and [`Safety::explore`] tries every order.

mod explore;
mod schedule;
mod switch;

use crate::{Arc, Definition, FlowId, Node, Order, Path, Topology};

pub use explore::Exploration;

use super::UNVERIFIED;
use crate::{NAME, P4UpdateAddon};
use addon_api::Addon;
use pipelines::{Library, Source};
use sim::Error;
use sim::Program;
use sim::experiment::{Experiment, Metric, TrialError};
use switch::{Delivery, Input, SWITCHES, port_to};

const METRICS: &[Metric] = &[
    Metric {
        name: "loops",
        title: "Share of schedules with a loop",
    },
    Metric {
        name: "black_holes",
        title: "Share of schedules with a black hole",
    },
    Metric {
        name: "overfull_links",
        title: "Share of schedules with an overfull link",
    },
    Metric {
        name: "moves",
        title: "Changes of a next hop in a schedule",
    },
    Metric {
        name: "steps",
        title: "Messages and passes in a schedule",
    },
];

/// The checker, with P4Update's program and the one that does not verify.
pub struct Safety {
    programs: [Program; 2],
    mesh: Topology,
}

/// What is wrong with one flow's rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Faults {
    has_loop: bool,
    has_black_hole: bool,
}

/// A schedule under which the verifying program broke one of its guarantees.
#[derive(Debug, thiserror::Error)]
#[error("the schedule with seed {seed} breaks P4Update: {found}")]
struct Violation {
    seed: u64,
    found: String,
}

impl Safety {
    /// Loads the two programs.
    pub fn new() -> Result<Self, Error> {
        let library = Library::new(P4UpdateAddon::p4().map(|folder| (NAME, folder.files())));
        let load = |name| {
            Program::load(&library, Source::BuiltIn(name))
                .map_err(|error| Error::Unsuitable(error.to_string()))
        };
        let pairs = (0..SWITCHES)
            .flat_map(|from| (0..SWITCHES).map(move |to| (from, to)))
            .filter(|(from, to)| from != to);
        let arcs = pairs.map(|(from, to)| Arc {
            from: (from, port_to(to)),
            to: (to, port_to(from)),
            kbit: 0,
        });
        let mesh = Topology {
            names: (0..SWITCHES).map(|node| format!("v{node}")).collect(),
            arcs: arcs.collect(),
        };
        Ok(Self {
            programs: [load(crate::NAME)?, load(UNVERIFIED)?],
            mesh,
        })
    }

    fn path(&self, nodes: Vec<Node>) -> Path {
        Path {
            arcs: nodes
                .windows(2)
                .flat_map(|pair| self.mesh.between(pair[0], pair[1]))
                .collect(),
            nodes,
        }
    }
}

impl Experiment for Safety {
    fn variants(&self) -> Vec<&'static str> {
        vec!["verified", "unverified"]
    }

    fn metrics(&self) -> &'static [Metric] {
        METRICS
    }

    fn trial(&self, variant: usize, seed: u64) -> Result<Vec<f64>, TrialError> {
        let found = schedule::run(self, variant == 0, seed);
        let faults = [
            found.faults.has_loop,
            found.faults.has_black_hole,
            found.has_overfull_link,
        ];
        if variant == 0 && (faults.contains(&true) || found.has_leak) {
            return Err(Violation {
                seed,
                found: format!("{found:?}"),
            }
            .into());
        }
        Ok((faults.into_iter().map(f64::from))
            .chain([found.moves, found.steps].map(f64::from))
            .collect())
    }

    fn comparisons(&self) -> Vec<[&'static str; 3]> {
        Vec::new()
    }

    fn notes(&self) -> Vec<String> {
        vec![
"With verification, no schedule had a loop, a black hole or an overfull link at any instant.".into(),
"Without it, switches check neither labels nor capacities.".into()]
    }
}

impl Faults {
    /// Finds the faults in each node's next hop. A loop counts even where no packet reaches it.
    fn of(next_hops: &[Option<Node>], [ingress, egress]: [Node; 2]) -> Self {
        let walk = |from| {
            std::iter::successors(Some(from), |&node: &Node| next_hops[node]).take(SWITCHES + 1)
        };
        let has_loop = (0..SWITCHES).any(|from| walk(from).count() > SWITCHES);
        Self {
            has_loop,
            has_black_hole: !has_loop
                && next_hops[ingress].is_some()
                && walk(ingress).last() != Some(egress),
        }
    }
}

/// Makes the order that first tells each switch of a flow.
fn definitions(
    flow: FlowId,
    kbit: u32,
    [ingress, egress]: [Node; 2],
) -> impl Iterator<Item = Delivery> {
    (0..SWITCHES).map(move |node| {
        let entrance = (node == ingress).then_some(0);
        let definition = Definition {
            flow,
            addresses: Vec::new(),
            kbit,
            entrance,
            is_egress: node == egress,
        };
        (node, Input::Order(Order::Define(definition)))
    })
}
