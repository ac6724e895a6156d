//! `supernode vtysh`

use std::ffi::OsString;

use addon_lab::Registry;
use addon_lab::cli::{Outcome, classify, open_lab};

use super::lab::{self};

/// Run FRR's shell in a router
#[derive(clap::Args)]
pub struct Args {
    /// The lab's name
    lab: String,
    /// The router's name
    node: String,
    /// Passed to vtysh, such as -c 'show ip route'; plain words are one command
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let lab = open_lab(&self.lab, registry)?;
        let node = lab.find_node(&self.node).map_err(classify)?;
        let mut vtysh = node.vtysh().map_err(classify)?;
        // With this flag vtysh speaks to one daemon, and waits for no other.
        let names_daemon = |word: &OsString| {
            ["-d", "--daemon"]
                .iter()
                .any(|flag| word.as_encoded_bytes().starts_with(flag.as_bytes()))
        };
        if !self.arguments.iter().any(names_daemon) {
            node.require_frr()?;
        }
        match self.arguments.first() {
            Some(first) if !first.as_encoded_bytes().starts_with(b"-") => {
                vtysh.arg("-c").arg(self.arguments.join(" ".as_ref()))
            }
            _ => vtysh.args(self.arguments),
        };
        lab::become_command(&mut vtysh)
    }
}
