//! `supernode supervise`

use std::path::PathBuf;
use std::process::ExitCode;

use crate::outcome::Outcome;

/// A lab's supervisor, which `up` starts
#[derive(clap::Args)]
#[command(hide = true)]
pub struct Args {
    folder: PathBuf,
}

impl Args {
    pub fn run(self) -> Outcome {
        netns::supervise(&self.folder)?;
        Ok(ExitCode::SUCCESS)
    }
}
