//! Experiments, whose errors were text.

mod papers;
mod sweep;

use std::path::Path;

use compat_mirror::{each, mirror};
use indexmap::IndexMap;
use supernode_sim::experiment as current;

pub use papers::{balance, p4update, promise, salvage};
pub use supernode_sim::experiment::{Case, Comparison, Estimate, Metric};
pub use sweep::Sweep;

use crate::Error;

type Figures<T> = IndexMap<&'static str, IndexMap<&'static str, T>>;

pub trait Experiment: Sync {
    fn variants(&self) -> Vec<&'static str>;
    fn metrics(&self) -> &'static [Metric];
    fn trial(&self, variant: usize, seed: u64) -> Result<Vec<f64>, String>;
    fn comparisons(&self) -> Vec<[&'static str; 3]>;
    fn notes(&self) -> Vec<String>;
}

/// Implements one of the two traits of experiments by the other, which a part of the type has.
macro_rules! adapt {
    ($trait:path, $error:ty, for $type:ty, |$it:ident| $inner:expr, by $other:path) => {
        impl $trait for $type {
            fn variants(&self) -> Vec<&'static str> {
                let $it = self;
                <_ as $other>::variants($inner)
            }

            fn metrics(&self) -> &'static [$crate::experiment::Metric] {
                let $it = self;
                <_ as $other>::metrics($inner)
            }

            fn trial(&self, variant: usize, seed: u64) -> Result<Vec<f64>, $error> {
                let $it = self;
                <_ as $other>::trial($inner, variant, seed).map_err(|it| it.to_string().into())
            }

            fn comparisons(&self) -> Vec<[&'static str; 3]> {
                let $it = self;
                <_ as $other>::comparisons($inner)
            }

            fn notes(&self) -> Vec<String> {
                let $it = self;
                <_ as $other>::notes($inner)
            }
        }
    };
}

struct Released<'a>(&'a dyn Experiment);

adapt!(current::Experiment, current::TrialError, for Released<'_>, |it| it.0, by Experiment);
adapt!(Experiment, String, for p4update::P4Update, |it| &it.0, by current::Experiment);
adapt!(Experiment, String, for p4update::safety::Safety, |it| it, by current::Experiment);
adapt!(Experiment, String, for promise::Promise, |it| &it.0, by current::Experiment);

pub fn run(
    experiment: &dyn Experiment,
    trials: usize,
    seed: u64,
    progress: impl FnMut(usize, usize),
) -> Result<Results, Error> {
    current::run(&Released(experiment), trials, seed, progress).map(Results::from)
}

mirror! {
    #[derive(Clone, Debug, PartialEq)]
    struct Results = current::Results, impl Serialize {
        trials: usize,
        seed: u64,
        variants: Figures<f64>,
        margins: Figures<Option<f64>>,
        comparisons: Vec<Comparison>,
        notes: Vec<String>,
        axis: Option<&'static str>,
        points: Vec<Point> = each,
        metrics: &'static [Metric],
        samples: Figures<Vec<f64>>,
    }

    #[derive(Clone, Debug, PartialEq)]
    struct Point = current::Point, impl Serialize { lab: &'static str, level: u8, results: Results }
}

impl Results {
    pub fn estimate(&self, variant: &str, metric: &str) -> Estimate {
        self.to_current().estimate(variant, metric)
    }

    pub fn plots(&self) -> Vec<(String, Result<String, String>)> {
        let plots = self.to_current().plots().into_iter();
        (plots.map(|(name, plot)| (name, plot.map_err(|error| error.to_string())))).collect()
    }

    pub fn save(&self, folder: &Path) -> Result<(), Error> {
        self.to_current().save(folder)
    }

    fn to_current(&self) -> current::Results {
        self.clone().into()
    }
}
