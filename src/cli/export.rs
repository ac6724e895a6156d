//! `supernode export`

use std::path::PathBuf;

use addon_lab::Registry;
use addon_lab::cli::{Failure, Outcome, load_lab};
use labfile::export;

use super::write;
use addon_lab::cli::output;

/// Write a lab for another tool, without root
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    format: Format,
}

#[derive(clap::Subcommand)]
enum Format {
    /// Print the topology for Graphviz
    Dot(Input),
    /// Print the topology as a Mermaid flowchart
    Mermaid(Input),
    /// Write a containerlab topology and each node's files; nothing is overwritten
    Containerlab {
        #[command(flatten)]
        input: Input,
        /// Where to write them [default: LAB-containerlab]
        #[arg(short, long, value_name = "FOLDER")]
        output: Option<PathBuf>,
        /// The image that was built from the Containerfile
        #[arg(long, default_value = "supernode:latest", value_parser = |image: &str| export::check_image(image).map(|()| image.to_owned()))]
        image: String,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
}

#[derive(clap::Args)]
struct Input {
    /// A lab file, or a topology in a format that can be imported
    file: PathBuf,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        match self.format {
            Format::Dot(input) => {
                output::text(&export::dot(&load_lab(&input.file, registry)?.plan))
            }
            Format::Mermaid(input) => {
                output::text(&export::mermaid(&load_lab(&input.file, registry)?.plan))
            }
            Format::Containerlab {
                input,
                output,
                image,
                json,
            } => {
                let lab = load_lab(&input.file, registry)?;
                let exported =
                    export::containerlab(&lab, &image, registry).map_err(Failure::usage)?;
                for warning in &exported.warnings {
                    output::warn(warning);
                }
                let folder = output.unwrap_or(format!("{}-containerlab", lab.plan.name).into());
                write::files(&folder, &exported.files, json)
            }
        }
    }
}
