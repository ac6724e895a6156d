//! `supernode link`

use std::process::ExitCode;
use std::time::Duration;

use addon_lab::Registry;
use addon_lab::cli::{Outcome, open_lab};
use labfile::units::{UnitError, parse_duration, parse_rate, parse_share};
use netns::ShapingChange;

use super::lab;

/// Cut, mend or shape the links between two nodes
#[derive(clap::Args)]
pub struct Args {
    /// The lab's name
    lab: String,
    /// A node, or NODE:INTERFACE for one of several parallel links
    a: String,
    /// The node at the other end
    b: String,
    #[command(subcommand)]
    change: Change,
}

#[derive(clap::Subcommand)]
enum Change {
    /// Take the carrier from both ends
    Down,
    /// Give the carrier back
    Up,
    /// Change delay, jitter, loss or rate; what is not named stays as it is
    Set {
        #[command(flatten)]
        settings: Settings,
        /// Change only the direction from A to B
        #[arg(long)]
        one_way: bool,
    },
}

#[derive(clap::Args)]
#[group(required = true)]
struct Settings {
    /// The one-way delay, such as 5ms, or 0
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    delay: Option<Duration>,
    /// The most by which a packet's delay differs from the mean
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    jitter: Option<Duration>,
    /// The share of packets to lose, such as 30%, or 0
    #[arg(long, value_name = "PERCENT", value_parser = parse_share)]
    loss: Option<f64>,
    /// The rate limit, such as 10mbit, or none
    #[arg(long, value_parser = parse_limit)]
    rate: Option<u64>,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let lab = open_lab(&self.lab, registry)?;
        let mut ends = lab::find_links(&lab, &self.a, &self.b)?;
        match self.change {
            Change::Down => lab.change_links(&ends, None, Some(false))?,
            Change::Up => lab.change_links(&ends, None, Some(true))?,
            Change::Set { settings, one_way } => {
                let Settings {
                    delay,
                    jitter,
                    loss,
                    rate,
                } = settings;
                if !one_way {
                    ends = ends
                        .into_iter()
                        .flat_map(|end| [end, lab.plan().peer(end)])
                        .collect();
                }
                lab.change_links(
                    &ends,
                    Some(ShapingChange {
                        delay,
                        jitter,
                        loss,
                        rate,
                    }),
                    None,
                )?;
            }
        }
        Ok(ExitCode::SUCCESS)
    }
}

fn parse_limit(text: &str) -> Result<u64, UnitError> {
    if matches!(text, "none" | "0") {
        Ok(0)
    } else {
        parse_rate(text)
    }
}
