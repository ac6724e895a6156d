//! The command line. Each verb has one file, which parses, calls a library and prints.

mod bridge;
mod outcome;
mod replay;
mod stf;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

#[derive(Parser)]
#[command(version, about)]
struct Cli {
    #[command(subcommand)]
    verb: Verb,
}

#[derive(Subcommand)]
enum Verb {
    Bridge(Box<bridge::Args>),
    Replay(replay::Args),
    Stf(stf::Args),
}

impl Verb {
    fn run(self) -> outcome::Outcome {
        match self {
            Self::Bridge(args) => args.run(),
            Self::Replay(args) => args.run(),
            Self::Stf(args) => args.run(),
        }
    }
}

fn main() -> ExitCode {
    Cli::parse().verb.run().unwrap_or_else(outcome::report)
}
