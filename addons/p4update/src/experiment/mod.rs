//! Sections 4 and 9 of Zhou et al.: how long flows take to move under P4Update, ez-Segway and a central
//! controller. `docs/p4update.md` has the method.

mod central;
pub(crate) mod command;
mod graph;
mod metrics;
mod run;
pub mod safety;
mod scheme;
mod segway;
mod workload;

use std::time::Duration;

use labfile::{Bridge, Kind, Plan};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};
use rand_distr::{Exp1, StandardNormal};
use sim::experiment::{Experiment, Metric, TrialError, plans};
use sim::{Blueprint, Error};

use crate::{Layer, Method, Node};
use central::Central;
use graph::Graph;
use metrics::METRICS;
use run::Run;
use scheme::{Preparation, Scheme};
use segway::Segway;
use workload::Change;

const VARIANTS: [&str; 6] = [
    "p4update",
    "single-layer",
    "dual-layer",
    "ez-segway",
    "central",
    "relayed",
];

/// The built-in program with the verification left out.
const UNVERIFIED: &str = "unverified";
/// The capacity of a link that has no rate of its own.
const CAPACITY_KBIT: u32 = 1_000_000;
/// Section 9.1's mean time to change a rule, with a single flow.
const MEAN_RULE_DELAY: Duration = Duration::from_millis(100);
/// The mean and the deviation of the latency to the controller, where links have no delay. The paper takes
/// these from a measurement, and does not give them.
const DATA_CENTER_LATENCY_MS: (f64, f64) = (4.0, 1.0);

/// The experiment, ready for one topology.
pub struct P4Update {
    graph: Graph,
    /// The network with verification, and the network without.
    blueprints: [Blueprint; 2],
    /// Each node's latency to the controller, unless the links have no delay.
    latencies: Option<Vec<Duration>>,
    /// The single flow's ingress and egress, if the lab has just two hosts.
    ends: Option<[Node; 2]>,
}

/// What one scenario found.
struct Outcome {
    milliseconds: f64,
    preparation: Preparation,
    indications: usize,
    violations: u64,
}

impl P4Update {
    /// Takes the lab's routers and the links that join two of them directly.
    pub fn new(lab: &Plan, registry: &addon_api::Registry) -> Result<Self, Error> {
        let plan = plans::bare(
            lab,
            &Bridge {
                addons: [crate::NAME.into()].into(),
                ..Bridge::default()
            },
        );
        let mut graph = Graph::new(&plan);
        for arc in graph
            .topology
            .arcs
            .iter_mut()
            .filter(|arc| arc.kbit == crate::UNLIMITED_KBIT)
        {
            arc.kbit = CAPACITY_KBIT;
        }
        let unsuitable = |cause: &str| Error::Unsuitable(cause.into());
        if graph.switches.len() > crate::FLOWS.into() {
            return Err(Error::Unsuitable(format!(
                "P4Update pins at most {} flows, one a router",
                crate::FLOWS
            )));
        }
        let latencies = graph
            .delays_from_centroid()
            .ok_or_else(|| unsuitable("links must join all of the routers"))?;
        if graph.topology.arcs.len() < 2 * graph.switches.len() {
            return Err(unsuitable("no flow has two paths to move between"));
        }
        let hosts = (0..lab.nodes.len()).filter(|&node| lab.nodes[node].kind == Kind::Host);
        let routers: Vec<_> = hosts
            .flat_map(|host| lab.ends(host))
            .map(|end| lab.peer(end).node)
            .collect();
        let is_usable = |ends: &[Node; 2]| {
            ends.iter().all(|end| graph.switches.contains(end))
                && graph.two_fastest(*ends).is_some()
        };
        Ok(Self {
            blueprints: [
                Blueprint::new(plan.clone(), registry)?,
                Blueprint::with_program(plan, registry, Some(UNVERIFIED))?,
            ],
            latencies: graph
                .delays
                .iter()
                .any(|delay| !delay.is_zero())
                .then_some(latencies),
            ends: routers.try_into().ok().filter(is_usable),
            graph,
        })
    }

