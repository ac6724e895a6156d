//! `experiment cabling`, which measures how long the probes take to find every link.

use std::path::PathBuf;
use std::time::Duration;

use supernode::addon::Addon;
use supernode::sim::{self, Blueprint, Experiment, Metric, Simulation, TrialError};
use supernode::verb::{ExperimentArgs, Failure, Outcome, Run};
use supernode::{Registry, lab};

use crate::{Cabling, Settings, controller};

/// Each variant's name, with the interval between its probes.
const VARIANTS: [(&str, Duration); 2] = [
    ("slow", Duration::from_secs(1)),
    ("fast", Duration::from_millis(100)),
];

const STEP: Duration = Duration::from_millis(10);
const LIMIT: Duration = Duration::from_secs(600);

/// Time the discovery of a lab's links after a short outage, with slow and with fast probes
#[derive(clap::Args)]
pub struct Args {
    /// A lab file whose routers run cabling
    topology: PathBuf,
    #[command(flatten)]
    common: ExperimentArgs,
}

impl Run for Args {
    fn run(self, registry: &Registry) -> Outcome {
        let plan = lab::load(&self.topology, registry).map_err(Failure::usage)?;
        let blueprint = |(_, interval)| {
            let mut plan = plan.clone();
            plan.configure::<Cabling>(&Settings { interval });
            sim::blueprint(plan, registry).map_err(Failure::usage)
        };
        let blueprints = VARIANTS
            .into_iter()
            .map(blueprint)
            .collect::<Result<_, _>>()?;
        (self.common).run_simulated(Cabling::NAME, &Discovery(blueprints))
    }
}

/// The lab of each variant.
struct Discovery(Vec<Blueprint>);

impl Experiment for Discovery {
    fn variants(&self) -> Vec<&'static str> {
        VARIANTS.map(|(name, _)| name).into()
    }

    fn metrics(&self) -> &'static [Metric] {
        &[Metric {
            name: "discovery_ms",
            title: "From the links' return until all are known, ms",
        }]
    }

    fn trial(&self, variant: usize, seed: u64) -> Result<Vec<f64>, TrialError> {
        let mut simulation = Simulation::new(&self.0[variant], seed);
        let plan = simulation.plan();
        simulation.start_all(Duration::from_secs(1));
        for (is_up, time) in [(false, Duration::from_secs(2)), (true, STEP)] {
            (0..plan.links.len()).for_each(|link| simulation.set_link(link, is_up));
            simulation.run_for(time, |_, _, _| {});
        }

        let mut elapsed = STEP;
        while plan.nodes_with(Cabling::NAME).any(|node| {
            let report = simulation.report(node, Cabling::NAME);
            report.is_none_or(|report| controller::unanswered(&report).is_some())
        }) {
            if elapsed > LIMIT {
                return Err("a link never answered".into());
            }
            simulation.run_for(STEP, |_, _, _| {});
            elapsed += STEP;
        }
        Ok(vec![elapsed.as_secs_f64() * 1e3])
    }

    fn comparisons(&self) -> Vec<[&'static str; 3]> {
        vec![["discovery_ms", "fast", "slow"]]
    }

    fn notes(&self) -> Vec<String> {
        Vec::new()
    }
}
