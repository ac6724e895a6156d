//! `supernode register`

use addon_api::registers::{Access, Operation};
use addon_lab::Registry;
use addon_lab::cli::{Failure, Outcome, classify, open_lab, output};
use anyhow::anyhow;
use fpm_bridge::control;
use netns::Lab;

use super::lab;

/// Print a cell of a register, or set it and print what it was
#[derive(clap::Args)]
pub struct Args {
    /// The lab's name
    lab: String,
    /// The name of a super node, or of a switch with your program
    node: String,
    /// On a super node the id that the register's `Cells` has in P4, and on a switch the register's name
    register: String,
    /// The index of the cell
    index: u32,
    /// The cell's new value
    #[arg(long, value_name = "VALUE")]
    set: Option<u64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let lab = open_lab(&self.lab, registry)?;
        let node = lab.find_node(&self.node).map_err(classify)?;
        let found = match node.plan().has_foreign_program() {
            true => {
                let (index, value) = (self.index.cast_signed(), self.set.map(u64::cast_signed));
                let found = node.cli()?.swap_register(&self.register, index, value);
                found.map_err(Failure::usage)?.cast_unsigned()
            }
            false => {
                node.require_answer("switch")?;
                self.of_addon(&lab)?.into()
            }
        };
        if self.json {
            output::json(&serde_json::json!({ "found": found }))
        } else {
            output::text(&format!("{found}\n"))
        }
    }

    fn of_addon(&self, lab: &Lab) -> Result<u32, Failure> {
        let value = self.set.map(u32::try_from).transpose();
        let (Ok(register), Ok(index), Ok(value)) =
            (self.register.parse(), self.index.try_into(), value)
        else {
            let limits = "a super node's register has an id up to 255, an index up to 65535 and a value of 32 bits";
            return Err(Failure::usage(anyhow!(limits)));
        };
        let operation = value.map_or(Operation::Read, Operation::Swap);
        let access = Access {
            register,
            index,
            operation,
        };
        lab::ask_bridge(lab, &self.node, async |socket| {
            control::register(socket, access).await
        })
    }
}
