//! `supernode completions`

use clap::CommandFactory;
use clap_complete::Shell;

use crate::outcome::Outcome;
use crate::{Cli, output};

/// Print the script that completes these commands in a shell
#[derive(clap::Args)]
pub struct Args {
    /// The shell
    shell: Shell,
}

impl Args {
    pub fn run(self) -> Outcome {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "supernode", &mut script);
        output::text(&String::from_utf8(script)?)
    }
}
