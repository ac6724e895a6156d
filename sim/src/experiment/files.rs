//! Results on disk.

use std::fs;
use std::path::Path;

use super::{Results, plot};
use crate::Error;

impl Results {
    /// Writes `summary.csv`, `trials.csv` and a plot of each metric into a folder that exists.
    pub fn save(&self, folder: &Path) -> Result<(), Error> {
        let write = |name: &str, text: Result<String, String>| {
            let path = folder.join(name);
            let written =
                text.and_then(|text| fs::write(&path, text).map_err(|error| error.to_string()));
            written.map_err(|cause| Error::Output { path, cause })
        };
        write("summary.csv", Ok(self.summary_csv()))?;
        write("trials.csv", Ok(self.trials_csv()))?;
        (self.metrics.iter())
            .try_for_each(|metric| write(&format!("{}.svg", metric.name), plot::bars(self, metric)))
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
