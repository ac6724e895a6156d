//! `supernode down`

use std::path::PathBuf;
use std::process::ExitCode;

use addon_lab::cli::{Outcome, classify};
use netns::RunDir;

/// Remove a lab, also after a crash
#[derive(clap::Args)]
pub struct Args {
    /// The lab's name
    #[arg(required_unless_present = "all")]
    lab: Option<String>,
    /// Remove every lab
    #[arg(long, conflicts_with_all = ["lab", "keep_logs"])]
    all: bool,
    /// First copy its logs, events and configurations to this folder
    #[arg(long, value_name = "FOLDER")]
    keep_logs: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Outcome {
        let run_dir = RunDir::from_env();
        let Some(lab) = self.lab else {
            run_dir.down_all()?;
            return Ok(ExitCode::SUCCESS);
        };
        if let Some(folder) = &self.keep_logs {
            run_dir.copy_logs(&lab, folder).map_err(classify)?;
        }
        match run_dir.down(&lab) {
            // What was asked for holds, so a script can clean up without looking first.
            Err(absent @ netns::Error::Unknown(_)) => {
                eprintln!("warning: {absent}");
                run_dir.clear_crashed()?;
            }
            removed => removed?,
        }
        Ok(ExitCode::SUCCESS)
    }
}
