//! `supernode shell`

use std::env;

use crate::lab::{self, blame};
use crate::outcome::Outcome;

/// Open a shell in a node
#[derive(clap::Args)]
pub struct Args {
    /// The lab's name
    lab: String,
    /// The node's name
    node: String,
}

impl Args {
    pub fn run(self) -> Outcome {
        let shell = env::var_os("SHELL").unwrap_or_else(|| "/bin/sh".into());
        let lab = lab::open(&self.lab)?;
        lab::become_command(&mut lab.find_node(&self.node).map_err(blame)?.command(shell)?)
    }
}
