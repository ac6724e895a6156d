//! `supernode run`

mod files;

use std::io::Write;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Instant, SystemTime};

use addon_lab::Registry;
use addon_lab::cli::{Failure, Outcome, output, verdict};
use labfile::Plan;
use netns::{Lab, RunDir, UpOptions};
use scenario::Outcome::{Failed, Passed, Skipped};
use scenario::{Report, RunFacts};
use serde_json::json;

use self::files::{Files, Progress};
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
        let files = Files {
            junit: self.junit.clone(),
            html: self.html.clone(),
            facts: RunFacts {
                file: std::path::absolute(&self.launch.file).unwrap_or(self.launch.file.clone()),
                began: SystemTime::now(),
                is_interrupted: false,
            },
        };
        let labfile::Lab {
            plan, mut steps, ..
        } = self.launch.load(registry).inspect_err(|failure| {
            let written = files
                .clone()
                .write_refusal(&format!("{:#}", failure.error()));
            written.unwrap_or_else(|error| output::warn(format_args!("{error:#}")));
        })?;
        if steps.is_empty() {
            steps = scenario::default_steps(&plan);
        }

        let began = Instant::now();
        let up = |outcome, detail| Report {
            name: "up".into(),
            line: None,
            outcome,
            detail,
            time: began.elapsed(),
        };
        let planned = [up(Skipped, String::new())]
            .into_iter()
            .chain(steps.iter().map(Report::skipped));
        let progress = Arc::new(Mutex::new(Progress::new(planned.collect())));
        // This finds a bad path at once, and is what remains if the run is killed.
        let unfinished = files.interrupted().rewritable();
        (unfinished.write(&plan.name, &lock(&progress).interrupted(), None, None))
            .map_err(Failure::usage)?;
        write_on_interrupt(
            files.interrupted(),
            plan.clone(),
            registry,
            progress.clone(),
        );
        let finish = |lab: Option<&Lab>| {
            let mut progress = lock(&progress);
            progress.is_over = true;
            files.write(&plan.name, &progress.reports, Some(&plan), lab)?;
            anyhow::Ok(progress.reports.clone())
        };
        let options = UpOptions {
            keep_logs: self.logs.clone(),
            ..UpOptions::default()
        };
        let lab = match self.launch.up(registry, &plan, options) {
            Ok(lab) => lab,
            Err(failure) => {
                lock(&progress).add(&up(Failed, format!("{:#}", failure.error())));
                finish(None)?;
                return Err(failure);
            }
        };
        let note = |report: &Report| {
            lock(&progress).add(report);
            self.show(report);
        };
        note(&up(Passed, String::new()));
        scenario::run_and_warn(&lab, &steps, note, &|it| output::warn(it));
        let reports = finish(Some(&lab))?;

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

fn write_on_interrupt(
    files: Files,
    plan: Plan,
    registry: &Registry,
    progress: Arc<Mutex<Progress>>,
) {
    let addons = labfile::Addons::clone(registry);
    netns::before_interrupt(move || {
        let progress = lock(&progress);
        if !progress.is_over {
            let lab = progress
                .is_up()
                .then(|| Lab::open(&RunDir::from_env(), &plan.name, &addons));
            let lab = lab.and_then(Result::ok);
            let written = files.write(
                &plan.name,
                &progress.interrupted(),
                Some(&plan),
                lab.as_ref(),
            );
            written.unwrap_or_else(|error| output::warn(format_args!("{error:#}")));
        }
        // The run will find its lab gone, and must not report that as a step's failure.
        std::mem::forget(progress);
    });
}

fn lock(progress: &Mutex<Progress>) -> MutexGuard<'_, Progress> {
    progress.lock().unwrap_or_else(PoisonError::into_inner)
}
