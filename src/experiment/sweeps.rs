//! `supernode experiment balance` and `salvage`, which can also run in real labs.

use std::time::Duration;

use addons::balance::{Scoring, Settings};
use clap::builder::PossibleValuesParser;
use labfile::units::parse_duration;
use sim::experiment::balance::{self, Pattern};
use sim::experiment::{Results, Sweep, salvage};

use super::Common;
use crate::outcome::Outcome;

#[derive(clap::Args)]
pub struct BalanceArgs {
    /// The loads to try, in percent [default: 10 to 90, or with --real 20,50,80]
    #[arg(long = "load", value_name = "PERCENT", value_delimiter = ',', value_parser = percent::<1>)]
    loads: Vec<u8>,
    /// Try only these [default: all]
    #[arg(long = "variant", value_name = "VARIANT", value_delimiter = ',', value_parser = PossibleValuesParser::new(balance::VARIANTS))]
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
    ground: Ground,
}

#[derive(clap::Args)]
pub struct SalvageArgs {
    /// The losses to try, in percent [default: 10 to 100]
    #[arg(long = "loss", value_name = "PERCENT", value_delimiter = ',', value_parser = percent::<0>)]
    losses: Vec<u8>,
    /// Try only these [default: all]
    #[arg(long = "variant", value_name = "VARIANT", value_delimiter = ',', value_parser = PossibleValuesParser::new(salvage::VARIANTS))]
    variants: Vec<String>,
    /// How long the flow lasts
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = period)]
    duration: Duration,
    #[command(flatten)]
    ground: Ground,
}

#[derive(clap::Args)]
struct Ground {
    /// Use real labs in place of the simulator; needs root
    #[arg(long)]
    real: bool,
    #[command(flatten)]
    common: Common,
}

impl BalanceArgs {
    pub fn run(self) -> Outcome {
        let options = balance::Options {
            settings: Settings {
                scoring: self.scoring.unwrap_or_default(),
                gap: self.gap,
                ..Settings::default()
            },
            pattern: [Pattern::Pairs, Pattern::Any][usize::from(self.any_server)],
            duration: self.duration,
        };
        let (loads, trials) = match self.ground.real {
            true => (vec![20, 50, 80], 5),
            false => (tens(90), 42),
        };
        let sweep = balance::sweep(&options, levels(self.loads, loads));
        self.ground.run(
            (addons::balance::NAME, trials),
            keeping(sweep, &self.variants),
            |blueprint, load, seed| Ok(balance::simulate(blueprint, &options, load, seed)),
            |lab, load, seed| scenario::experiment::balance::trial(lab, &options, load, seed),
            balance::claims,
        )
    }
}

impl SalvageArgs {
    pub fn run(self) -> Outcome {
        let (duration, trials) = (self.duration, if self.ground.real { 1 } else { 10 });
        let sweep = salvage::sweep(levels(self.losses, tens(100)));
        self.ground.run(
            (addons::salvage::NAME, trials),
            keeping(sweep, &self.variants),
            |blueprint, loss, seed| salvage::simulate(blueprint, duration, loss, seed),
            |lab, loss, seed| scenario::experiment::salvage::trial(lab, duration, loss, seed),
            |_| Vec::new(),
        )
    }
}

impl Ground {
    fn run(
        self,
        (name, usual_trials): (&str, usize),
        sweep: Sweep,
        simulated: impl Fn(&sim::Blueprint, u8, u64) -> Result<Vec<f64>, String> + Sync,
        real: impl Fn(&netns::Lab, u8, u64) -> Result<Vec<f64>, scenario::Error> + Sync,
        conclude: fn(&Results) -> Vec<String>,
    ) -> Outcome {
        if self.real {
            netns::down_on_interrupt()?;
        }
        self.common
            .run(name, usual_trials, |trials, seed, progress| {
                let mut results = match self.real {
                    true => scenario::experiment::run(&sweep, trials, seed, real, progress),
                    false => sweep.simulate(trials, seed, simulated, progress),
                }?;
                results.notes.extend(conclude(&results));
                Ok(results)
            })
    }
}

fn tens(last: u8) -> Vec<u8> {
    (10..=last).step_by(10).collect()
}

fn levels(mut given: Vec<u8>, usual: Vec<u8>) -> Vec<u8> {
    given.sort_unstable();
    given.dedup();
    if given.is_empty() { usual } else { given }
}

fn keeping(mut sweep: Sweep, variants: &[String]) -> Sweep {
    sweep.keep_variants(|name| variants.is_empty() || variants.iter().any(|it| it == name));
    sweep
}

fn scoring(name: &str) -> serde_json::Result<Scoring> {
    serde_json::from_value(name.into())
}

fn percent<const LEAST: u8>(text: &str) -> Result<u8, String> {
    let number = text.strip_suffix('%').unwrap_or(text).parse().ok();
    (number.filter(|it| (LEAST..=100).contains(it)))
        .ok_or_else(|| format!("this must be a whole percentage from {LEAST} to 100"))
}

fn period(text: &str) -> Result<Duration, String> {
    let time = parse_duration(text).map_err(|error| error.to_string())?;
    addon_api::period::check(time).map_err(|error| error.to_string())
}
