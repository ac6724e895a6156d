//! Writes an experiment's results to disk.

use std::path::Path;
use std::{fs, io};

use super::{Metric, PlotError, Results, plot};
use crate::Error;

impl Results {
    /// Each plot as SVG, with a name for its file: one a metric, and in a sweep one a lab as well.
    pub fn plots(&self) -> Vec<(String, Result<String, PlotError>)> {
        let bars = |metric: &Metric| (format!("{}.svg", metric.name), plot::bars(self, metric));
        let labs = self.points.chunk_by(|a, b| a.lab == b.lab);
        let lines = labs.flat_map(|points| {
            self.metrics.iter().map(move |metric| {
                let plot = plot::lines(points, self.axis.unwrap_or_default(), metric);
                (format!("{}-{}.svg", points[0].lab, metric.name), plot)
            })
        });
        lines.chain(self.metrics.iter().map(bars)).collect()
    }

    /// Writes `summary.csv`, `trials.csv`, a sweep's `points.csv`, and the plots into a folder that exists.
    pub fn save(&self, folder: &Path) -> Result<(), Error> {
        let write = |name: &str, text: Result<String, PlotError>| {
            let path = folder.join(name);
            let written = text
                .map_err(io::Error::other)
                .and_then(|text| fs::write(&path, text));
            written.map_err(|cause| Error::Output {
                path,
                cause: cause.to_string(),
            })
        };
        write("summary.csv", Ok(self.summary_csv()))?;
        write("trials.csv", Ok(self.trials_csv()))?;
        if let Some(axis) = self.axis {
            write("points.csv", Ok(self.points_csv(axis)))?;
        }
        (self.plots().into_iter()).try_for_each(|(name, plot)| write(&name, plot))
    }

    fn points_csv(&self, axis: &str) -> String {
        let mut csv = format!("lab,{axis},variant,metric,mean,margin\n");
        for point in &self.points {
            for line in point.results.summary_csv().lines().skip(1) {
                csv += &format!("{},{},{line}\n", point.lab, point.level);
            }
        }
        csv
    }

    fn summary_csv(&self) -> String {
        let mut csv = String::from("variant,metric,mean,margin\n");
        for (variant, means) in &self.variants {
            for (metric, mean) in means {
                let margin = self.margins[variant][metric].map(|margin| margin.to_string());
                csv += &format!("{variant},{metric},{mean},{}\n", margin.unwrap_or_default());
            }
        }
        csv
    }

    fn trials_csv(&self) -> String {
        let names: Vec<_> = self.metrics.iter().map(|metric| metric.name).collect();
        let mut csv = format!("variant,trial,{}\n", names.join(","));
        for (variant, metrics) in &self.samples {
            for trial in 0..self.trials {
                let values: Vec<_> = metrics
                    .values()
                    .map(|values| values[trial].to_string())
                    .collect();
                csv += &format!("{variant},{},{}\n", trial + 1, values.join(","));
            }
        }
        csv
    }
}
