//! `supernode experiment balance`

use std::time::Duration;

use addon_lab::Registry;
use addon_lab::cli::{Outcome, Run};
use addon_lab::experiment::{SweepArgs, SweepTrials, levels, percent, period, tens};
use clap::builder::PossibleValuesParser;
use sim::Blueprint;
use sim::experiment::{Results, TrialError};

use super::{Options, Pattern, VARIANTS, claims, real, simulate, sweep};
use crate::{NAME, Scoring, Settings};

/// ECMP against probe-weighted balancing on a fat-tree, as the load rises
#[derive(clap::Args)]
#[command(mut_arg("trials", |flag| flag.help("How many trials of each variant [default: 42, or with --real 5]")))]
pub struct Args {
    /// The loads to try, in percent [default: 10 to 90, or with --real 20,50,80]
    #[arg(long = "load", value_name = "PERCENT", value_delimiter = ',', value_parser = percent::<1>)]
    loads: Vec<u8>,
    /// Try only these [default: all]
    #[arg(long = "variant", value_name = "VARIANT", value_delimiter = ',', value_parser = PossibleValuesParser::new(VARIANTS))]
    variants: Vec<String>,
    /// How the hops' bands make a weight: doubling, product, bottleneck or sum [default: doubling]
    #[arg(long, value_parser = scoring)]
    scoring: Option<Scoring>,
    /// Draw a server for each flow, and not one for each host
    #[arg(long)]
    any_server: bool,
    /// The pause that ends a flowlet [default: by the round trip]
    #[arg(long, value_name = "TIME", value_parser = period)]
    gap: Option<Duration>,
    /// For how long flows start
    #[arg(long, value_name = "TIME", default_value = "3s", value_parser = period)]
    duration: Duration,
    #[command(flatten)]
    common: SweepArgs,
}

impl Run for Args {
    fn run(self, registry: &Registry) -> Outcome {
        let options = Options {
            settings: Settings {
                scoring: self.scoring.unwrap_or_default(),
                gap: self.gap,
                ..Settings::default()
            },
            pattern: [Pattern::Pairs, Pattern::Any][usize::from(self.any_server)],
            duration: self.duration,
        };
        let (loads, trials) = match self.common.real {
            true => (vec![20, 50, 80], 5),
            false => (tens(90), 42),
        };
        let sweep = sweep(&options, levels(self.loads, loads), registry);
        self.common
            .run(NAME, trials, sweep, &self.variants, &options)
    }
}

impl SweepTrials for Options {
    fn simulated(
        &self,
        blueprint: &Blueprint,
        load: u8,
        seed: u64,
    ) -> Result<Vec<f64>, TrialError> {
        Ok(simulate(blueprint, self, load, seed))
    }

    fn real(&self, lab: &netns::Lab, load: u8, seed: u64) -> Result<Vec<f64>, TrialError> {
        Ok(real::trial(lab, self, load, seed)?)
    }

    fn conclusions(&self, results: &Results) -> Vec<String> {
        claims(results)
    }
}

fn scoring(name: &str) -> serde_json::Result<Scoring> {
    serde_json::from_value(name.into())
}
