//! `supernode verify`

use std::time::{Duration, Instant};

use addon_lab::Registry;
use addon_lab::cli::{Outcome, open_lab, output, verdict};
use labfile::units::parse_duration;

const BETWEEN_ATTEMPTS: Duration = Duration::from_millis(200);

/// Check that every switch agrees with its kernel and its FRR, and that there is no loop or black hole
#[derive(clap::Args)]
pub struct Args {
    /// The lab's name
    lab: String,
    /// How long a fault must last to count, as tables differ for a moment while routes change
    #[arg(long, value_name = "TIME", default_value = "2s", value_parser = parse_duration)]
    within: Duration,
    /// Print JSON, which lists every fault
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let lab = open_lab(&self.lab, registry)?;
        let mut verification = scenario::verify(&lab)?;
        let deadline = Instant::now() + self.within;
        while !verification.ok && verification.stalled.is_none() && Instant::now() < deadline {
            std::thread::sleep(BETWEEN_ATTEMPTS);
            verification = scenario::verify(&lab)?;
        }
        if self.json {
            output::json(&verification)?;
        } else {
            output::text(&format!("{verification}\n"))?;
        }
        verdict(verification.ok)
    }
}
