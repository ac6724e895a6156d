//! What an experiment found.

use indexmap::IndexMap;
use serde::Serialize;

use super::{Design, Estimate, Metric, Point};

/// A value for each variant, and within it for each metric.
type Figures<T> = IndexMap<&'static str, IndexMap<&'static str, T>>;

/// The figures of every variant. It serialises as `--json` prints it.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Results {
    /// The number of trials of each variant.
    pub trials: usize,
    /// The seed from which the trials' seeds were drawn.
    pub seed: u64,
    /// The mean of each metric in each variant.
    pub variants: Figures<f64>,
    /// Half of the width of each mean's 95% confidence interval.
    pub margins: Figures<Option<f64>>,
    /// Variants beside their baselines.
    pub comparisons: Vec<Comparison>,
    /// See [`super::Experiment::notes`].
    pub notes: Vec<String>,
    /// What a sweep's levels are percentages of.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub axis: Option<&'static str>,
    /// A sweep's results for each lab and level.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub points: Vec<Point>,
    /// The metrics that were measured.
    #[serde(skip)]
    pub metrics: &'static [Metric],
    /// Each trial's value.
    #[serde(skip)]
    pub samples: Figures<Vec<f64>>,
}

/// How much less of something a variant has than its baseline.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Comparison {
    /// The metric that is compared.
    pub metric: &'static str,
    /// The variant that is compared with the baseline.
    pub variant: &'static str,
    /// The variant that serves as the baseline.
    pub baseline: &'static str,
    /// How much lower the variant's mean is, as a share of the baseline's mean.
    pub reduction: Estimate,
}

impl Results {
    /// `trials` is by variant, trial and metric.
    pub(super) fn new(design: &Design, seed: u64, trials: Vec<Vec<Vec<f64>>>) -> Self {
        let metrics = design.metrics;
        let by_metric = |trials: &Vec<Vec<f64>>| {
            let column = |index: usize| trials.iter().map(|values| values[index]).collect();
            metrics
                .iter()
                .enumerate()
                .map(|(index, metric)| (metric.name, column(index)))
                .collect()
        };
        let samples: Figures<Vec<f64>> = (design.variants.iter().copied())
            .zip(trials.iter().map(by_metric))
            .collect();
        let compare = |[metric, variant, baseline]: [&'static str; 3]| {
            let reduction = Estimate::of_reduction(
                &samples.get(variant)?[metric],
                &samples.get(baseline)?[metric],
            )?;
            Some(Comparison {
                metric,
                variant,
                baseline,
                reduction,
            })
        };
        Self {
            trials: trials.first().map_or(0, Vec::len),
            seed,
            variants: summarize(&samples, |estimate| estimate.mean),
            margins: summarize(&samples, |estimate| estimate.margin),
            comparisons: (design.comparisons.iter().copied())
                .filter_map(compare)
                .collect(),
            notes: design.notes.clone(),
            axis: None,
            points: Vec::new(),
            metrics,
            samples,
        }
    }

    /// One variant's mean of a metric, with its confidence interval.
    pub fn estimate(&self, variant: &str, metric: &str) -> Estimate {
        Estimate {
            mean: self.variants[variant][metric],
            margin: self.margins[variant][metric],
        }
    }
}

fn summarize<T>(samples: &Figures<Vec<f64>>, pick: impl Fn(Estimate) -> T) -> Figures<T> {
    let of_variant = |metrics: &IndexMap<&'static str, Vec<f64>>| {
        metrics
            .iter()
            .map(|(name, values)| (*name, pick(Estimate::of(values))))
            .collect()
    };
    samples
        .iter()
        .map(|(variant, metrics)| (*variant, of_variant(metrics)))
        .collect()
}
