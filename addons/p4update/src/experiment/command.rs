//! `supernode experiment p4update` and `p4update-safety`

use std::path::PathBuf;

use addon_lab::Registry;
use addon_lab::cli::{Outcome, ProgressLine, Run, output, verdict};
use addon_lab::experiment::{ExperimentArgs, prepare};
use netns::Progress;

use super::P4Update;
use super::safety::{Exploration, Safety};
use crate::NAME;

/// The name of the experiment that looks for violations.
pub const SAFETY: &str = "p4update-safety";

/// P4Update against ez-Segway and a central controller, as flows move
#[derive(clap::Args)]
pub struct UpdateArgs {
    /// A lab file, or a topology in a format that can be imported
    #[arg(long, value_name = "FILE")]
    topology: PathBuf,
    #[command(flatten)]
    common: ExperimentArgs,
}

/// Seeded schedules of late, lost, repeated and wrong messages, with P4Update's verification and without
#[derive(clap::Args)]
pub struct SafetyArgs {
    /// Try every order of two successive updates, in place of the schedules
    #[arg(long, conflicts_with_all = ["trials", "seed", "output", "html"])]
    exhaustive: bool,
    #[command(flatten)]
    common: ExperimentArgs,
}

impl Run for UpdateArgs {
    fn run(self, registry: &Registry) -> Outcome {
        let experiment = prepare(&self.topology, registry, |plan| {
            P4Update::new(plan, registry)
        })?;
        self.common.run_simulated(NAME, &experiment)
    }
}

impl Run for SafetyArgs {
    fn run(self, _: &Registry) -> Outcome {
        match self.exhaustive {
            true => explore(self.common.json),
            false => self.common.run_simulated(SAFETY, &Safety::new()?),
        }
    }
}

fn explore(json: bool) -> Outcome {
    let (safety, mut line) = (Safety::new()?, ProgressLine::start());
    // Without verification the states are far more, and a sample of the cases shows the faults.
    let [verified, unverified] =
        [("verified", true, 1), ("unverified", false, 199)].map(|(stage, verifies, stride)| {
            (
                stage,
                safety.explore(verifies, stride, |done, total| {
                    line.show(Progress { stage, done, total })
                }),
            )
        });
    drop(line);
    if json {
        output::json(
            &serde_json::json!({ "variants": { verified.0: verified.1, unverified.0: unverified.1 } }),
        )?;
    } else {
        let row = |(name, found): (&str, Exploration)| {
            let [a, b, c, d] = [found.cases, found.states, found.violations, found.stuck]
                .map(|count| count.to_string());
            [name.into(), a, b, c, d]
        };
        output::text(&output::table(
            ["VARIANT", "CASES", "STATES", "VIOLATIONS", "STUCK"],
            [verified, unverified].map(row),
        ))?;
    }
    verdict(verified.1.violations + verified.1.stuck == 0)
}
