//! `supernode update`

use std::path::PathBuf;
use std::time::Duration;

use addon_lab::Registry;
use addon_lab::cli::{Failure, Outcome, Run, classify, open_lab, output};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use labfile::units::{parse_duration, parse_rate};
use labfile::{Rate, Several};
use serde_json::json;

use super::client::require_addon;
use super::{Error, FlowMove, Pin, load_moves, pins, update};
use crate::{Layer, Method};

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
    /// How the update is verified [default: in two layers, with rules that are prepared ahead]
    #[arg(long, requires = "src", value_parser = PossibleValuesParser::new(["single", "dual"]).map(layer))]
    layer: Option<Layer>,
    /// How the rules are installed [default: in-place]
    #[arg(long, requires = "src")]
    method: Option<Method>,
    /// Hand the flow back to FRR
    #[arg(long, requires = "src", conflicts_with_all = ["path", "size", "layer", "method"])]
    release: bool,
    /// A YAML list of flows to move together, each with `from`, `to` and the settings above
    #[arg(long, conflicts_with_all = ["src", "path", "size", "layer", "method", "release"])]
    file: Option<PathBuf>,
    /// How long to wait for the confirmation
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = parse_duration)]
    timeout: Duration,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Run for Args {
    fn run(self, registry: &Registry) -> Outcome {
        let lab = open_lab(&self.lab, registry)?;
        require_addon(&lab).map_err(classify)?;
        let moves = match (self.file, self.src.zip(self.dst)) {
            (Some(file), _) => Some(load_moves(&file, lab.plan()).map_err(Failure::usage)?),
            (None, ends) => ends.map(|(from, to)| {
                let (path, size) = (self.path.map(Several), self.size.map(Rate));
                vec![FlowMove {
                    from,
                    to,
                    path,
                    size,
                    layer: self.layer,
                    method: self.method,
                    release: self.release,
                }]
            }),
        };
        let pins = match &moves {
            Some(moves) => update(&lab, moves, self.timeout),
            None => pins(&lab),
        };
        let pins = pins.map_err(|error| match error {
            Error::BadMove(_) => Failure::usage(error),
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
                let row = |pin: Pin| {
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
