//! The command line. Each verb has one file, which parses, calls a library and prints.

mod bridge;
mod capture;
mod check;
mod compile;
mod completions;
mod coordinate;
mod doctor;
mod down;
mod examples;
mod exec;
mod experiment;
mod export;
mod lab;
mod link;
mod manual;
mod node;
mod outcome;
mod output;
mod power;
mod register;
mod reload;
mod replay;
mod run;
mod shell;
mod show;
mod status;
mod stf;
mod supervise;
mod switch;
mod trace;
mod up;
mod update;
mod verify;
mod view;
mod vtysh;
mod write;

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
    Doctor(doctor::Args),
    Examples(examples::Args),
    Check(check::Args),
    Export(export::Args),
    Run(run::Args),
    Up(up::Args),
    Down(down::Args),
    Status(status::Args),
    Exec(exec::Args),
    Shell(shell::Args),
    Vtysh(vtysh::Args),
    Link(link::Args),
    /// Stop a node, or one of its processes
    Stop(power::Args),
    /// Start a node or a process that was stopped
    Start(power::Args),
    /// Restart a node, or one of its processes
    Restart(power::Args),
    Show(show::Args),
    Trace(trace::Args),
    Verify(verify::Args),
    View(view::Args),
    Update(update::Args),
    Capture(capture::Args),
    Register(register::Args),
    Reload(reload::Args),
    Compile(compile::Args),
    Experiment(experiment::Args),
    Supervise(supervise::Args),
    Coordinate(coordinate::Args),
    Node(node::Args),
    Bridge(Box<bridge::Args>),
    Replay(replay::Args),
    Stf(stf::Args),
    Switch(Box<switch::Args>),
    Completions(completions::Args),
    Manual(manual::Args),
}

impl Verb {
    fn run(self) -> outcome::Outcome {
        match self {
            Self::Doctor(args) => args.run(),
            Self::Examples(args) => args.run(),
            Self::Check(args) => args.run(),
            Self::Export(args) => args.run(),
            Self::Run(args) => args.run(),
            Self::Up(args) => args.run(),
            Self::Down(args) => args.run(),
            Self::Status(args) => args.run(),
            Self::Exec(args) => args.run(),
            Self::Shell(args) => args.run(),
            Self::Vtysh(args) => args.run(),
            Self::Link(args) => args.run(),
            Self::Stop(args) => args.run(netns::Action::Stop),
            Self::Start(args) => args.run(netns::Action::Start),
            Self::Restart(args) => args.run(netns::Action::Restart),
            Self::Show(args) => args.run(),
            Self::Trace(args) => args.run(),
            Self::Verify(args) => args.run(),
            Self::View(args) => args.run(),
            Self::Update(args) => args.run(),
            Self::Capture(args) => args.run(),
            Self::Register(args) => args.run(),
            Self::Reload(args) => args.run(),
            Self::Compile(args) => args.run(),
            Self::Experiment(args) => args.run(),
            Self::Supervise(args) => args.run(),
            Self::Coordinate(args) => args.run(),
            Self::Node(args) => args.run(),
            Self::Bridge(args) => args.run(),
            Self::Replay(args) => args.run(),
            Self::Stf(args) => args.run(),
            Self::Switch(args) => args.run(),
            Self::Completions(args) => args.run(),
            Self::Manual(args) => args.run(),
        }
    }
}

fn main() -> ExitCode {
    Cli::parse().verb.run().unwrap_or_else(outcome::report)
}
