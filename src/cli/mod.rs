//! The command line. Each verb has one file, which parses, calls a library and prints.

mod apply;
mod attach;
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
mod export;
mod lab;
mod link;
mod manual;
mod node;
mod power;
mod register;
mod reload;
mod replay;
mod run;
mod runtime;
mod save;
mod shell;
mod show;
mod status;
mod stf;
mod supervise;
mod switch;
mod trace;
mod up;
mod verify;
mod view;
mod vtysh;
mod write;

use std::env;
use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use addon_lab::Registry;
use addon_lab::cli::{self, Failure, Outcome};
use clap::{ArgMatches, Command, CommandFactory, FromArgMatches, Parser, Subcommand};

const EXPERIMENT: &str = "experiment";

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
    Apply(apply::Args),
    Save(save::Args),
    Down(down::Args),
    Status(status::Args),
    Exec(exec::Args),
    Shell(shell::Args),
    Vtysh(vtysh::Args),
    Cli(runtime::Args),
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
    Capture(capture::Args),
    Register(register::Args),
    Reload(reload::Args),
    Compile(compile::Args),
    Supervise(supervise::Args),
    Coordinate(coordinate::Args),
    Attach(Box<attach::Args>),
    Node(node::Args),
    Bridge(Box<bridge::Args>),
    Replay(replay::Args),
    Stf(stf::Args),
    Switch(Box<switch::Args>),
    Completions(completions::Args),
    Manual(manual::Args),
}

impl Verb {
    fn run(self, registry: &Registry) -> Outcome {
        match self {
            Self::Doctor(args) => args.run(),
            Self::Examples(args) => args.run(),
            Self::Check(args) => args.run(registry),
            Self::Export(args) => args.run(registry),
            Self::Run(args) => args.run(registry),
            Self::Up(args) => args.run(registry),
            Self::Apply(args) => args.run(registry),
            Self::Save(args) => args.run(registry),
            Self::Down(args) => args.run(),
            Self::Status(args) => args.run(registry),
            Self::Exec(args) => args.run(registry),
            Self::Shell(args) => args.run(registry),
            Self::Vtysh(args) => args.run(registry),
            Self::Cli(args) => args.run(registry),
            Self::Link(args) => args.run(registry),
            Self::Stop(args) => args.run(registry, netns::Action::Stop),
            Self::Start(args) => args.run(registry, netns::Action::Start),
            Self::Restart(args) => args.run(registry, netns::Action::Restart),
            Self::Show(args) => args.run(registry),
            Self::Trace(args) => args.run(registry),
            Self::Verify(args) => args.run(registry),
            Self::View(args) => args.run(registry),
            Self::Capture(args) => args.run(registry),
            Self::Register(args) => args.run(registry),
            Self::Reload(args) => args.run(registry),
            Self::Compile(args) => args.run(registry),
            Self::Supervise(args) => args.run(registry),
            Self::Coordinate(args) => args.run(registry),
            Self::Attach(args) => args.run(registry),
            Self::Node(args) => args.run(registry),
            Self::Bridge(args) => args.run(registry),
            Self::Replay(args) => args.run(),
            Self::Stf(args) => args.run(),
            Self::Switch(args) => args.run(),
            Self::Completions(args) => args.run(registry),
            Self::Manual(args) => args.run(registry),
        }
    }
}

/// Runs the command line with these add-ons, and returns its exit status.
///
/// Call it from `main`: a lab starts this same executable again for its switches and bridges.
pub fn main(registry: &Registry) -> ExitCode {
    run(&command(registry).get_matches_from(arguments()), registry).unwrap_or_else(cli::report)
}

/// The program's arguments. Under the name of one of BMv2's programs, it is the verb that stands in for that.
fn arguments() -> Vec<OsString> {
    let mut words: Vec<_> = env::args_os().collect();
    let name = words
        .first()
        .and_then(|path| Path::new(path).file_name()?.to_str());
    let implied: &[_] = match name {
        Some("simple_switch" | "simple_switch_grpc") => &["switch", "--read-outgoing"],
        Some("simple_switch_CLI") => &["cli"],
        _ => return words,
    };
    words.splice(1..1, implied.iter().map(Into::into));
    words
}

/// The verbs that are built in, and those of the add-ons.
fn command(registry: &Registry) -> Command {
    let experiment = Command::new(EXPERIMENT)
        .about("Repeat a paper's evaluation in the simulator, which runs the real P4 and needs no root")
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands(registry.experiments().iter().map(cli::Verb::command));
    Cli::command()
        .mut_subcommand("show", |show| show::with_topics(show, registry))
        .subcommand(experiment)
        .subcommands(registry.verbs().iter().map(cli::Verb::command))
}

fn run(matches: &ArgMatches, registry: &Registry) -> Outcome {
    let of_addon = match matches.subcommand_matches(EXPERIMENT) {
        Some(experiment) => cli::Verb::dispatch(registry.experiments(), experiment, registry),
        None => cli::Verb::dispatch(registry.verbs(), matches, registry),
    };
    of_addon.unwrap_or_else(|| {
        let built_in = Cli::from_arg_matches(matches).map_err(Failure::usage)?;
        built_in.verb.run(registry)
    })
}

/// Reads the value of `--datapath`.
fn datapath() -> impl clap::builder::TypedValueParser<Value = net::Datapath> {
    use clap::builder::{PossibleValuesParser, TypedValueParser};
    PossibleValuesParser::new(net::Datapath::NAMES).try_map(|name| name.parse())
}
