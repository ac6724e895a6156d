//! `supernode register`

use addon_api::registers::{Access, Operation};
use addon_lab::Registry;
use addon_lab::cli::{Outcome, open_lab, output};
use fpm_bridge::control;

use super::lab;

/// Print a cell of an add-on's register, or set it and print what it was
#[derive(clap::Args)]
pub struct Args {
    /// The lab's name
    lab: String,
    /// The super node's name
    node: String,
    /// The id that the register's `Cells` has in P4
    register: u8,
    /// The index of the cell
    index: u16,
    /// The cell's new value
    #[arg(long, value_name = "VALUE")]
    set: Option<u32>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let operation = self.set.map_or(Operation::Read, Operation::Swap);
        let access = Access {
            register: self.register,
            index: self.index,
            operation,
        };
        let found = lab::ask_bridge(
            &open_lab(&self.lab, registry)?,
            &self.node,
            async |socket| control::register(socket, access).await,
        )?;
        if self.json {
            output::json(&serde_json::json!({ "found": found }))
        } else {
            output::text(&format!("{found}\n"))
        }
    }
}
