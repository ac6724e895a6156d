//! The files of results that a run leaves. At every moment each is whole, and none says `passed` of another run.

use std::fs::{self, File, Permissions};
use std::io::{self, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use labfile::Plan;
use netns::Lab;
use scenario::{Outcome, Report, RunFacts};

/// How the two kinds of report begin.
const OPENINGS: [&str; 2] = ["<!doctype html>", "<?xml"];

/// Where a run's results go.
#[derive(Clone)]
pub struct Files {
    pub junit: Option<PathBuf>,
    pub html: Option<PathBuf>,
    pub facts: RunFacts,
}

/// A run so far.
pub struct Progress {
    /// Each step's report. Those that have not ended are skipped.
    pub reports: Vec<Report>,
    ended: usize,
    since: Instant,
    /// Whether the last reports have been written.
    pub is_over: bool,
}

impl Progress {
    pub fn new(reports: Vec<Report>) -> Self {
        Self {
            reports,
            ended: 0,
            since: Instant::now(),
            is_over: false,
        }
    }

    pub fn add(&mut self, report: &Report) {
        self.reports[self.ended] = report.clone();
        (self.ended, self.since) = (self.ended + 1, Instant::now());
    }

    pub fn is_up(&self) -> bool {
        self.ended > 0
    }

    /// The reports if the run were to end now.
    pub fn interrupted(&self) -> Vec<Report> {
        let mut reports = self.reports.clone();
        if let Some(current) = reports.get_mut(self.ended) {
            (current.outcome, current.detail) = (Outcome::Failed, "interrupted".into());
            current.time = self.since.elapsed();
        }
        reports
    }
}

impl Files {
    /// `plan` is `None` if no map is to be drawn, and `lab` if there is none to ask.
    pub fn write(
        &self,
        name: &str,
        reports: &[Report],
        plan: Option<&Plan>,
        lab: Option<&Lab>,
    ) -> Result<()> {
        let write = |path: &Option<PathBuf>, contents: &dyn Fn() -> String| {
            (path.iter()).try_for_each(|it| {
                replace(it, &contents()).with_context(|| format!("cannot write {}", it.display()))
            })
        };
        let junit = write(&self.junit, &|| {
            scenario::junit_of_run(name, reports, &self.facts)
        });
        junit.and(write(&self.html, &|| {
            view::report_of_run(name, reports, Some(&self.facts), plan, lab)
        }))
    }

    /// The same files, for a run that has not come to its end.
    pub fn interrupted(&self) -> Self {
        let mut files = self.clone();
        files.facts.is_interrupted = true;
        files
    }

    /// Leaves out pipes and devices, which can take only one report.
    pub fn rewritable(self) -> Self {
        self.only(|path| fs::metadata(path).map_or(true, |it| it.is_file()))
    }

    /// Reports that the lab's file cannot be run. Only reports are replaced, since that is what happens when a lab's
    /// file and a report's have changed places on the command line.
    pub fn write_refusal(self, cause: &str) -> Result<()> {
        let is_report = |path: &Path| {
            let mut start = Vec::new();
            let read = File::open(path).and_then(|it| it.take(32).read_to_end(&mut start));
            read.is_err()
                || start.is_empty()
                || OPENINGS.iter().any(|it| start.starts_with(it.as_bytes()))
        };
        let files = self.rewritable().only(is_report);
        let report = Report {
            name: "read the file".into(),
            line: None,
            outcome: Outcome::Failed,
            detail: cause.into(),
            time: Duration::ZERO,
        };
        files.write(
            &files
                .facts
                .file
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy(),
            &[report],
            None,
            None,
        )
    }

    fn only(mut self, is_kept: impl Fn(&Path) -> bool) -> Self {
        self.junit.take_if(|path| !is_kept(path));
        self.html.take_if(|path| !is_kept(path));
        self
    }
}

/// Puts a whole file in the place of another, and keeps that one's permissions and any link to it.
fn replace(path: &Path, contents: &str) -> io::Result<()> {
    let former = fs::metadata(path).ok();
    if former.as_ref().is_some_and(|it| !it.is_file()) {
        return fs::write(path, contents);
    }
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let mode = former.map_or(Permissions::from_mode(0o666), |it| it.permissions());
    let mut draft = tempfile::Builder::new()
        .permissions(mode)
        .tempfile_in(path.parent().unwrap_or(&path))?;
    draft.write_all(contents.as_bytes())?;
    Ok(draft.persist(&path).map(drop)?)
}
