//! `supernode stop`, `start` and `restart`

use std::process::ExitCode;

use netns::Action;

use crate::lab::{self, blame};
use crate::outcome::Outcome;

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
    pub fn run(self, action: Action) -> Outcome {
        let lab = lab::open(&self.lab)?;
        let changed = lab
            .find_node(&self.node)
            .and_then(|node| match &self.process {
                Some(process) => node.change_process(process, action),
                None => node.change(action),
            });
        changed.map(|()| ExitCode::SUCCESS).map_err(blame)
    }
}
