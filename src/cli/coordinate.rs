//! `supernode coordinate`

use std::path::PathBuf;

use addon_lab::Registry;
use addon_lab::cli::Outcome;

/// An add-on's lab-wide process, which the lab's supervisor starts
#[derive(clap::Args)]
#[command(hide = true)]
pub struct Args {
    folder: PathBuf,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        match registry
            .run_service(&self.folder)
            .map_err(anyhow::Error::from_boxed)? {}
    }
}
