//! `supernode examples`

use std::path::PathBuf;

use addon_lab::cli::{Failure, Outcome};
use anyhow::anyhow;
use labfile::{Example, did_you_mean};
use serde_json::json;

use super::write;
use addon_lab::cli::output;

const TOPOLOGIES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/topologies.rs"));

/// List the built-in labs, or write one out to edit
#[derive(clap::Args)]
pub struct Args {
    /// The lab to write, with the files that it needs; nothing is overwritten
    name: Option<String>,
    /// Where to write it [default: the current folder]
    #[arg(short, long, value_name = "FOLDER", requires = "name")]
    output: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Outcome {
        let all = Example::all_in(TOPOLOGIES);
        let Some(name) = &self.name else {
            let rows: Vec<_> = (all.iter())
                .map(|it| json!({ "name": it.name, "description": it.description }))
                .collect();
            return if self.json {
                output::json(&json!({ "examples": rows }))
            } else {
                output::text(&output::records(&rows.into()))
            };
        };
        let is_meant = |it: &&Example| it.name == name || it.lab_file().as_os_str() == &**name;
        let example = all.iter().find(is_meant).ok_or_else(|| {
            let hint = did_you_mean(name, all.iter().map(|it| it.name));
            Failure::usage(anyhow!("no example is named `{name}`{hint}"))
        })?;
        let folder = self.output.unwrap_or_default();
        write::files(&folder, &example.files, self.json)
    }
}
