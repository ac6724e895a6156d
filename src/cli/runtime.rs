//! `supernode cli`

use std::io::{self, BufRead, IsTerminal};
use std::net::TcpStream;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;
use std::{env, fs};

use addon_lab::Registry;
use addon_lab::cli::{Failure, Outcome, classify, open_lab, output, verdict};
use anyhow::Context;
use bmv2::thrift::{self, Client, Connection};
use bmv2::{Cli, CommandError};
use net::text::{self, NotText};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

/// A switch that has not answered after this long is stalled.
const TIMEOUT: Duration = Duration::from_secs(30);

/// Run the commands of simple_switch_CLI on a switch, from a prompt or from standard input
#[derive(clap::Args)]
pub struct Args {
    /// The lab's name
    #[arg(requires = "node", conflicts_with_all = ["thrift_port", "thrift_ip"])]
    lab: Option<String>,
    /// The name of a switch or of a super node
    node: Option<String>,
    /// Without a lab: the switch's Thrift port
    #[arg(long, default_value_t = 9090, value_name = "PORT")]
    thrift_port: u16,
    /// Without a lab: the switch's host
    #[arg(long, default_value = "localhost", value_name = "HOST")]
    thrift_ip: String,
}

impl Args {
    pub fn run(self, registry: &Registry) -> Outcome {
        let cli = match self.lab.as_ref().zip(self.node.as_ref()) {
            Some((lab, node)) => open_lab(lab, registry)?
                .find_node(node)
                .and_then(|it| it.cli())
                .map_err(classify)?,
            None => self.connect()?,
        };
        if io::stdin().is_terminal() {
            prompt(cli)
        } else {
            script(cli)
        }
    }

    fn connect(&self) -> Result<Cli, Failure> {
        let Self {
            thrift_ip,
            thrift_port,
            ..
        } = self;
        let stream = TcpStream::connect((&**thrift_ip, *thrift_port))
            .with_context(|| format!("no switch serves Thrift on {thrift_ip}:{thrift_port}"))?;
        stream.set_read_timeout(Some(TIMEOUT))?;
        stream.set_nodelay(true)?;
        Ok(Cli::new(Client::new(Connection::new(
            stream.try_clone()?,
            stream,
        )))?)
    }
}

/// Runs a line and prints its result. It returns whether the line succeeded, and fails only if the switch is lost.
fn execute(cli: &mut Cli, line: &str, place: &str) -> Result<bool, Failure> {
    match cli.execute(line) {
        Ok(text) => output::text(&text).map(|_| true),
        Err(lost @ CommandError::Switch(thrift::Error::Connection(_))) => Err(lost.into()),
        Err(error) => {
            output::note(format_args!("error: {place}{error}"));
            Ok(false)
        }
    }
}

/// Like the stock client, this goes on after a line that fails.
fn script(mut cli: Cli) -> Outcome {
    let mut has_succeeded = true;
    let mut number = 1;
    // Each line is run as it arrives, since a script may pause between two of them.
    for bytes in io::stdin().lock().split(b'\n') {
        let bytes = bytes.with_context(|| format!("cannot read line {number}"))?;
        let text = text::decode(&bytes).map_err(|_| Failure::usage(NotText { line: number }))?;
        for line in text.strip_suffix('\n').unwrap_or(&text).split('\n') {
            has_succeeded &= execute(&mut cli, line, &format!("line {number}: "))?;
            number += 1;
        }
    }
    verdict(has_succeeded)
}

fn prompt(cli: Cli) -> Outcome {
    let config = Config::builder()
        .completion_type(CompletionType::List)
        .auto_add_history(true);
    let mut editor = Editor::<_, FileHistory>::with_config(config.build())?;
    editor.set_helper(Some(Completion(cli)));
    // The prompt works as well without a history.
    let history = history_file();
    history
        .iter()
        .for_each(|file| drop(editor.load_history(file)));
    loop {
        match (editor.readline("RuntimeCmd: "), editor.helper_mut()) {
            (Ok(line), Some(Completion(cli))) => drop(execute(cli, &line, "")?),
            (Err(ReadlineError::Interrupted), _) => {}
            _ => return Ok(ExitCode::SUCCESS),
        }
        history
            .iter()
            .for_each(|file| drop(editor.append_history(file)));
    }
}

fn history_file() -> Option<PathBuf> {
    let state = env::var_os("XDG_STATE_HOME").map(PathBuf::from);
    let folder = state
        .or_else(|| Some(env::home_dir()?.join(".local/state")))?
        .join("supernode");
    fs::create_dir_all(&folder)
        .ok()
        .map(|()| folder.join("cli-history"))
}

struct Completion(Cli);

impl rustyline::completion::Completer for Completion {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        end: usize,
        _: &rustyline::Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let words = self
            .0
            .complete(&line[..end])
            .into_iter()
            .map(|word| word + " ");
        Ok((
            line[..end].rfind(' ').map_or(0, |space| space + 1),
            words.collect(),
        ))
    }
}

impl rustyline::hint::Hinter for Completion {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Completion {}
impl rustyline::validate::Validator for Completion {}
impl rustyline::Helper for Completion {}
