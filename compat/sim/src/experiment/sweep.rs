//! The sweep, whose labs are plans in their released shape.

use compat_mirror::each;
use labfile::Plan;
use supernode_labfile::Addons;
use supernode_sim::experiment::{self as current, Design};

use super::{Case, Metric, Results};
use crate::{Blueprint, Error};

pub struct Sweep {
    pub axis: &'static str,
    pub levels: Vec<u8>,
    pub labs: Vec<(&'static str, Vec<Plan>)>,
    design: Design,
}

impl Sweep {
    pub fn metrics(&self) -> &'static [Metric] {
        self.design.metrics
    }

    pub fn keep_variants(&mut self, is_kept: impl Fn(&str) -> bool) {
        let mut sweep = current::Sweep::from(&*self);
        sweep.keep_variants(is_kept);
        *self = sweep.into();
    }

    pub fn simulate(
        &self,
        trials: usize,
        seed: u64,
        trial: impl Fn(&Blueprint, u8, u64) -> Result<Vec<f64>, String> + Sync,
        progress: impl FnMut(usize, usize),
    ) -> Result<Results, Error> {
        let trial = |blueprint: &supernode_sim::Blueprint, level, seed| {
            Ok(trial(&Blueprint::wrap(blueprint.clone()), level, seed)?)
        };
        Ok(current::Sweep::from(self)
            .simulate(trials, seed, trial, progress)?
            .into())
    }

    pub fn run(
        &self,
        trials: usize,
        seed: u64,
        workers: usize,
        trial: impl Fn(Case, u64) -> Result<Vec<f64>, String> + Sync,
        progress: impl FnMut(usize, usize),
    ) -> Result<Results, Error> {
        let trial = |case, seed| Ok(trial(case, seed)?);
        Ok(current::Sweep::from(self)
            .run(trials, seed, workers, trial, progress)?
            .into())
    }
}

impl From<current::Sweep> for Sweep {
    fn from(it: current::Sweep) -> Self {
        let labs = it.labs.into_iter().map(|(name, plans)| (name, each(plans)));
        Self {
            axis: it.axis,
            levels: it.levels,
            labs: labs.collect(),
            design: it.design,
        }
    }
}

impl From<&Sweep> for current::Sweep {
    fn from(it: &Sweep) -> Self {
        let labs = it
            .labs
            .iter()
            .map(|(name, plans)| (*name, each(plans.clone())));
        Self {
            axis: it.axis,
            levels: it.levels.clone(),
            labs: labs.collect(),
            addons: Addons::clone(&supernode_addons::registry()),
            design: it.design.clone(),
        }
    }
}
