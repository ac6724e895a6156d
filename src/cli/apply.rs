//! `supernode apply`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use addon_lab::Registry;
use addon_lab::cli::{Failure, Outcome, ProgressLine, classify, open_lab, output};
use labfile::units::parse_duration;
use netns::{RunDir, UpOptions};
use serde_json::json;

use super::down::rescue_configs;
use super::lab::{describe_convergence, warn};

/// Make a running lab equal to a changed file, and disturb nothing else
#[derive(clap::Args)]
pub struct Args {
    /// The lab's name
    lab: String,
    /// The lab file as it is now
    file: PathBuf,
    /// Only list the changes
    #[arg(long)]
    dry_run: bool,
    /// Return as soon as the changes are made
    #[arg(long)]
    no_wait: bool,
    /// How long the lab may take to change and converge [default: 60s to converge, and 1s for each node]
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    timeout: Option<Duration>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let (began, mut lab) = (Instant::now(), open_lab(&self.lab, registry)?);
        let file = labfile::load_for(lab.plan(), &self.file, registry).map_err(Failure::usage)?;
        warn(&file.warnings);
        let mut meter = ProgressLine::start();
        let mut options = UpOptions {
            timeout: self.timeout,
            skip_convergence: self.no_wait,
            ..UpOptions::default()
        };
        let prepared = lab
            .prepare(file.plan, &options, &mut |it| meter.show(it))
            .map_err(classify)?;
        drop(meter);

        let changes = prepared.changes();
        if !self.json {
            output::text(
                &changes
                    .iter()
                    .map(|it| it.to_string() + "\n")
                    .collect::<String>(),
            )?;
        }
        let mut has_converged = false;
        if !self.dry_run {
            let removed = prepared.removed_nodes();
            rescue_configs(&RunDir::from_env(), &self.lab, &|it| removed.contains(&it));
            options.skip_convergence |= changes.is_empty();
            let mut meter = ProgressLine::start();
            let applied = lab.apply(&prepared, &options, &mut |it| meter.show(it));
            drop(meter);
            warn(lab.warnings());
            has_converged = applied.map_err(classify)?;
        }
        if self.json {
            return output::json(
                &json!({ "changes": changes, "applied": !self.dry_run, "converged": has_converged }),
            );
        }
        let (name, seconds) = (&self.lab, began.elapsed().as_secs_f64());
        output::text(&match (changes.is_empty(), self.dry_run, has_converged) {
            (true, ..) => format!("{name} needs no change\n"),
            (_, true, _) => format!("{name} has not been changed\n"),
            (.., true) => format!(
                "{name} has changed: {}\n",
                describe_convergence(lab.plan(), seconds)
            ),
            _ => format!("{name} has changed in {seconds:.1} s\n"),
        })
    }
}
