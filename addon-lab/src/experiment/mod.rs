//! The flags, the progress and the output that all experiments share.

pub mod real;
mod sweep;
mod tables;

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Context;
use labfile::Plan;
use netns::Progress;
use sim::experiment::{self, Experiment, Results};

use crate::Registry;
use crate::cli::{Failure, Outcome, ProgressLine, load_lab, output};
pub use sweep::{SweepArgs, SweepTrials, levels, percent, period, tens};

/// The number of trials of each variant, unless the user or the experiment says otherwise.
const DEFAULT_TRIALS: usize = 100;

/// The flags that every experiment takes. Add them to an experiment's own with `#[command(flatten)]`.
#[derive(clap::Args)]
pub struct ExperimentArgs {
    /// How many trials of each variant [default: 100]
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
    pub json: bool,
}

/// Makes an experiment of the lab in a file. A lab that does not suit it is bad usage.
pub fn prepare<T>(
    topology: &Path,
    registry: &Registry,
    new: impl FnOnce(&Plan) -> Result<T, sim::Error>,
) -> Result<T, Failure> {
    new(&load_lab(topology, registry)?.plan)
        .with_context(|| topology.display().to_string())
        .map_err(Failure::usage)
}

impl ExperimentArgs {
    /// Runs the trials on all cores, prints the results, and writes their files under this name.
    pub fn run_simulated(&self, name: &str, experiment: &dyn Experiment) -> Outcome {
        self.run(name, DEFAULT_TRIALS, |trials, seed, progress| {
            experiment::run(experiment, trials, seed, progress)
        })
    }

    /// Runs and reports any experiment. `run_trials` gets the number of trials and the seed, and reports
    /// progress.
    fn run(
        &self,
        name: &str,
        default_trials: usize,
        run_trials: impl FnOnce(usize, u64, &mut dyn FnMut(usize, usize)) -> Result<Results, sim::Error>,
    ) -> Outcome {
        // The outputs are created first, so that a bad path wastes no trials.
        let folder = (self.output.clone()).unwrap_or_else(|| ["results", name].iter().collect());
        let cannot_create = |path: &Path| format!("cannot create {}", path.display());
        std::fs::create_dir_all(&folder)
            .with_context(|| cannot_create(&folder))
            .map_err(Failure::usage)?;
        let create = |path: &PathBuf| File::create(path).with_context(|| cannot_create(path));
        let page = (self.html.as_ref().map(create).transpose()).map_err(Failure::usage)?;

        let (mut line, stage) = (ProgressLine::start(), "trials");
        let trials = self.trials.map_or(default_trials, |trials| trials as usize);
        let results = run_trials(trials, self.seed, &mut |done, total| {
            line.show(Progress { stage, done, total })
        });
        drop(line);
        let results = results?;
        let printed = if self.json {
            output::json(&results)
        } else {
            output::text(&tables::text(&results))
        };
        results.save(&folder)?;
        crate::cli::output::note(format_args!(
            "The CSV files and the plots are in {}",
            folder.display()
        ));
        if let Some(mut page) = page {
            page.write_all(tables::report(name, &results).to_html().as_bytes())?;
        }
        printed
    }
}
