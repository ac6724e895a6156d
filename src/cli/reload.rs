//! `supernode reload`

use std::path::PathBuf;
use std::process::ExitCode;

use addon_lab::Registry;
use addon_lab::cli::{Failure, Outcome, ProgressLine, classify, open_lab};

/// Compile a running lab's own P4 programs again, and load them and their entries
#[derive(clap::Args)]
pub struct Args {
    /// The lab's name
    lab: String,
    /// Its lab file, of which only `p4` and `entries` are taken
    file: PathBuf,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let newer = labfile::load(&self.file, registry)
            .map_err(Failure::usage)?
            .plan;
        let mut meter = ProgressLine::start();
        open_lab(&self.lab, registry)?
            .reload(&newer, &mut |progress| meter.show(progress))
            .map_err(classify)?;
        Ok(ExitCode::SUCCESS)
    }
}
