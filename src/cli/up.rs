//! `supernode up`

use std::path::PathBuf;
use std::time::Instant;

use addon_lab::Registry;
use addon_lab::cli::{Outcome, output};
use netns::UpOptions;

use super::lab::{Launch, describe_convergence, status_json};

/// Build a lab, and return once it has converged
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    launch: Launch,
    /// Return as soon as every node runs
    #[arg(long)]
    no_wait: bool,
    /// If the lab fails to come up, copy its logs to this folder
    #[arg(long, value_name = "FOLDER")]
    keep_logs: Option<PathBuf>,
    /// Print the lab's status as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let began = Instant::now();
        let plan = self.launch.load(registry)?.plan;
        let options = UpOptions {
            skip_convergence: self.no_wait,
            keep_logs: self.keep_logs,
            ..UpOptions::default()
        };
        let lab = self.launch.up(registry, &plan, options)?;
        let status = self
            .json
            .then(|| Ok::<_, netns::Error>(status_json(&lab.status()?, &lab.datapaths()?)));
        let status = status.transpose()?;
        lab.detach()?;
        if let Some(status) = status {
            return output::json(&status);
        }
        let (nodes, links, seconds) = (
            plan.nodes.len(),
            plan.links.len(),
            began.elapsed().as_secs_f64(),
        );
        let state = match self.no_wait {
            true => format!("started in {seconds:.1} s"),
            false => describe_convergence(&plan, seconds),
        };
        output::text(&format!(
            "{} is up: {nodes} nodes, {links} links, {state}\n",
            plan.name
        ))
    }
}
