//! A paper's evaluation, repeated: seeded trials of each variant, on all cores.

mod files;
pub mod plans;
mod plot;
mod results;
mod statistics;
mod sweep;

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;
use std::thread;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

pub use plot::PlotError;
pub use results::{Comparison, Results};
pub use statistics::Estimate;
pub use sweep::{Case, Point, Sweep};

use crate::Error;

/// Why one trial has no result.
pub type TrialError = Box<dyn std::error::Error + Send + Sync>;

/// Something that each trial measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Metric {
    /// The metric's name in JSON and CSV, and the name of its plot's file.
    pub name: &'static str,
    /// The title above the metric's plot.
    pub title: &'static str,
}

/// An experiment whose trials can be repeated with different seeds.
pub trait Experiment: Sync {
    /// The names of the variants that are compared.
    fn variants(&self) -> Vec<&'static str>;

    /// The metrics that each trial measures.
    fn metrics(&self) -> &'static [Metric];

    /// Each metric's value in one trial of a variant, or what went wrong. Every variant gets the same
    /// seeds, so that trials can be compared in pairs.
    fn trial(&self, variant: usize, seed: u64) -> Result<Vec<f64>, TrialError>;

    /// The comparisons to report. Each has a metric, a variant, and the variant that is its baseline.
    fn comparisons(&self) -> Vec<[&'static str; 3]>;

    /// What a reader needs to judge the figures.
    fn notes(&self) -> Vec<String>;
}

/// Runs `trials` of each variant. `progress` hears how many are done, and of how many.
pub fn run(
    experiment: &dyn Experiment,
    trials: usize,
    seed: u64,
    progress: impl FnMut(usize, usize),
) -> Result<Results, Error> {
    let design = Design {
        variants: experiment.variants(),
        metrics: experiment.metrics(),
        comparisons: experiment.comparisons(),
        notes: experiment.notes(),
    };
    let trial = |variant, seed| experiment.trial(variant, seed);
    let samples = sample(&design.variants, trials, seed, cores(), trial, progress)?;
    Ok(Results::new(&design, seed, samples))
}

/// The variants, metrics and comparisons of an [`Experiment`] or a [`Sweep`].
#[derive(Clone)]
pub struct Design {
    /// The names of the variants that are compared.
    pub variants: Vec<&'static str>,
    /// What each trial measures.
    pub metrics: &'static [Metric],
    /// The comparisons to report. Each has a metric, a variant, and the variant that is its baseline.
    pub comparisons: Vec<[&'static str; 3]>,
    /// What a reader needs to judge the figures.
    pub notes: Vec<String>,
}

fn cores() -> usize {
    thread::available_parallelism().map_or(1, Into::into)
}

/// Runs the trials, and returns each value by variant, trial and metric.
fn sample(
    variants: &[&'static str],
    trials: usize,
    seed: u64,
    workers: usize,
    trial: impl Fn(usize, u64) -> Result<Vec<f64>, TrialError> + Sync,
    mut progress: impl FnMut(usize, usize),
) -> Result<Vec<Vec<Vec<f64>>>, Error> {
    let seeds: Vec<u64> = StdRng::seed_from_u64(seed)
        .random_iter()
        .take(trials)
        .collect();
    let (total, next, has_failed) = (
        trials * variants.len(),
        AtomicUsize::new(0),
        AtomicBool::new(false),
    );
    let (sender, receiver) = mpsc::channel();
    let mut outcomes = Vec::with_capacity(total);
    thread::scope(|scope| {
        for sender in vec![sender; workers] {
            let (seeds, next, has_failed, trial) = (&seeds, &next, &has_failed, &trial);
            scope.spawn(move || {
                while !has_failed.load(Relaxed)
                    && let job = next.fetch_add(1, Relaxed)
                    && job < total
                {
                    let outcome = trial(job / trials, seeds[job % trials]);
                    has_failed.fetch_or(outcome.is_err(), Relaxed);
                    _ = sender.send((job, outcome));
                }
            });
        }
        for outcome in receiver {
            outcomes.push(outcome);
            progress(outcomes.len(), total);
        }
    });

    outcomes.sort_by_key(|(job, _)| *job);
    let mut samples = vec![Vec::new(); variants.len()];
    for (job, outcome) in outcomes {
        let (variant, trial) = (job / trials, job % trials + 1);
        let failed = |cause: TrialError| Error::Trial {
            variant: variants[variant],
            trial,
            cause: cause.to_string(),
        };
        samples[variant].push(outcome.map_err(failed)?);
    }
    Ok(samples)
}
