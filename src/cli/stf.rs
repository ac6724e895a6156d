//! `supernode stf`

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use addon_lab::cli::{Failure, Outcome, output};
use anyhow::anyhow;
use engine::{Program, stf};
use serde_json::json;

/// Run one of p4c's packet tests on the embedded switch's engine
#[derive(clap::Args)]
pub struct Args {
    /// The program, as p4c-bm2-ss wrote it
    #[arg(value_name = "PROGRAM.json")]
    program: PathBuf,
    /// The entries, packets and expected packets
    #[arg(value_name = "TEST.stf")]
    test: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Outcome {
        let (json, script) = (read(&self.program)?, read(&self.test)?);
        let program = Program::load(json.as_bytes()).map_err(bad_file(&self.program))?;
        let stf::Report {
            sent,
            received,
            mismatches,
        } = stf::run(program, &script).map_err(bad_file(&self.test))?;
        if sent == 0 {
            let cause = anyhow!("the test has no `packet` line, so it checks nothing");
            return Err(bad_file(&self.test)(cause));
        }

        let passed = mismatches.is_empty();
        if self.json {
            output::json(
                &json!({ "passed": passed, "sent": sent, "received": received, "mismatches": mismatches }),
            )?;
        } else {
            let lines: String = mismatches.iter().map(|it| format!("{it}\n")).collect();
            let word = if passed { "passed" } else { "failed" };
            output::text(&format!(
                "{lines}{word}: {sent} packets in, {received} out\n"
            ))?;
        }
        Ok(if passed {
            ExitCode::SUCCESS
        } else {
            ExitCode::FAILURE
        })
    }
}

fn read(path: &Path) -> Result<String, Failure> {
    let bytes = fs::read(path).map_err(bad_file(path))?;
    net::text::decode(&bytes).map_err(bad_file(path))
}

fn bad_file<E: Into<anyhow::Error>>(path: &Path) -> impl FnOnce(E) -> Failure {
    move |error| Failure::usage(error.into().context(path.display().to_string()))
}
