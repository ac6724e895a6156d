//! `supernode update`

use std::path::PathBuf;
use std::time::Duration;

use addons::p4update::Layer;
use anyhow::anyhow;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use labfile::units::{parse_duration, parse_rate};
use labfile::{FlowMove, Rate, Several};
use serde_json::json;

use crate::outcome::{Failure, Outcome};
use crate::{lab, output};

/// Move a flow with P4Update, and wait until that is confirmed. With no flow, list the flows
#[derive(clap::Args)]
pub struct Args {
    /// The lab's name
    lab: String,
    /// The host that sends
    #[arg(requires = "dst")]
    src: Option<String>,
    /// The host that receives
    dst: Option<String>,
    /// The flow's routers, in order [default: where it is]
    #[arg(long, value_name = "ROUTERS", value_delimiter = ',', requires = "src")]
    path: Option<Vec<String>>,
    /// The most that it sends. Its links reserve that, and its ingress drops what is beyond
    #[arg(long, value_name = "RATE", value_parser = parse_rate, requires = "src")]
    size: Option<u64>,
    /// How the update is verified [default: as the paper chooses]
    #[arg(long, requires = "src", value_parser = PossibleValuesParser::new(["single", "dual"]).map(layer))]
    layer: Option<Layer>,
    /// Hand the flow back to FRR
    #[arg(long, requires = "src", conflicts_with_all = ["path", "size", "layer"])]
    release: bool,
    /// A YAML list of flows to move together, each with `from`, `to` and the settings above
    #[arg(long, conflicts_with = "src")]
    file: Option<PathBuf>,
    /// How long to wait for the confirmation
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = parse_duration)]
    timeout: Duration,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Outcome {
        let lab = lab::open(&self.lab)?;
        if lab.plan().controller_node().is_none() {
            return Err(Failure::usage(anyhow!(
                "no node of this lab runs the add-on p4update"
            )));
        }
        let moves = match (self.file, self.src.zip(self.dst)) {
            (Some(file), _) => {
                Some(labfile::load_moves(&file, lab.plan()).map_err(Failure::usage)?)
            }
            (None, ends) => ends.map(|(from, to)| {
                let (path, size) = (self.path.map(Several), self.size.map(Rate));
                vec![FlowMove {
                    from,
                    to,
                    path,
                    size,
                    layer: self.layer,
                    release: self.release,
                }]
            }),
        };
        let pins = match &moves {
            Some(moves) => scenario::update(&lab, moves, self.timeout),
            None => scenario::pins(&lab),
        };
        let pins = pins.map_err(|error| match error {
            scenario::Error::BadMove(_) => Failure::usage(error),
            _ => error.into(),
        })?;
        match (self.json, moves) {
            (true, _) => output::json(&json!({ "flows": pins })),
            (false, Some(_)) => output::text(
                &pins
                    .iter()
                    .map(|pin| format!("{pin}\n"))
                    .collect::<String>(),
            ),
            (false, None) => {
                let row = |pin: scenario::Pin| {
                    let size = (pin.kbit > 0).then(|| Rate(1000 * u64::from(pin.kbit)).to_string());
                    let (size, trouble) =
                        (size.unwrap_or_default(), pin.trouble.unwrap_or_default());
                    [
                        pin.from,
                        pin.to,
                        pin.state.into(),
                        pin.path.join(" > "),
                        size,
                        trouble,
                    ]
                };
                output::text(&output::table(
                    ["FROM", "TO", "STATE", "PATH", "SIZE", "TROUBLE"],
                    pins.into_iter().map(row),
                ))
            }
        }
    }
}

fn layer(name: String) -> Layer {
    if name == "dual" {
        Layer::Dual
    } else {
        Layer::Single
    }
}
