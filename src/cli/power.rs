//! `supernode stop`, `start` and `restart`

use std::process::ExitCode;

use addon_lab::Registry;
use addon_lab::cli::{Outcome, classify, open_lab};
use netns::Action;

#[derive(clap::Args)]
pub struct Args {
    /// The lab's name
    lab: String,
    /// The node's name
    node: String,
    /// Only this process: switch, bridge, zebra, ospfd, …
    process: Option<String>,
}

impl Args {
    pub fn run(self, registry: &Registry, action: Action) -> Outcome {
        let lab = open_lab(&self.lab, registry)?;
        let changed = lab
            .find_node(&self.node)
            .and_then(|node| match &self.process {
                Some(process) => node.change_process(process, action),
                None => node.change(action),
            });
        changed.map(|()| ExitCode::SUCCESS).map_err(classify)
    }
}