    /// Section 4.1: a flow on the first path is told to take the second, but the switches hear of the
    /// third first, which the controller sent after it. Returns how many loops ez-Segway makes, and how
    /// many P4Update makes.
    pub fn reordered_updates(&self, paths: [&[Node]; 3]) -> Option<[u64; 2]> {
        let path = |nodes: &[Node]| {
            let arcs = nodes
                .windows(2)
                .map(|pair| self.graph.topology.between(pair[0], pair[1]).next());
            Some(crate::Path {
                nodes: nodes.into(),
                arcs: arcs.collect::<Option<_>>()?,
            })
        };
        let [first, second, third] = [path(paths[0])?, path(paths[1])?, path(paths[2])?];
        let changes = [[first, second.clone()], [second, third]]
            .map(|[old, new]| [Change { kbit: 0, old, new }]);
        let latencies = vec![Duration::ZERO; self.graph.topology.names.len()];
        Some([false, true].map(|verifies| {
            let (mut run, mut p4update) = self.pin(verifies, latencies.clone(), &changes[0]);
            let mut segway = Segway::new(&self.graph, p4update.coordinator.clone());
            let now = run.simulation.now();
            let sent = changes.each_ref().map(|it| {
                if verifies {
                    p4update.begin(it, now)
                } else {
                    segway.send(it)
                }
            });
            let scheme: &mut dyn Scheme = if verifies { &mut p4update } else { &mut segway };
            for dispatches in sent.into_iter().rev() {
                run.dispatch(dispatches);
                run.settle(scheme);
            }
            run.observer.loops
        }))
    }

    /// Makes a network in which the flows are on their old paths.
    fn pin(
        &self,
        verifies: bool,
        latencies: Vec<Duration>,
        changes: &[Change],
    ) -> (Run<'_>, scheme::P4Update) {
        let mut run = Run::new(
            &self.blueprints[usize::from(!verifies)],
            &self.graph,
            latencies,
            changes,
        );
        let mut p4update = scheme::P4Update::new(&self.graph);
        run.dispatch(p4update.request(
            changes.iter().map(|it| (it.kbit, &it.old)),
            run.simulation.now(),
        ));
        run.settle(&mut p4update);
        (run, p4update)
    }

    /// Asks for all of the updates at the same instant, and times the last.
    fn scenario(
        &self,
        variant: &str,
        [latencies, rule_delays]: [&[Duration]; 2],
        updates: &[&[Change]],
    ) -> Result<Outcome, Failure> {
        let verifies = !matches!(variant, "ez-segway" | "central");
        let (mut run, mut p4update) = self.pin(verifies, latencies.into(), updates[0]);
        p4update.layer = [("single-layer", Layer::Single), ("dual-layer", Layer::Dual)]
            .into_iter()
            .find_map(|(name, layer)| (name == variant).then_some(layer));
        if variant == "relayed" {
            p4update.method = Method::Relayed;
        }
        let mut scheme: Box<dyn Scheme> = match variant {
            "ez-segway" => Box::new(Segway::new(&self.graph, p4update.coordinator)),
            "central" => Box::new(Central::new(&self.graph, p4update.coordinator)),
            _ => Box::new(p4update),
        };
        (run.observer.rule_delays, run.observer.indications) = (rule_delays.into(), 0);

        let began = run.simulation.now();
        updates
            .iter()
            .for_each(|changes| run.dispatch(scheme.begin(changes, began)));
        run.settle(scheme.as_mut());
        let last = updates[updates.len() - 1].iter().enumerate();
        let ends: Option<Vec<_>> = last
            .map(|(flow, change)| run.completed(flow, &change.new, began))
            .collect();
        let ended = ends
            .and_then(|ends| ends.into_iter().max())
            .ok_or(Failure::Stuck)?;
        Ok(Outcome {
            milliseconds: 1000.0 * (ended - began).as_secs_f64(),
            preparation: scheme.preparation(),
            indications: run.observer.indications,
            violations: run.observer.violations,
        })
    }
}

