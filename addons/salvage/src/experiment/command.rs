//! `supernode experiment salvage`

use std::time::Duration;

use addon_lab::Registry;
use addon_lab::cli::{Outcome, Run};
use addon_lab::experiment::{SweepArgs, SweepTrials, levels, percent, period, tens};
use clap::builder::PossibleValuesParser;
use sim::Blueprint;
use sim::experiment::TrialError;

use super::{VARIANTS, real, simulate, sweep};
use crate::NAME;

/// A steady flow with salvage and without, when a link starts to lose packets
#[derive(clap::Args)]
#[command(mut_arg("trials", |flag| flag.help("How many trials of each variant [default: 10, or with --real 1]")))]
pub struct Args {
    /// The losses to try, in percent [default: 10 to 100]
    #[arg(long = "loss", value_name = "PERCENT", value_delimiter = ',', value_parser = percent::<0>)]
    losses: Vec<u8>,
    /// Try only these [default: all]
    #[arg(long = "variant", value_name = "VARIANT", value_delimiter = ',', value_parser = PossibleValuesParser::new(VARIANTS))]
    variants: Vec<String>,
    /// How long the flow lasts
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = period)]
    duration: Duration,
    #[command(flatten)]
    common: SweepArgs,
}

/// The trials of a flow that lasts for this long.
struct Flow(Duration);

impl Run for Args {
    fn run(self, registry: &Registry) -> Outcome {
        let trials = if self.common.real { 1 } else { 10 };
        let sweep = sweep(levels(self.losses, tens(100)), registry);
        self.common
            .run(NAME, trials, sweep, &self.variants, &Flow(self.duration))
    }
}

impl SweepTrials for Flow {
    fn simulated(
        &self,
        blueprint: &Blueprint,
        loss: u8,
        seed: u64,
    ) -> Result<Vec<f64>, TrialError> {
        Ok(simulate(blueprint, self.0, loss, seed)?)
    }

    fn real(&self, lab: &netns::Lab, loss: u8, seed: u64) -> Result<Vec<f64>, TrialError> {
        Ok(real::trial(lab, self.0, loss, seed)?)
    }
}
