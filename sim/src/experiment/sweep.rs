//! An experiment that is repeated on several labs, at several levels of load or loss.

use labfile::{Addons, Plan};
use serde::Serialize;

use super::{Design, Metric, Results, TrialError, sample};
use crate::{Blueprint, Error};

/// What to try: every variant of every lab at every level.
pub struct Sweep {
    /// What a level is a percentage of.
    pub axis: &'static str,
    /// The levels to try, in percent.
    pub levels: Vec<u8>,
    /// Each lab's name, and its plan for each variant.
    pub labs: Vec<(&'static str, Vec<Plan>)>,
    /// The add-ons that those plans name.
    pub addons: Addons,
    /// What is compared and measured.
    pub design: Design,
}

/// One combination of a lab, a variant and a level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Case {
    /// An index into [`Sweep::labs`].
    pub lab: usize,
    /// An index into that lab's plans.
    pub variant: usize,
    /// The level, in percent.
    pub level: u8,
}

/// The results of one lab at one level.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Point {
    /// The lab's name.
    pub lab: &'static str,
    /// The level, in percent.
    pub level: u8,
    /// The figures of every variant at this level.
    #[serde(flatten)]
    pub results: Results,
}

impl Sweep {
    /// What a trial returns, in order.
    pub fn metrics(&self) -> &'static [Metric] {
        self.design.metrics
    }

    /// Leaves out the other variants.
    pub fn keep_variants(&mut self, is_kept: impl Fn(&str) -> bool) {
        for (_, plans) in &mut self.labs {
            let mut names = self.design.variants.iter();
            plans.retain(|_| names.next().is_some_and(|name| is_kept(name)));
        }
        self.design.variants.retain(|name| is_kept(name));
    }

    /// Runs the trials in the simulator, on all cores. `trial` gets the level and the seed.
    pub fn simulate(
        &self,
        trials: usize,
        seed: u64,
        trial: impl Fn(&Blueprint, u8, u64) -> Result<Vec<f64>, TrialError> + Sync,
        progress: impl FnMut(usize, usize),
    ) -> Result<Results, Error> {
        let compile = |(_, plans): &(_, Vec<Plan>)| {
            let blueprints = plans
                .iter()
                .cloned()
                .map(|plan| Blueprint::new(plan, &self.addons));
            blueprints.collect::<Result<Vec<_>, _>>()
        };
        let blueprints = (self.labs.iter().map(compile)).collect::<Result<Vec<_>, _>>()?;
        let trial = |case: Case, seed| trial(&blueprints[case.lab][case.variant], case.level, seed);
        self.run(trials, seed, super::cores(), trial, progress)
    }

    /// With one worker, all trials of a plan follow each other. The results' own figures are the means over
    /// all labs and levels.
    pub fn run(
        &self,
        trials: usize,
        seed: u64,
        workers: usize,
        trial: impl Fn(Case, u64) -> Result<Vec<f64>, TrialError> + Sync,
        progress: impl FnMut(usize, usize),
    ) -> Result<Results, Error> {
        let variants = 0..self.design.variants.len();
        let at_levels = |lab, variant| {
            (self.levels.iter()).map(move |&level| Case {
                lab,
                variant,
                level,
            })
        };
        let cases: Vec<_> = (0..self.labs.len())
            .flat_map(|lab| variants.clone().flat_map(move |it| at_levels(lab, it)))
            .collect();
        let names: Vec<_> = (cases.iter().map(|it| self.design.variants[it.variant])).collect();
        let each = |case: usize, seed| trial(cases[case], seed);
        let samples = sample(&names, trials, seed, workers, each, progress)?;

        let results = |design: &Design, chosen: &dyn Fn(&Case) -> bool| {
            let of_variant = |variant| {
                let all = cases.iter().zip(&samples);
                let of = all.filter(|(case, _)| case.variant == variant && chosen(case));
                means(&of.map(|(_, trials)| trials).collect::<Vec<_>>())
            };
            Results::new(design, seed, variants.clone().map(of_variant).collect())
        };
        let unannotated = Design {
            notes: Vec::new(),
            ..self.design.clone()
        };
        let points = (cases.iter().filter(|case| case.variant == 0)).map(|at| Point {
            lab: self.labs[at.lab].0,
            level: at.level,
            results: results(&unannotated, &|it| (it.lab, it.level) == (at.lab, at.level)),
        });
        Ok(Results {
            axis: Some(self.axis),
            points: points.collect(),
            ..results(&self.design, &|_| true)
        })
    }
}

/// Averages the values of several cases, by trial and metric.
fn means(cases: &[&Vec<Vec<f64>>]) -> Vec<Vec<f64>> {
    let mut means = cases[0].clone();
    for (trial, values) in means.iter_mut().enumerate() {
        for (metric, mean) in values.iter_mut().enumerate() {
            *mean = cases.iter().map(|it| it[trial][metric]).sum::<f64>() / cases.len() as f64;
        }
    }
    means
}
