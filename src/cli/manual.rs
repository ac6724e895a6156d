//! `supernode manual`

use std::path::PathBuf;
use std::process::ExitCode;

use addon_lab::Registry;
use addon_lab::cli::Outcome;
use anyhow::Context;

/// Write the manual pages, for a package
#[derive(clap::Args)]
#[command(hide = true)]
pub struct Args {
    folder: PathBuf,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        clap_mangen::generate_to(super::command(registry), &self.folder)
            .with_context(|| format!("cannot write to {}", self.folder.display()))?;
        Ok(ExitCode::SUCCESS)
    }
}
