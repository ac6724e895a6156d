//! The command line. Each verb has one file, which parses, calls a library and prints.

mod outcome;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

#[derive(Parser)]
#[command(version, about)]
struct Cli {
    #[command(subcommand)]
    verb: Verb,
}

#[derive(Subcommand)]
enum Verb {}

impl Verb {
    fn run(self) -> outcome::Outcome {
        match self {}
    }
}

fn main() -> ExitCode {
    Cli::parse().verb.run().unwrap_or_else(outcome::report)
}
