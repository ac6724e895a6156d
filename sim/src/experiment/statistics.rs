//! Means and their confidence intervals.

/// A mean, with its 95% confidence interval.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Estimate {
    /// The mean of the trials.
    pub mean: f64,
    /// Half of the interval's width. A single trial gives none.
    pub margin: Option<f64>,
}

impl Estimate {
    /// Estimates the mean of some values, by Student's t distribution.
    pub fn of(values: &[f64]) -> Self {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        let margin = |freedom| student(freedom) * (squares / (count - 1.0) / count).sqrt();
        Self {
            mean,
            margin: values
                .len()
                .checked_sub(1)
                .filter(|freedom| *freedom > 0)
                .map(margin),
        }
    }

    /// The share by which the mean of `values` is below that of `baseline`, whose trials are paired
    /// with them. The interval is the delta method's. None if the baseline's mean is zero.
    pub fn of_reduction(values: &[f64], baseline: &[f64]) -> Option<Self> {
        let base = Some(Self::of(baseline).mean).filter(|mean| *mean != 0.0)?;
        let ratio = Self::of(values).mean / base;
        let residuals: Vec<_> = values
            .iter()
            .zip(baseline)
            .map(|(value, pair)| (value - ratio * pair) / base)
            .collect();
        Some(Self {
            mean: 1.0 - ratio,
            margin: Self::of(&residuals).margin,
        })
    }
}

/// The 97.5th percentile of Student's t. Past the table, a series in 1/freedom is right to 0.001.
fn student(freedom: usize) -> f64 {
    const FIRST: [f64; 8] = [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306];
    let inverse = 1.0 / freedom as f64;
    let series = 1.960 + inverse * (2.372 + inverse * (2.823 + inverse * 2.556));
    FIRST.get(freedom - 1).copied().unwrap_or(series)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_are_those_of_the_tables() {
        for (freedom, tabled) in [(9, 2.262), (30, 2.042), (1000, 1.962)] {
            assert!((student(freedom) - tabled).abs() < 0.001, "{freedom}");
        }
        let Estimate { mean, margin } = Estimate::of(&[1.0, 2.0, 3.0]);
        assert_eq!(
            (mean, margin.map(|it| (it * 1000.0).round())),
            (2.0, Some(2484.0))
        );
        assert_eq!(Estimate::of(&[5.0]).margin, None);
    }

    #[test]
    fn a_steady_ratio_is_certain_however_the_pairs_vary() {
        let reduction = Estimate::of_reduction(&[3.0, 30.0], &[4.0, 40.0]);
        assert_eq!(
            reduction,
            Some(Estimate {
                mean: 0.25,
                margin: Some(0.0)
            })
        );
        assert_eq!(Estimate::of_reduction(&[1.0], &[0.0]), None);
    }
}
