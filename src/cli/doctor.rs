//! `supernode doctor`

use std::process::ExitCode;

use addon_lab::cli::{Outcome, output};
use serde_json::json;

/// Say what this machine lacks, and the command that supplies it
#[derive(clap::Args)]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Outcome {
        let findings = netns::examine();
        let ready = findings
            .iter()
            .all(|finding| finding.ok || !finding.required);
        if self.json {
            output::json(&json!({ "ready": ready, "checks": findings }))?;
        } else {
            let rows = findings.into_iter().map(|finding| {
                let state = match (finding.ok, finding.required) {
                    (true, _) => "ok",
                    (false, true) => "MISSING",
                    (false, false) => "absent",
                };
                let remedy = finding
                    .remedy
                    .map(|remedy| format!("; to get it: {remedy}"))
                    .unwrap_or_default();
                [finding.name.into(), state.into(), finding.detail + &remedy]
            });
            output::text(&output::table(["CHECK", "STATE", "DETAIL"], rows))?;
        }
        Ok(if ready {
            ExitCode::SUCCESS
        } else {
            ExitCode::FAILURE
        })
    }
}
