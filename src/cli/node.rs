//! `supernode node`

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use addon_lab::Registry;
use addon_lab::cli::{Failure, Outcome, classify};
use netns::RunDir;

/// Make this network namespace one node of a lab, on links that something else makes
#[derive(clap::Args)]
pub struct Args {
    /// A node file, as `export containerlab` writes them
    #[arg(default_value = "/etc/supernode/node.yaml")]
    file: PathBuf,
    /// The lab's name for `show`, `vtysh` and the like [default: the node's name]
    #[arg(long, value_name = "LAB")]
    name: Option<String>,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let mut plan = labfile::load_node(&self.file, registry).map_err(Failure::usage)?;
        plan.name = self.name.unwrap_or(plan.name);
        labfile::check_name(&plan.name).map_err(Failure::usage)?;
        let node = plan.nodes[0].name.clone();
        // A log that nobody reads any more must not end the node.
        let report = |news: &str| drop(writeln!(io::stderr(), "{node}: {news}"));
        netns::run_standalone(&RunDir::from_env(), plan, registry, &report).map_err(classify)?;
        Ok(ExitCode::SUCCESS)
    }
}
