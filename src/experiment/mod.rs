//! `supernode experiment`

mod sweeps;
mod tables;

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use addons::promise::Variant;
use anyhow::Context;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use labfile::Plan;
use labfile::units::parse_duration;
use netns::Progress;
use sim::experiment::p4update::P4Update;
use sim::experiment::p4update::safety::{Exploration, Safety};
use sim::experiment::{self, Experiment, Results, promise};

use crate::lab::{self, Meter};
use crate::outcome::{Failure, Outcome, verdict};
use crate::output;

/// Repeat a paper's evaluation in the simulator, which runs the real P4 and needs no root
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    name: Name,
}

#[derive(clap::Subcommand)]
enum Name {
    /// DSDV against Promise, each decided in the controller and in P4, when a link fails
    Promise(PromiseArgs),
    /// P4Update against ez-Segway and a central controller, as flows move
    P4update {
        /// A lab file, or a topology in a format that can be imported
        #[arg(long, value_name = "FILE")]
        topology: PathBuf,
        #[command(flatten)]
        common: Common,
    },
    /// ECMP against probe-weighted balancing on a fat-tree, as the load rises
    Balance(sweeps::BalanceArgs),
    /// A steady flow with salvage and without, when a link starts to lose packets
    Salvage(sweeps::SalvageArgs),
    /// Seeded schedules of late, lost, repeated and wrong messages, with P4Update's verification and without
    P4updateSafety {
        /// Try every order of two successive updates, in place of the schedules
        #[arg(long, conflicts_with_all = ["trials", "seed", "output", "html"])]
        exhaustive: bool,
        #[command(flatten)]
        common: Common,
    },
}

#[derive(clap::Args)]
struct PromiseArgs {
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
    common: Common,
}

#[derive(clap::Args)]
struct Common {
    /// How many trials of each variant [default: 100; balance 42 and salvage 10, or with --real 5 and 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    trials: Option<u32>,
    /// Decides every trial
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Where to write the CSV files and the plots [default: results/NAME]
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
    /// Also write a report, as one HTML file
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Outcome {
        match self.name {
            Name::Promise(args) => args.run(),
            Name::Balance(args) => args.run(),
            Name::Salvage(args) => args.run(),
            Name::P4update { topology, common } => {
                common.run_simulated(addons::p4update::NAME, &prepare(&topology, P4Update::new)?)
            }
            Name::P4updateSafety {
                exhaustive: false,
                common,
            } => common.run_simulated("p4update-safety", &Safety::new()?),
            Name::P4updateSafety {
                exhaustive: true,
                common,
            } => explore(common.json),
        }
    }
}

fn prepare<T>(
    topology: &Path,
    new: impl FnOnce(&Plan) -> Result<T, sim::Error>,
) -> Result<T, Failure> {
    new(&lab::load(topology)?.plan)
        .with_context(|| topology.display().to_string())
        .map_err(Failure::usage)
}

fn explore(json: bool) -> Outcome {
    let (safety, mut meter) = (Safety::new()?, Meter::start());
    // Without verification the states are far more, and a sample of the cases shows the faults.
    let [verified, unverified] =
        [("verified", true, 1), ("unverified", false, 199)].map(|(stage, verifies, stride)| {
            (
                stage,
                safety.explore(verifies, stride, |done, total| {
                    meter.show(Progress { stage, done, total })
                }),
            )
        });
    drop(meter);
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

impl PromiseArgs {
    fn run(self) -> Outcome {
        let is_chosen =
            |variant: &Variant| self.variants.is_empty() || self.variants.contains(variant);
        let options = promise::Options {
            variants: Variant::ALL.into_iter().filter(is_chosen).collect(),
            interval: self.interval,
            delay: self.delay,
            ..promise::Options::default()
        };
        let experiment = prepare(&self.topology, |plan| promise::Promise::new(plan, options))?;
        self.common
            .run_simulated(addons::promise::NAME, &experiment)
    }
}

impl Common {
    fn run_simulated(&self, name: &str, experiment: &dyn Experiment) -> Outcome {
        self.run(name, 100, |trials, seed, progress| {
            experiment::run(experiment, trials, seed, progress)
        })
    }

    /// `find` gets the number of trials and the seed, and tells of its progress.
    fn run(
        &self,
        name: &str,
        usual_trials: usize,
        find: impl FnOnce(usize, u64, &mut dyn FnMut(usize, usize)) -> Result<Results, sim::Error>,
    ) -> Outcome {
        // Before the trials, so that a bad path costs none of them.
        let folder = (self.output.clone()).unwrap_or_else(|| ["results", name].iter().collect());
        let cannot_create = |path: &Path| format!("cannot create {}", path.display());
        std::fs::create_dir_all(&folder)
            .with_context(|| cannot_create(&folder))
            .map_err(Failure::usage)?;
        let create = |path: &PathBuf| File::create(path).with_context(|| cannot_create(path));
        let page = (self.html.as_ref().map(create).transpose()).map_err(Failure::usage)?;

        let (mut meter, stage) = (Meter::start(), "trials");
        let trials = self.trials.map_or(usual_trials, |trials| trials as usize);
        let results = find(trials, self.seed, &mut |done, total| {
            meter.show(Progress { stage, done, total })
        });
        drop(meter);
        let results = results?;
        let printed = if self.json {
            output::json(&results)
        } else {
            output::text(&tables::text(&results))
        };
        results.save(&folder)?;
        eprintln!("The CSV files and the plots are in {}", folder.display());
        if let Some(mut page) = page {
            page.write_all(tables::report(name, &results).to_html().as_bytes())?;
        }
        printed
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

fn interval(text: &str) -> Result<Duration, String> {
    let interval = parse_duration(text).map_err(|error| error.to_string())?;
    addons::promise::Settings::check_interval(interval).map_err(|error| error.to_string())
}
