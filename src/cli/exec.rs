//! `supernode exec`

use std::ffi::OsString;

use addon_lab::Registry;
use addon_lab::cli::{Outcome, classify, open_lab};

use super::lab::{self};

/// Run a command in a node, and pass on its exit status
#[derive(clap::Args)]
pub struct Args {
    /// The lab's name
    lab: String,
    /// The node's name
    node: String,
    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true)]
    command: Vec<OsString>,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let lab = open_lab(&self.lab, registry)?;
        let mut command = lab
            .find_node(&self.node)
            .map_err(classify)?
            .command(&self.command[0])?;
        lab::become_command(command.args(&self.command[1..]))
    }
}
