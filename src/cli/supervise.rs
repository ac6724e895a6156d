//! `supernode supervise`

use std::path::PathBuf;
use std::process::ExitCode;

use addon_lab::Registry;
use addon_lab::cli::Outcome;

/// A lab's supervisor, which `up` starts
#[derive(clap::Args)]
#[command(hide = true)]
pub struct Args {
    folder: PathBuf,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        netns::supervise(&self.folder, registry)?;
        Ok(ExitCode::SUCCESS)
    }
}
