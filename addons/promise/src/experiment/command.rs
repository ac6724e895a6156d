//! `supernode experiment promise`

use std::path::PathBuf;
use std::time::Duration;

use addon_lab::Registry;
use addon_lab::cli::{Outcome, Run};
use addon_lab::experiment::{ExperimentArgs, prepare};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use labfile::units::parse_duration;

use super::{Options, Promise};
use crate::{NAME, Settings, Variant};

/// DSDV against Promise, each decided in the controller and in P4, when a link fails
#[derive(clap::Args)]
pub struct Args {
    /// A lab file, or a topology in a format that can be imported
    #[arg(long, value_name = "FILE")]
    topology: PathBuf,
    /// Try only these [default: all]
    #[arg(long = "variant", value_name = "VARIANT", value_delimiter = ',', value_parser = variant())]
    variants: Vec<Variant>,
    /// Give every link this delay, in place of the file's
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    delay: Option<Duration>,
    /// The time between an origin's rounds
    #[arg(long, value_name = "TIME", default_value = "1s", value_parser = interval)]
    interval: Duration,
    #[command(flatten)]
    common: ExperimentArgs,
}

impl Run for Args {
    fn run(self, registry: &Registry) -> Outcome {
        let is_chosen =
            |variant: &Variant| self.variants.is_empty() || self.variants.contains(variant);
        let options = Options {
            variants: Variant::ALL.into_iter().filter(is_chosen).collect(),
            interval: self.interval,
            delay: self.delay,
            ..Options::default()
        };
        let experiment = prepare(&self.topology, registry, |plan| {
            Promise::new(plan, options, registry)
        })?;
        self.common.run_simulated(NAME, &experiment)
    }
}

fn variant() -> impl TypedValueParser<Value = Variant> {
    let named = |name: String| {
        Variant::ALL
            .into_iter()
            .find(|it| it.name() == name)
            .ok_or("no such variant")
    };
    PossibleValuesParser::new(Variant::ALL.map(Variant::name)).try_map(named)
}

fn interval(text: &str) -> anyhow::Result<Duration> {
    Ok(Settings::check_interval(parse_duration(text)?)?)
}
