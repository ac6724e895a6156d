//! `supernode replay`

use std::fmt::{self, Write};
use std::fs::File;
use std::path::PathBuf;

use addon_lab::cli::{Failure, Outcome, output};
use agent::fpm::{self, MAIN_TABLE, Replay, ReplayError, ZebraModule};
use anyhow::Context;

/// Print the routes that a recorded FPM stream ends on
#[derive(clap::Args)]
pub struct Args {
    /// What zebra sent, as `bridge --record` saves it
    file: PathBuf,
    /// The module that sent it: dplane_fpm_nl or fpm
    #[arg(long, value_name = "MODULE", default_value = "dplane_fpm_nl")]
    zebra_module: ZebraModule,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Outcome {
        let name = self.file.display();
        let replay = File::open(&self.file)
            .map_err(ReplayError::from)
            .and_then(|file| fpm::replay(file, self.zebra_module))
            .with_context(|| name.to_string())
            .map_err(Failure::usage)?;
        for warning in &replay.warnings {
            output::warn(format_args!("{name}: {warning}"));
        }
        if self.json {
            return output::json(&replay);
        }
        let mut text = String::new();
        print(&mut text, &replay)?;
        output::text(&text)
    }
}

/// Prints the routes in the manner of `ip route`.
fn print(out: &mut impl Write, replay: &Replay) -> fmt::Result {
    for route in &replay.routes {
        write!(out, "{}", route.prefix)?;
        if let Some(from) = route.from {
            write!(out, " from {from}")?;
        }
        if route.table != MAIN_TABLE {
            write!(out, " table {}", route.table)?;
        }
        if route.nexthops.is_empty() {
            write!(out, " {}", route.kind)?;
        }
        let several = route.nexthops.len() > 1;
        for hop in &route.nexthops {
            let lead = if several { "\n    " } else { " " };
            let via = hop
                .gateway
                .map(|gateway| format!("via {gateway} "))
                .unwrap_or_default();
            let weight = if several {
                format!(" weight {}", hop.weight)
            } else {
                String::new()
            };
            let encapsulated = if hop.encapsulated {
                " encapsulated"
            } else {
                ""
            };
            write!(
                out,
                "{lead}{via}ifindex {}{weight}{encapsulated}",
                hop.ifindex
            )?;
        }
        writeln!(out)?;
    }
    replay
        .unresolved
        .iter()
        .try_for_each(|prefix| writeln!(out, "{prefix} unresolved"))
}
