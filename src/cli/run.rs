//! `supernode run`

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use addon_lab::Registry;
use addon_lab::cli::{Failure, Outcome, output, verdict};
use anyhow::Context;
use netns::{Lab, UpOptions};
use scenario::Outcome::{Failed, Passed, Skipped};
use scenario::Report;
use serde_json::json;

use super::lab::Launch;

/// Bring a lab up, run its test steps, and remove it
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    launch: Launch,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Write the results, the map and the events as one HTML file
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Keep the logs here, pass or fail [default: a temporary folder, after a failed step]
    #[arg(long, value_name = "FOLDER")]
    logs: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let labfile::Lab {
            plan, mut steps, ..
        } = self.launch.load(registry)?;
        if steps.is_empty() {
            steps = scenario::default_steps(&plan);
        }
        let junit = ResultFile::create(self.junit.as_deref())?;
        let html = ResultFile::create(self.html.as_deref())?;
        let write_files = |reports: &[Report], lab: Option<&Lab>| {
            junit.write(|| scenario::junit(&plan.name, reports))?;
            html.write(|| view::run_report(&plan, reports, lab))
        };

        let began = Instant::now();
        let up = |outcome, detail| Report {
            name: "up".into(),
            line: None,
            outcome,
            detail,
            time: began.elapsed(),
        };
        let lab = match self.launch.up(
            registry,
            &plan,
            UpOptions {
                keep_logs: self.logs.clone(),
                ..UpOptions::default()
            },
        ) {
            Ok(lab) => lab,
            Err(failure) => {
                let error = failure.error();
                write_files(&[up(Failed, format!("{error:#}"))], None)?;
                return Err(failure);
            }
        };
        let mut reports = vec![up(Passed, String::new())];
        self.show(&reports[0]);
        reports.extend(scenario::run_and_warn(
            &lab,
            &steps,
            |report| self.show(report),
            &|it| output::warn(it),
        ));
        write_files(&reports, Some(&lab))?;

        let passed = reports.iter().all(|report| report.outcome == Passed);
        let logs = match self.logs {
            None if !passed => {
                Some(tempfile::TempDir::with_prefix(format!("{}-logs-", plan.name))?.keep())
            }
            chosen => chosen,
        };
        logs.iter().try_for_each(|folder| lab.copy_logs(folder))?;
        lab.down()?;
        if self.json {
            output::json(
                &json!({ "name": plan.name, "passed": passed, "steps": reports, "logs": logs }),
            )?;
        } else {
            let word = if passed { "passed" } else { "FAILED" };
            let logs = logs.map_or(String::new(), |folder| {
                format!("; the logs are in {}", folder.display())
            });
            output::text(&format!(
                "{} {word} in {:.1} s{logs}\n",
                plan.name,
                began.elapsed().as_secs_f64()
            ))?;
        }
        verdict(passed)
    }

    /// Beside JSON the lines are progress, and go to standard error.
    fn show(
        &self,
        Report {
            name,
            line,
            outcome,
            detail,
            time,
        }: &Report,
    ) {
        let seconds = time.as_secs_f64();
        let text = match outcome {
            Passed if detail.is_empty() => format!("ok    {seconds:5.1} s  {name}\n"),
            Passed => format!("ok    {seconds:5.1} s  {name}  [{detail}]\n"),
            Skipped => format!("skip           {name}\n"),
            Failed => {
                let place = line.map_or(String::new(), |line| {
                    format!("  ({}:{line})", self.launch.file.display())
                });
                format!(
                    "FAIL  {seconds:5.1} s  {name}{place}\n      {}\n",
                    detail.replace('\n', "\n      ")
                )
            }
        };
        // The exit status still tells the result to one who has closed the output.
        let _ = if self.json {
            std::io::stderr().write_all(text.as_bytes())
        } else {
            std::io::stdout().write_all(text.as_bytes())
        };
    }
}

/// A file of results, if one is asked for. It is made first, so that a bad path is not found out
/// after the whole run.
struct ResultFile<'a>(Option<(&'a Path, File)>);

impl<'a> ResultFile<'a> {
    fn create(path: Option<&'a Path>) -> Result<Self, Failure> {
        let create = |path: &'a Path| {
            let file = File::create(path).with_context(|| cannot_write(path));
            Ok((path, file.map_err(Failure::usage)?))
        };
        path.map(create).transpose().map(Self)
    }

    fn write(&self, contents: impl FnOnce() -> String) -> anyhow::Result<()> {
        let Some((path, file)) = &self.0 else {
            return Ok(());
        };
        Write::write_all(&mut &*file, contents().as_bytes()).with_context(|| cannot_write(path))
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}
