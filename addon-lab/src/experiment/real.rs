//! Runs a sweep in real labs, with one lab and one trial at a time.

use std::sync::{Mutex, PoisonError};

use labfile::{Addons, Plan};
use netns::{Lab, RunDir, UpOptions};
use sim::experiment::{Case, Results, Sweep, TrialError};

/// Runs a sweep. `trial` gets the lab, the level and the seed, and must leave the lab as it found it.
pub fn run(
    sweep: &Sweep,
    trials: usize,
    seed: u64,
    trial: impl Fn(&Lab, u8, u64) -> Result<Vec<f64>, TrialError> + Sync,
    progress: impl FnMut(usize, usize),
) -> Result<Results, sim::Error> {
    run_as(sweep, trials, seed, trial, progress)
}

/// Runs a sweep as [`run`] does, with each lab in a handle of the caller's type.
pub fn run_as<L: From<Lab> + Send>(
    sweep: &Sweep,
    trials: usize,
    seed: u64,
    trial: impl Fn(&L, u8, u64) -> Result<Vec<f64>, TrialError> + Sync,
    progress: impl FnMut(usize, usize),
) -> Result<Results, sim::Error> {
    let current = Mutex::new(None);
    let in_its_lab = |case: Case, seed| -> Result<_, TrialError> {
        let mut current = current.lock().unwrap_or_else(PoisonError::into_inner);
        let wanted = (case.lab, case.variant);
        let lab = match current.take().filter(|(known, _)| *known == wanted) {
            Some((_, lab)) => lab,
            None => up(&sweep.labs[case.lab].1[case.variant], &sweep.addons)?.into(),
        };
        trial(&current.insert((wanted, lab)).1, case.level, seed)
    };
    sweep.run(trials, seed, 1, in_its_lab, progress)
}

fn up(plan: &Plan, addons: &Addons) -> netns::Result<Lab> {
    let mut plan = plan.clone();
    plan.name = format!("experiment-{}", std::process::id());
    let (run_dir, options) = (RunDir::from_env(), UpOptions::default());
    Lab::up(&run_dir, &plan, addons, &options, &mut |_| {})
}
