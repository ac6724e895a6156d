//! `supernode reload`

use std::path::PathBuf;
use std::process::ExitCode;

use crate::lab::{self, Meter, blame};
use crate::outcome::{Failure, Outcome};

/// Compile a running lab's own P4 programs again, and load them and their entries
#[derive(clap::Args)]
pub struct Args {
    /// The lab's name
    lab: String,
    /// Its lab file, of which only `p4` and `entries` are taken
    file: PathBuf,
}

impl Args {
    pub fn run(self) -> Outcome {
        let newer = labfile::load(&self.file).map_err(Failure::usage)?.plan;
        let mut meter = Meter::start();
        lab::open(&self.lab)?
            .reload(&newer, &mut |progress| meter.show(progress))
            .map_err(blame)?;
        Ok(ExitCode::SUCCESS)
    }
}
