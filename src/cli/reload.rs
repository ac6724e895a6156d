//! `supernode reload`

use std::path::PathBuf;
use std::process::ExitCode;

use addon_lab::Registry;
use addon_lab::cli::{Outcome, ProgressLine, classify, open_lab};

use super::lab::{Course, warn};

/// Compile a running lab's own P4 programs again, and load them and their entries
#[derive(clap::Args)]
pub struct Args {
    /// The lab's name
    lab: String,
    /// Its lab file, of which only `p4` and `entries` are taken
    file: PathBuf,
    #[command(flatten)]
    course: Course,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let newer = self.course.load(&self.file, registry)?.plan;
        let (mut lab, mut meter) = (open_lab(&self.lab, registry)?, ProgressLine::start());
        lab.reload(&newer, &mut |progress| meter.show(progress))
            .map_err(classify)?;
        drop(meter);
        warn(lab.warnings());
        Ok(ExitCode::SUCCESS)
    }
}