/// Why a trial has no result.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error("a flow never reached its new path")]
    Stuck,
    #[error("no flow with two paths was found")]
    NoFlow,
    #[error("no flows were found that can all move")]
    NoFlows,
}

impl Experiment for P4Update {
    fn variants(&self) -> Vec<&'static str> {
        VARIANTS.into()
    }

    fn metrics(&self) -> &'static [Metric] {
        METRICS
    }

    fn trial(&self, variant: usize, seed: u64) -> Result<Vec<f64>, TrialError> {
        let (mut random, nodes) = (StdRng::seed_from_u64(seed), self.graph.topology.names.len());
        let mut draw = |one: &dyn Fn(&mut StdRng) -> Duration| {
            (0..nodes).map(|_| one(&mut random)).collect::<Vec<_>>()
        };
        let rule_delays = draw(&|random| MEAN_RULE_DELAY.mul_f64(random.sample(Exp1)));
        let latencies = self.latencies.clone().unwrap_or_else(|| {
            let (mean, deviation) = DATA_CENTER_LATENCY_MS;
            draw(&|random| {
                Duration::from_secs_f64(
                    (mean + deviation * random.sample::<f64, _>(StandardNormal)).max(0.0) / 1000.0,
                )
            })
        });
        let (long, short) =
            workload::single_flow(&self.graph, self.ends, &mut random).ok_or(Failure::NoFlow)?;
        let many = workload::many_flows(&self.graph, &mut random).ok_or(Failure::NoFlows)?;
        let (short, long) = (
            [Change {
                kbit: 0,
                old: long.new.clone(),
                new: short,
            }],
            [long],
        );

        let single = self.scenario(VARIANTS[variant], [&latencies, &rule_delays], &[&long])?;
        let at_once = [&*latencies, &vec![Duration::ZERO; nodes]];
        let multi = self.scenario(VARIANTS[variant], at_once, &[&many])?;
        let sizeless: Vec<_> = (many.into_iter().map(|it| Change { kbit: 0, ..it })).collect();
        let sizeless = self.scenario(VARIANTS[variant], at_once, &[&sizeless])?;
        let twice = self.scenario(
            VARIANTS[variant],
            [&latencies, &rule_delays],
            &[&long, &short],
        )?;
        let violations = single.violations + multi.violations + twice.violations;
        Ok(vec![
            single.milliseconds,
            multi.milliseconds,
            twice.milliseconds,
            1e6 * multi.preparation.changes.as_secs_f64(),
            violations as f64,
            1e6 * multi.preparation.whole.as_secs_f64(),
            1e6 * sizeless.preparation.whole.as_secs_f64(),
            single.indications as f64,
        ])
    }

    fn comparisons(&self) -> Vec<[&'static str; 3]> {
        let pairs = [
            ["p4update", "ez-segway"],
            ["dual-layer", "ez-segway"],
            ["p4update", "central"],
        ];
        let timed = METRICS
            .iter()
            .filter(|metric| !["violations", "indications"].contains(&metric.name));
        timed
            .flat_map(|metric| pairs.map(|[variant, baseline]| [metric.name, variant, baseline]))
            .collect()
    }

    fn notes(&self) -> Vec<String> {
        let (mean, deviation) = DATA_CENTER_LATENCY_MS;
        let controller = match self.latencies.as_ref().and_then(|all| all.iter().max()) {
            Some(worst) => {
                format!("The controller is at the centroid, at most {worst:.1?} from a switch.")
            }
            None => format!(
                "The controller is {mean} ms from each switch, with a deviation of {deviation} ms."
            ),
        };
        vec![
            controller,
            format!("With one flow, each switch takes {MEAN_RULE_DELAY:?} on average to change a rule."),
            "The preparation times are real, so they alone differ between runs. preparation_us leaves out admission, and the other two do not.".into(),
            "Against ez-Segway the paper has 28.6% to 39.1% less with many flows, and 75% less back to back.".into(),
        ]
    }
}
