//! `supernode completions`

use addon_lab::Registry;
use addon_lab::cli::{Outcome, output};
use clap_complete::Shell;

/// Print the script that completes these commands in a shell
#[derive(clap::Args)]
pub struct Args {
    /// The shell
    shell: Shell,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let mut script = Vec::new();
        clap_complete::generate(
            self.shell,
            &mut super::command(registry),
            "supernode",
            &mut script,
        );
        output::text(&String::from_utf8(script)?)
    }
}
