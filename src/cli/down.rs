//! `supernode down`

use std::path::PathBuf;
use std::process::ExitCode;

use addon_lab::cli::{Outcome, classify, output};
use netns::RunDir;

/// Remove a lab, also after a crash; or detach an attached router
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
            run_dir
                .labs()?
                .iter()
                .for_each(|lab| rescue_configs(&run_dir, lab, &|_| true));
            run_dir.down_all()?;
            return Ok(ExitCode::SUCCESS);
        };
        if let Some(folder) = &self.keep_logs {
            run_dir.copy_logs(&lab, folder).map_err(classify)?;
        }
        rescue_configs(&run_dir, &lab, &|_| true);
        match run_dir.down(&lab) {
            // What was asked for holds, so a script can clean up without looking first.
            Err(absent @ netns::Error::Unknown(_)) => {
                output::warn(absent);
                run_dir.clear_crashed()?;
            }
            removed => removed?,
        }
        Ok(ExitCode::SUCCESS)
    }
}

/// Keeps a copy of what `write memory` has written on the routers that are about to go.
pub(super) fn rescue_configs(run_dir: &RunDir, lab: &str, of: &dyn Fn(&str) -> bool) {
    if run_dir.is_attached(lab) {
        return;
    }
    let rescue = || {
        let folder = tempfile::TempDir::with_prefix(format!("{lab}-configs-"))?;
        let routers = run_dir.rescue_configs(lab, of, folder.path())?;
        anyhow::Ok((!routers.is_empty()).then(|| (routers.join(", "), folder.keep())))
    };
    match rescue() {
        Ok(Some((routers, folder))) => output::warn(format_args!(
            "the configuration of {routers} was written, but not saved with `supernode save`; a copy is in {}",
            folder.display()
        )),
        Err(error) if run_dir.is_running(lab) => {
            output::warn(format_args!("cannot keep written configurations: {error}"))
        }
        _ => {}
    }
}
