//! `supernode coordinate`

use std::path::PathBuf;

use crate::outcome::Outcome;

/// A lab's P4Update controller, which its supervisor starts
#[derive(clap::Args)]
#[command(hide = true)]
pub struct Args {
    folder: PathBuf,
}

impl Args {
    pub fn run(self) -> Outcome {
        match netns::coordinate(&self.folder)? {}
    }
}
