//! Looks for an order of messages under which the compiled P4 lets a flow loop, fall into a black hole
//! or overfill a link. Five switches are all joined to each other.
//!
//! [`Safety`] is an experiment of seeded schedules, and [`Safety::explore`] tries every order.

mod cases;
mod explore;
mod schedule;
mod switch;

use crate::{
    Arc, Definition, FlowId, Indication, Instruction, Layer, Node, Order, Path, Topology, Version,
    indications,
};

pub use cases::Exploration;

use super::UNVERIFIED;
use crate::{NAME, P4UpdateAddon};
use addon_api::Addon;
use pipelines::{Library, Source};
use sim::Error;
use sim::Program;
use sim::experiment::{Experiment, Metric, TrialError};
use switch::{Delivery, SWITCHES, port_to};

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
    Metric {
        name: "staged",
        title: "Rules that are staged in a schedule",
    },
];

/// The checker, with P4Update's program and the one that does not verify.
pub struct Safety {
    programs: [Program; 2],
    mesh: Topology,
}

/// How an update is made: in one of the paper's layers, or by default with rules that are prepared ahead.
type Mode = Option<Layer>;

/// A switch's next hop for a flow, and whether its rule is only staged.
type Hop = (Option<Node>, bool);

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

    /// Lists each switch of the new path with its indication, and with the instruction to prepare if the mode
    /// has that.
    fn update(
        &self,
        (flow, version): (FlowId, Version),
        [old, new]: [&Path; 2],
        mode: Mode,
    ) -> Vec<(Node, Indication, Option<Instruction>)> {
        let with_preparation = |(node, indication)| {
            let is_new = !old.nodes.contains(&node);
            let prepare = Instruction::Prepare {
                flow,
                version,
                is_new,
            };
            (node, indication, mode.is_none().then_some(prepare))
        };
        let indicated = indications(
            &self.mesh,
            (flow, version),
            old,
            new,
            mode.unwrap_or(Layer::Dual),
        );
        indicated.into_iter().map(with_preparation).collect()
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
            .chain([found.moves, found.steps, found.staged].map(f64::from))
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
    /// Finds the faults in each node's next hop. A loop counts even where no packet reaches it, unless it
    /// passes a staged rule.
    fn of(hops: &[Hop], [ingress, egress]: [Node; 2]) -> Self {
        let walk = |from| {
            std::iter::successors(Some(from), |&node: &Node| hops[node].0).take(SWITCHES + 1)
        };
        let loops_from = |from| {
            let verified = walk(from).take_while(|&node| from == ingress || !hops[node].1);
            verified.count() > SWITCHES
        };
        let has_loop = (0..SWITCHES).any(loops_from);
        // Packets that reach a staged rule are at risk even if they arrive, since nothing has verified it.
        let is_lost =
            walk(ingress).last() != Some(egress) || walk(ingress).any(|node| hops[node].1);
        Self {
            has_loop,
            has_black_hole: !has_loop && hops[ingress].0.is_some() && is_lost,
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
        (node, Order::Define(definition).into())
    })
}
