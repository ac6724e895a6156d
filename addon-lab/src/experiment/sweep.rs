//! Experiments that try several levels of load or loss, in the simulator or in real labs.

use std::time::Duration;

use labfile::ValueError;
use labfile::units::parse_duration;
use sim::Blueprint;
use sim::experiment::{Results, Sweep, TrialError};

use super::{ExperimentArgs, real};
use crate::cli::Outcome;

/// The flags of an experiment that can also run in real labs.
#[derive(clap::Args)]
pub struct SweepArgs {
    /// Use real labs in place of the simulator; needs root
    #[arg(long)]
    pub real: bool,
    #[command(flatten)]
    common: ExperimentArgs,
}

/// How a sweep runs one trial at a level, and what it concludes from all of them.
pub trait SweepTrials: Sync {
    /// Runs a trial in the simulator, and returns each metric's value.
    fn simulated(
        &self,
        blueprint: &Blueprint,
        level: u8,
        seed: u64,
    ) -> Result<Vec<f64>, TrialError>;

    /// Runs a trial in a real lab, which it must leave as it found it.
    fn real(&self, lab: &netns::Lab, level: u8, seed: u64) -> Result<Vec<f64>, TrialError>;

    /// The notes that follow from the results.
    fn conclusions(&self, _results: &Results) -> Vec<String> {
        Vec::new()
    }
}

/// Why a sweep's flag has no valid value.
#[derive(Debug, thiserror::Error)]
pub enum FlagError {
    #[error("this must be a whole percentage from {0} to 100")]
    Percentage(u8),
    #[error(transparent)]
    Time(#[from] ValueError),
    #[error(transparent)]
    Period(#[from] addon_api::period::OutOfRange),
}

impl SweepArgs {
    /// Runs the sweep with these of its `variants`, or with all if there are none, and reports as
    /// [`ExperimentArgs::run_simulated`] does.
    pub fn run(
        self,
        name: &str,
        default_trials: usize,
        mut sweep: Sweep,
        variants: &[String],
        trials: &impl SweepTrials,
    ) -> Outcome {
        sweep.keep_variants(|name| variants.is_empty() || variants.iter().any(|it| it == name));
        if self.real {
            netns::down_on_interrupt()?;
        }
        self.common
            .run(name, default_trials, |count, seed, progress| {
                let in_lab = |lab: &_, level, seed| trials.real(lab, level, seed);
                let simulated =
                    |blueprint: &_, level, seed| trials.simulated(blueprint, level, seed);
                let mut results = match self.real {
                    true => real::run(&sweep, count, seed, in_lab, progress),
                    false => sweep.simulate(count, seed, simulated, progress),
                }?;
                results.notes.extend(trials.conclusions(&results));
                Ok(results)
            })
    }
}

/// The levels 10, 20 and so on, up to `last`.
pub fn tens(last: u8) -> Vec<u8> {
    (10..=last).step_by(10).collect()
}

/// The levels that the user gave, in order, or else the defaults.
pub fn levels(mut given: Vec<u8>, defaults: Vec<u8>) -> Vec<u8> {
    given.sort_unstable();
    given.dedup();
    if given.is_empty() { defaults } else { given }
}

/// Reads a flag that is a whole percentage of at least `LEAST`.
pub fn percent<const LEAST: u8>(text: &str) -> Result<u8, FlagError> {
    let number = text.strip_suffix('%').unwrap_or(text).parse().ok();
    (number.filter(|it| (LEAST..=100).contains(it))).ok_or(FlagError::Percentage(LEAST))
}

/// Reads a flag that is a time from 1ms to 60s.
pub fn period(text: &str) -> Result<Duration, FlagError> {
    let time = parse_duration(text).map_err(ValueError::from)?;
    Ok(addon_api::period::check(time)?)
}
