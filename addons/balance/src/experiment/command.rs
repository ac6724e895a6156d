//! `supernode experiment balance`

use std::time::Duration;

use addon_lab::Registry;
use addon_lab::cli::{Failure, Outcome, Run};
use addon_lab::experiment::{SweepArgs, SweepTrials, levels, percent, period, tens};
use clap::builder::PossibleValuesParser;
use sim::Blueprint;
use sim::experiment::{Results, TrialError};

use super::{Options, Pattern, VARIANTS, claims, real, simulate, sweep, thesis};
use crate::{NAME, Scoring, Settings};

/// ECMP against probe-weighted balancing on a fat-tree, as the load rises
#[derive(clap::Args)]
#[command(mut_arg("trials", |flag| flag.help("How many trials of each variant [default: 42, or with real TCP 5]")))]
pub struct Args {
    /// The loads to try, in percent [default: 10 to 90, or with real TCP 20,50,80]
    #[arg(long = "load", value_name = "PERCENT", value_delimiter = ',', value_parser = percent::<1>)]
    loads: Vec<u8>,
    /// Try only these [default: all]
    #[arg(long = "variant", value_name = "VARIANT", value_delimiter = ',', value_parser = PossibleValuesParser::new(VARIANTS.into_iter().chain([thesis::NON_BLOCKING])))]
    variants: Vec<String>,
    /// How the hops' bands make a weight: doubling, product, bottleneck or sum [default: doubling]
    #[arg(long, value_parser = scoring)]
    scoring: Option<Scoring>,
    /// Draw a server for each flow, and not one for each host
    #[arg(long)]
    any_server: bool,
    /// The pause that ends a flowlet [default: by the round trip and the queues]
    #[arg(long, value_name = "TIME", value_parser = period)]
    gap: Option<Duration>,
    /// For how long flows start [default: 3s, or with --thesis 10s]
    #[arg(long, value_name = "TIME", value_parser = period)]
    duration: Option<Duration>,
    /// Run the thesis's own lab, with real TCP on persistent connections and 2.5 Mbit/s links
    #[arg(long)]
    thesis: bool,
    /// Real TCP's congestion control, such as cubic or bbr
    #[arg(long, value_name = "NAME", default_value = real::CONGESTION_CONTROL)]
    congestion_control: String,
    #[command(flatten)]
    common: SweepArgs,
}

#[derive(Debug, thiserror::Error)]
#[error("the variant {} needs --thesis", thesis::NON_BLOCKING)]
struct NeedsThesis;

/// All that decides a trial, but for its lab, load and seed.
struct Trials {
    options: Options,
    is_thesis: bool,
    congestion_control: String,
}

impl Run for Args {
    fn run(mut self, registry: &Registry) -> Outcome {
        let options = Options {
            settings: Settings {
                scoring: self.scoring.unwrap_or_default(),
                gap: self.gap,
                ..Settings::default()
            },
            pattern: [Pattern::Pairs, Pattern::Any][usize::from(self.any_server)],
            duration: (self.duration).unwrap_or(Duration::from_secs(if self.thesis {
                10
            } else {
                3
            })),
        };
        if !self.thesis && self.variants.iter().any(|it| it == thesis::NON_BLOCKING) {
            return Err(Failure::usage(NeedsThesis));
        }
        self.common.real |= self.thesis;
        let (loads, trials) = match self.common.real {
            true => (vec![20, 50, 80], 5),
            false => (tens(90), 42),
        };
        let sweep = if self.thesis { thesis::sweep } else { sweep };
        let mut sweep = sweep(&options, levels(self.loads, loads), registry);
        let tcp = format!("TCP's congestion control is {}.", self.congestion_control);
        sweep.design.notes.extend(self.common.real.then_some(tcp));
        let each = Trials {
            options,
            is_thesis: self.thesis,
            congestion_control: self.congestion_control,
        };
        self.common.run(NAME, trials, sweep, &self.variants, &each)
    }
}

impl SweepTrials for Trials {
    fn simulated(
        &self,
        blueprint: &Blueprint,
        load: u8,
        seed: u64,
    ) -> Result<Vec<f64>, TrialError> {
        Ok(simulate(blueprint, &self.options, load, seed))
    }

    fn real(&self, lab: &netns::Lab, load: u8, seed: u64) -> Result<Vec<f64>, TrialError> {
        let trial = if self.is_thesis {
            thesis::trial
        } else {
            real::trial_with
        };
        Ok(trial(
            lab,
            &self.options,
            &self.congestion_control,
            (load, seed),
        )?)
    }

    fn conclusions(&self, results: &Results) -> Vec<String> {
        claims(results)
    }
}

fn scoring(name: &str) -> serde_json::Result<Scoring> {
    serde_json::from_value(name.into())
}
