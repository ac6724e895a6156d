//! `supernode experiment salvage`

use std::time::Duration;

use addon_lab::Registry;
use addon_lab::cli::{Outcome, Run};
use addon_lab::experiment::{SweepArgs, SweepTrials, levels, percent, period, tens};
use clap::builder::PossibleValuesParser;
use sim::Blueprint;
use sim::experiment::TrialError;

use super::{Flow, VARIANTS, real, simulate, sweep};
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
    /// How many packets the flow has in a second
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    rate: u32,
    /// Let the link turn lossy while the path is idle, just before the flow starts
    #[arg(long)]
    idle: bool,
    #[command(flatten)]
    common: SweepArgs,
}

impl Run for Args {
    fn run(self, registry: &Registry) -> Outcome {
        let trials = if self.common.real { 1 } else { 10 };
        let sweep = sweep(levels(self.losses, tens(100)), registry);
        let flow = Flow {
            duration: self.duration,
            gap: Duration::from_secs(1) / self.rate,
            starts_on_a_lossy_link: self.idle,
        };
        self.common.run(NAME, trials, sweep, &self.variants, &flow)
    }
}

impl SweepTrials for Flow {
    fn simulated(
        &self,
        blueprint: &Blueprint,
        loss: u8,
        seed: u64,
    ) -> Result<Vec<f64>, TrialError> {
        Ok(simulate(blueprint, *self, loss, seed)?)
    }

    fn real(&self, lab: &netns::Lab, loss: u8, seed: u64) -> Result<Vec<f64>, TrialError> {
        Ok(real::trial(lab, *self, loss, seed)?)
    }
}
