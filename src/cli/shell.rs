//! `supernode shell`

use std::env;

use addon_lab::Registry;
use addon_lab::cli::{Outcome, classify, open_lab};

use super::lab::{self};

/// Open a shell in a node
#[derive(clap::Args)]
pub struct Args {
    /// The lab's name
    lab: String,
    /// The node's name
    node: String,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let shell = env::var_os("SHELL").unwrap_or_else(|| "/bin/sh".into());
        let lab = open_lab(&self.lab, registry)?;
        lab::become_command(
            &mut lab
                .find_node(&self.node)
                .map_err(classify)?
                .command(shell)?,
        )
    }
}
